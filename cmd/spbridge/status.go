package main

import (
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
		err = screen.PrintJSON(w, s)
	default:
		_, err = io.WriteString(w, status.Overview(&s))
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
		return screen.PrintJSON(w, struct {
			status.Terminal
			Paths []status.Path `json:"paths"`
		}{s.Terminals[i], paths})
	}
	_, err = io.WriteString(w, status.TerminalView(s, &s.Terminals[i], paths))
	return err
}
