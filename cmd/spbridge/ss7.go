package main

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/console"
	"github.com/spbridge/spbridge/internal/probe"
	"github.com/spbridge/spbridge/internal/process"
	"github.com/spbridge/spbridge/internal/screen"
)

func ss7Command() *cli.Command {
	return &cli.Command{
		Name: "ss7", Usage: "send an operation, audit titles or test routes, through the running gateway or alone",
		Action: needsCommand, Subcommands: withUsageErrors(invokeCommand(), auditCommand(), mrvtCommand(), srvtCommand()),
	}
}

// prober is what the ss7 commands share.
type prober struct {
	wait    time.Duration
	logging process.Logging
}

func (p *prober) flags(own ...cli.Flag) []cli.Flag {
	return slices.Concat([]cli.Flag{configFlag()}, own, []cli.Flag{
		&cli.BoolFlag{Name: "json", Usage: "print the report as JSON"},
		&cli.BoolFlag{Name: "standalone", Usage: "bring up the SS7 side even beside a running gateway, whose traffic that may take"},
		option(&p.wait, "wait", "10s", "when standing alone, wait this `TIME` for a route", atLeast(0)),
	}, logFlags(&p.logging, "warn"))
}

// argument returns the command's only one, or "" if there is none.
func argument(c *cli.Context) (string, error) {
	switch second := c.Args().Get(1); {
	case len(second) > 1 && second[0] == '-':
		return "", usagef(c, "put %s before %s", second, c.Command.ArgsUsage)
	case c.NArg() > 1:
		return "", usagef(c, "unexpected argument %q", second)
	}
	return c.Args().First(), nil
}

// run carries out a request, and prints its report.
func (p *prober) run(c *cli.Context, r probe.Request) error {
	if c.Path("config") == "" {
		return usagef(c, "name the gateway's configuration with -c FILE")
	}
	dir, err := config.StateDir(c.Path("config"))
	if err != nil {
		return err
	}
	var report probe.Report
	if err = console.ErrNotRunning; !c.Bool("standalone") {
		report, err = console.NewClient(dir).Probe(c.Context, r)
	}
	if errors.Is(err, console.ErrNotRunning) {
		report, err = p.standAlone(c, dir, r)
	}
	if _, ok := errors.AsType[config.Problems](err); ok {
		return err
	}
	if err != nil {
		return errors.New(screen.Printable(err.Error()))
	}
	return printReport(c, &report)
}

func (p *prober) standAlone(c *cli.Context, dir string, r probe.Request) (probe.Report, error) {
	cfg, err := loadConfig(c)
	if err != nil {
		return probe.Report{}, err
	}
	switch release, err := console.Exclude(dir); {
	case err == nil:
		defer release()
		_, _ = fmt.Fprintf(c.App.ErrWriter, "no gateway is running in %s; standing alone as point code %d\n", dir, cfg.Node.PointCode)
	case c.Bool("standalone"):
		_, _ = fmt.Fprintf(c.App.ErrWriter, "warning: %v; standing alone as point code %d may take its traffic\n", err, cfg.Node.PointCode)
	default:
		return probe.Report{}, fmt.Errorf("%w, but its control socket does not answer; try again", err)
	}
	host := newProcess(c, p.logging)
	defer host.Close()
	return probe.Alone(host, cfg, p.wait, r)
}

func printReport(c *cli.Context, r *probe.Report) (err error) {
	if c.Bool("json") {
		err = screen.PrintJSON(c.App.Writer, r)
	} else {
		err = printLines(c, r.Lines())
	}
	if r.Failure != "" {
		return errors.New(screen.Printable(r.Failure))
	}
	return err
}

func printLines(c *cli.Context, lines []string) error {
	for _, line := range lines {
		if _, err := fmt.Fprintln(c.App.Writer, screen.Printable(line)); err != nil {
			return err
		}
	}
	return nil
}
