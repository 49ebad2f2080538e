package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/spbridge/spbridge/internal/probe"
	"github.com/spbridge/spbridge/internal/screen"
)

func invokeCommand() *cli.Command {
	var p prober
	var r probe.Invoke
	var timeout time.Duration
	var priority uint8
	return &cli.Command{
		Name: "invoke", ArgsUsage: "FILE", Usage: "send an operation, and print what comes back",
		Description: `FILE has the operation in TOML or JSON; "-" is standard input. The operation is real, and no journal records it.`,
		Flags: p.flags(
			&cli.StringFlag{Name: "to", Destination: &r.To, Usage: "send it to this service point or point code: `POINT`", DefaultText: "the only service point"},
			option(&r.SSN, "ssn", "", "call subsystem `N`, not the usual one", between[uint8](2, math.MaxUint8)),
			option(&priority, "priority", "", "use MTP priority `N`, not the usual one", between[uint8](0, probe.MaxPriority)),
			&cli.StringFlag{Name: "context", Destination: &r.Context, Usage: "propose the application context with this `OID`, not the service point's"},
			option(&timeout, "timeout", "", "follow the dialogue for this `TIME`, not for the operation's timer", atLeast(time.Millisecond)),
			&cli.BoolFlag{Name: "dry-run", Usage: "print the component and its octets, and send nothing"},
			&cli.BoolFlag{Name: "list", Usage: "list the operations, or the parameters of the one that is named in place of FILE"},
		),
		Action: func(c *cli.Context) error {
			file, err := argument(c)
			switch {
			case err != nil:
				return err
			case c.Bool("list"):
				return listOperations(c, file)
			case file == "":
				return usagef(c, `give FILE, or "-" for standard input`)
			}
			if r.Operation, err = readOperation(c, file); err != nil {
				return err
			}
			if c.Bool("dry-run") {
				return dryRun(c, &r.Operation)
			}
			if r.Seconds = timeout.Seconds(); c.IsSet("priority") {
				r.Priority = &priority
			}
			return p.run(c, &r)
		},
	}
}

func readOperation(c *cli.Context, file string) (probe.Operation, error) {
	from := c.App.Reader
	if file == "-" {
		file = "standard input"
	} else {
		f, err := os.Open(file)
		if err != nil {
			return probe.Operation{}, err
		}
		defer func() { _ = f.Close() }()
		from = f
	}
	o, err := probe.ReadOperation(from)
	if err != nil {
		return o, errors.New(screen.Printable(fmt.Sprintf("%s: %v", file, err)))
	}
	return o, nil
}

func dryRun(c *cli.Context, o *probe.Operation) error {
	component, err := o.Preview()
	switch {
	case err != nil:
		return err
	case c.Bool("json"):
		return screen.PrintJSON(c.App.Writer, component)
	}
	return printLines(c, append(component.Lines(), fmt.Sprintf("% X", []byte(component.Octets))))
}

func listOperations(c *cli.Context, name string) error {
	catalogue, err := probe.List(name)
	switch {
	case err != nil:
		return usagef(c, "%v", err)
	case c.Bool("json"):
		return screen.PrintJSON(c.App.Writer, catalogue)
	}
	return printLines(c, catalogue.Lines())
}
