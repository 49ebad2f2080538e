package main

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/process"
	"github.com/spbridge/spbridge/internal/replay"
	"github.com/spbridge/spbridge/x25"
)

type replayOptions struct {
	terminal  terminalOptions
	config    replay.Config
	selection replay.Selection
	sending   replay.TerminalOptions
	logging   process.Logging
	asNSP     bool
	listen    string
}

func replayCommand() *cli.Command {
	var o replayOptions
	return &cli.Command{
		Name:      "replay",
		Usage:     "play a session, a journal export or a capture again, and show what differs",
		ArgsUsage: "FILE",
		Description: "Replayed orders are real orders: whatever is behind the line performs them. Look at --dry-run first,\n" +
			"and never use the address of a terminal that is live on the same gateway.\n" +
			"The exit status is 1 if anything differs or gets no response.",
		Flags: slices.Concat([]cli.Flag{
			&cli.BoolFlag{Name: "dry-run", Usage: "print the orders as a session, and open no line"},
			choice(&o.asNSP, "as", "terminal", "the side to play", map[string]bool{"terminal": false, "nsp": true}),
			option(&o.listen, "listen", "", "as the NSP, take XOT calls on `HOST:PORT`", parseAddress),
			option(&o.config.Speed, "speed", "1", "play `N` times as fast as recorded, or flat out with max", parseSpeed),
			choice(&o.sending.AsRecorded, "counters", "renumber", "the paths and counters", map[string]bool{"renumber": false, "recorded": true}),
			&cli.StringSliceFlag{Name: "ignore", Usage: "allow differences at these `OFFSETS`, as in 0,4-7,20-"},
			&cli.StringSliceFlag{Name: "terminal", Usage: "play the orders of the terminal `NAME`, or NAME=ADDRESS to call from another address"},
			&cli.BoolFlag{Name: "all-terminals", Usage: "play every terminal, each from its own address", Destination: &o.selection.AllTerminals},
			option(&o.selection.From, "from", "", "start at exchange `N`", between(1, math.MaxInt)),
			&cli.BoolFlag{Name: "keep-going", Usage: "go on after an order that gets no response", Destination: &o.sending.KeepGoing},
			&cli.BoolFlag{Name: "json", Usage: "print the result as JSON"},
		}, o.terminal.flags(), logFlags(&o.logging, "warn")),
		Action: func(c *cli.Context) error {
			if err := o.complete(c); err != nil {
				return err
			}
			recording, err := replay.Open(c.Args().First())
			if err != nil {
				return err
			}
			defer recording.Close()
			switch err := o.plan(c, recording); {
			case err != nil:
				return err
			case !c.Bool("dry-run"):
				return o.play(c, &replay.Report{Recording: recording, JSON: c.Bool("json")})
			case c.Bool("json"):
				return o.config.Plan.WriteJSON(c.App.Writer)
			default:
				return o.config.Plan.WriteSession(c.App.Writer)
			}
		},
	}
}

func parseSpeed(s string) (float64, error) {
	if strings.EqualFold(s, "max") {
		return replay.FlatOut, nil
	}
	speed, err := strconv.ParseFloat(strings.TrimSuffix(s, "x"), 64)
	if err != nil || math.IsNaN(speed) || speed <= 0 {
		return 0, errors.New("use a number above 0, as in 10, or max")
	}
	return speed, nil
}

