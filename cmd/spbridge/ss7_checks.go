package main

import (
	"github.com/urfave/cli/v2"

	"github.com/spbridge/spbridge/internal/probe"
	"github.com/spbridge/spbridge/sigtran/omap"
)

const pointUsage = "POINT is a service point's name or a point code. It may be left out if there is one service point."

func titleTypeFlag(target *string, usage string) cli.Flag {
	names := map[string]string{}
	for name := range probe.TitleTypes {
		names[name] = name
	}
	return choice(target, "type", "", usage, names)
}

func thresholdFlag(target *uint8, usage string) cli.Flag {
	return option(target, "threshold", "", usage, between[uint8](1, omap.MaxThreshold))
}

// action runs a request, once the argument is in its place there.
func (p *prober) action(r probe.Request, place *string) cli.ActionFunc {
	return func(c *cli.Context) (err error) {
		if *place, err = argument(c); err != nil {
			return err
		}
		return p.run(c, r)
	}
}

func auditCommand() *cli.Command {
	var p prober
	var r probe.Audit
	return &cli.Command{
		Name: "audit", ArgsUsage: "[POINT]", Usage: "compare the titles that a node holds with the translations", Description: pointUsage,
		Flags:  p.flags(titleTypeFlag(&r.Type, "audit only the titles of one type")),
		Action: p.action(&r, &r.To),
	}
}

func mrvtCommand() *cli.Command {
	var p prober
	var r probe.MRVT
	return &cli.Command{
		Name: "mrvt", ArgsUsage: "[POINT]", Usage: "test every MTP route to a point, and draw them", Description: pointUsage,
		Flags:  p.flags(thresholdFlag(&r.Threshold, "a route may have `N` transfer points (default: 5)")),
		Action: p.action(&r, &r.To),
	}
}

func srvtCommand() *cli.Command {
	var p prober
	var r probe.SRVT
	return &cli.Command{
		Name: "srvt", ArgsUsage: "[TITLE]", Usage: "test every translation of a global title, and draw the routes",
		Description: "TITLE is digits, or the name of a service point that has a title.",
		Flags: p.flags(
			titleTypeFlag(&r.Type, "the translation type of the digits"),
			thresholdFlag(&r.Threshold, "a route may have `N` translations (default: 15)"),
		),
		Action: p.action(&r, &r.Title),
	}
}
