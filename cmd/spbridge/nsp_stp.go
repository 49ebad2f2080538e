package main

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
)

func stpFlags() []cli.Flag {
	return category("Titles, restarts, and playing an STP",
		&cli.StringFlag{Name: "title", Usage: "the `DIGITS` of the NSP's own global title"},
		&cli.StringFlag{Name: "announce-reset", Usage: "on starting, send a full reset to the point `CODE`"},
		&cli.StringSliceFlag{Name: "translate", Usage: "relay titles by `PREFIX=CODE`, and list them in an audit"},
		&cli.StringSliceFlag{Name: "service", Usage: "tell a restarting node of a service's SCP, as `DIGITS=CODE`"},
	)
}

// stpOptions are what those flags say beyond the node's own settings.
type stpOptions struct {
	services map[string][]mtp3.PointCode
	resets   []mtp3.PointCode
}

func (o *stpOptions) complete(c *cli.Context, node *ss7.Config) (err error) {
	if c.IsSet("title") {
		node.Title = config.DefaultTitle(node.Variant)
		if node.Title.Digits, err = sccp.ParseDigits(c.String("title")); err != nil {
			return fmt.Errorf("--title: %w", err)
		}
	}
	if c.IsSet("announce-reset") {
		pc, err := node.Variant.Notation().Parse(c.String("announce-reset"))
		if err != nil {
			return fmt.Errorf("--announce-reset: %w", err)
		}
		o.resets = append(o.resets, pc)
	}
	o.services = map[string][]mtp3.PointCode{}
	for _, flag := range []string{"translate", "service"} {
		for _, pair := range c.StringSlice(flag) {
			digits, pc, err := parsePair(pair, node.Variant)
			switch {
			case err != nil:
				return fmt.Errorf("--%s: %w", flag, err)
			case flag == "service":
				o.services[digits.String()] = append(o.services[digits.String()], pc)
			default:
				node.Translations = append(node.Translations, sccp.Translation{Prefix: digits, Primary: sccp.Entity{PointCode: pc}, RouteOnTitle: true})
			}
		}
	}
	return nil
}

func parsePair(pair string, v mtp3.Variant) (digits sccp.Digits, pc mtp3.PointCode, err error) {
	left, right, found := strings.Cut(pair, "=")
	if !found {
		return digits, pc, fmt.Errorf("%q is not digits and a point code, as in 12=50263", pair)
	}
	if digits, err = sccp.ParseDigits(left); err == nil {
		pc, err = v.Notation().Parse(right)
	}
	return digits, pc, err
}
