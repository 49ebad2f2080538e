package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"
	"golang.org/x/term"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/console"
	"github.com/spbridge/spbridge/internal/screen"
	"github.com/spbridge/spbridge/internal/status"
)

const (
	watchInterval = time.Second
	clearScreen   = "\x1B[H\x1B[J"
)

// withGateway makes an action of what speaks to the gateway that runs the configuration.
func withGateway(action func(c *cli.Context, gateway *console.Client) error) cli.ActionFunc {
	return func(c *cli.Context) error {
		if i := slices.IndexFunc(c.Args().Slice(), func(s string) bool { return len(s) > 1 && s[0] == '-' }); i > 0 {
			return usagef(c, "put %s before %s", c.Args().Get(i), c.Command.ArgsUsage)
		}
		if c.Path("config") == "" {
			return usagef(c, "name the running gateway's configuration with -c FILE")
		}
		dir, err := config.StateDir(c.Path("config"))
		if err == nil {
			err = action(c, console.NewClient(dir))
		}
		_, usage := errors.AsType[cli.ExitCoder](err)
		switch mistakes, ok := errors.AsType[config.Problems](err); {
		case err == nil || usage:
			return err
		case ok:
			for _, m := range mistakes {
				_, _ = fmt.Fprintln(c.App.ErrWriter, screen.Printable(m.String()))
			}
			return errors.New("not reloaded; the old configuration goes on")
		case errors.Is(err, console.ErrNotRunning):
			err = fmt.Errorf(`%w; start it with "spbridge run", or restart it if state_dir has changed`, err)
		}
		return errors.New(screen.Printable(err.Error()))
	}
}

func statusCommand() *cli.Command {
	return &cli.Command{
		Name:  "status",
		Usage: "show each part of the running gateway: its state, since when, and why",
		Flags: []cli.Flag{
			configFlag(),
			&cli.StringFlag{Name: "terminal", Usage: "show the calls and paths of the terminal with this `NAME`"},
			&cli.BoolFlag{Name: "watch", Usage: "show it again each second, until interrupted"},
			&cli.BoolFlag{Name: "json", Usage: "print it as JSON, an object on a line"},
		},
		Action: withGateway(func(c *cli.Context, gateway *console.Client) error {
			if c.Bool("watch") {
				return watchStatus(c, gateway)
			}
			return showStatus(c, gateway, c.App.Writer)
		}),
	}
}

// watchStatus fails only at first, so that it goes on through a restart of the gateway.
func watchStatus(c *cli.Context, gateway *console.Client) error {
	between := "\n"
	if f, ok := c.App.Writer.(*os.File); c.Bool("json") {
		between = ""
	} else if ok && term.IsTerminal(int(f.Fd())) {
		between = clearScreen
	}
	for first := true; ; first = false {
		var frame strings.Builder
		missing := showStatus(c, gateway, &frame)
		if missing != nil && first {
			return missing
		}
		if _, err := io.WriteString(c.App.Writer, between+frame.String()); err != nil {
			return err
		}
		if missing != nil {
			_, _ = fmt.Fprintln(c.App.ErrWriter, "spbridge:", screen.Printable(missing.Error()))
		}
		time.Sleep(watchInterval)
	}
}

func showStatus(c *cli.Context, gateway *console.Client, w io.Writer) error {
	s, err := gateway.Snapshot(c.Context)
	switch {
	case err != nil:
	case c.IsSet("terminal"):
		err = showTerminal(c, gateway, w, &s)
	case c.Bool("json"):
		err = console.PrintJSON(w, s)
	default:
		_, err = io.WriteString(w, console.Overview(&s))
	}
	return err
}

func showTerminal(c *cli.Context, gateway *console.Client, w io.Writer, s *status.Snapshot) error {
	var names []string
	for i := range s.Terminals {
		names = append(names, s.Terminals[i].Name)
	}
	name := c.String("terminal")
	i := slices.Index(names, name)
	if i < 0 {
		return fmt.Errorf("there is no terminal %q; %s", name, config.Suggest(name, names))
	}
	paths, err := gateway.Paths(c.Context, name)
	if err != nil {
		return err
	}
	if c.Bool("json") {
		return console.PrintJSON(w, struct {
			status.Terminal
			Paths []status.Path `json:"paths"`
		}{s.Terminals[i], paths})
	}
	_, err = io.WriteString(w, console.TerminalView(s, &s.Terminals[i], paths))
	return err
}