func (o *replayOptions) complete(c *cli.Context) (err error) {
	switch {
	case c.NArg() != 1: // a misplaced --dry-run must not be passed over
		return usagef(c, "give one FILE, after all flags")
	case !o.asNSP && c.IsSet("listen"):
		return usagef(c, "--listen goes with --as nsp")
	case o.asNSP && (c.IsSet("xot") || c.IsSet("counters") || c.IsSet("keep-going")):
		return usagef(c, "--xot, --counters and --keep-going are the terminal's; an NSP takes XOT calls with --listen")
	case !c.Bool("dry-run") && !slices.ContainsFunc([]string{"xot", "listen", "serial", "serial-tcp", "iua", "iua-listen"}, c.IsSet): // the default may be a live gateway
		return usagef(c, "say where the orders go, with --xot, --serial or --serial-tcp; or with --listen for --as nsp")
	}
	if c.IsSet("ignore") {
		if o.config.Ignore, err = replay.ParseIgnore(strings.Join(c.StringSlice("ignore"), ",")); err != nil {
			return usagef(c, "--ignore: %v", err)
		}
	}
	if o.asNSP {
		if !c.IsSet("log-level") { // it waits, so say where it listens and who calls
			o.logging.Level = slog.LevelInfo
		}
		o.terminal.line.Profile = x25.NSP()
		o.terminal.line.LAPB.DTE = o.terminal.line.LAPB.DTE && c.IsSet("role")
	}
	if err := o.terminal.complete(c); err != nil {
		return err
	}
	if c.IsSet("listen") {
		l := o.terminal.line
		l.Name, l.Listen = "xot", o.listen
		o.terminal.Lines = append(o.terminal.Lines, l)
	}
	o.config.Station, o.config.Request = o.terminal.NSSPConfig, o.terminal.request
	o.selection.NeedsPlaces = o.sending.AsRecorded
	if c.IsSet("terminal") {
		o.selection.Terminals = c.StringSlice("terminal")
	}
	return nil
}

// plan checks the whole recording, and says what is to be played.
func (o *replayOptions) plan(c *cli.Context, r *replay.Recording) error {
	plan, err := r.Check(o.selection)
	for _, warning := range r.Warnings {
		_, _ = fmt.Fprintf(c.App.ErrWriter, "%s: warning: %s\n", r.Name, warning)
	}
	if err != nil {
		return err
	}
	o.config.Plan = plan
	shared := c.IsSet("pvc") || slices.ContainsFunc(o.terminal.Lines, func(l line.Config) bool { return l.Type != line.XOT })
	if len(plan.Parties) > 1 && (o.asNSP || shared) {
		return errors.New("only XOT calls can play several terminals at once; choose one with --terminal NAME")
	}
	if o.asNSP && !c.IsSet("calling") {
		o.config.Station.Setup.Calling = x25.Address{}
	}
	if !o.asNSP {
		if err := plan.Address(o.terminal.Setup.Calling, c.IsSet("calling")); err != nil {
			return err
		}
	}
	_, _ = fmt.Fprintln(c.App.ErrWriter, plan.Describe(o.config.Speed, o.asNSP))
	return nil
}

func (o *replayOptions) play(c *cli.Context, report *replay.Report) error {
	p := newProcess(c, o.logging)
	next, stopReading := o.config.Plan.ReadAhead()
	defer stopReading()
	ended := false
	o.config.Next = next
	o.config.Finished = func(err error) {
		ended = true
		p.Finish(err)
	}
	o.config.Found = func(f *replay.Finding) {
		if err := report.Add(f); err != nil {
			p.Finish(fmt.Errorf("cannot keep the differences: %w", err))
		}
	}
	var player replay.Player
	stopMeter := func() {}
	err := p.Run(func(time.Time) (_ process.Stop, err error) {
		if o.asNSP {
			player, err = replay.StartNSP(p.Host(), o.config)
		} else {
			player, err = replay.StartTerminal(p.Host(), o.config, o.sending)
		}
		if err != nil {
			return nil, err
		}
		stopMeter = replay.ShowProgress(c.App.ErrWriter, p.Loop, player)
		return p.StopOf(player), nil
	})
	stopMeter()
	if p.Close(); player == nil {
		return err
	}
	var progress replay.Progress
	p.Loop.Do(func(time.Time) {
		player.Abandon()
		if progress = player.Progress(); err == nil && !ended && !progress.Clean() {
			err = errors.New("interrupted")
		}
	})
	if err != nil && progress.Played == 0 && !o.asNSP {
		err = fmt.Errorf("%w; no order was sent", err)
	}
	if err = cmp.Or(report.Print(c.App.Writer, progress, err), err); err == nil && !progress.Clean() {
		err = errors.New("the replay did not go as recorded")
	}
	return err
}
