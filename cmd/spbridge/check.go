package main

import (
	"fmt"

	"github.com/urfave/cli/v2"
)

func checkCommand() *cli.Command {
	return &cli.Command{
		Name:  "check",
		Usage: "report every mistake in a configuration",
		Flags: []cli.Flag{configFlag()},
		Action: func(c *cli.Context) error {
			cfg, err := loadConfig(c)
			if err != nil {
				return err
			}
			printWarnings(c, cfg.Warnings)
			for _, u := range cfg.Node.Uplinks { // no mistake, as the file may be meant for another machine
				if err := u.Protocol.Available(); err != nil {
					_, _ = fmt.Fprintf(c.App.ErrWriter, "%s: warning: uplink %q cannot run here: %v\n", c.Path("config"), u.Name, err)
				}
			}
			_, err = fmt.Fprintf(c.App.Writer, "%s is valid: %v point code %d; lines %d, terminals %d, legacy NSPs %d, uplinks %d, inbound entries %d\n",
				c.Path("config"), cfg.Node.Variant, cfg.Node.PointCode, len(cfg.Lines), len(cfg.Terminals), len(cfg.LegacyNSPs), len(cfg.Node.Uplinks), len(cfg.Inbound))
			return err
		},
	}
}
