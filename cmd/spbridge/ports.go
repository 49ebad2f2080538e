package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"text/tabwriter"

	"github.com/urfave/cli/v2"

	"github.com/spbridge/spbridge/devices"
)

func portsCommand() *cli.Command {
	return &cli.Command{
		Name:  "ports",
		Usage: "list this machine's serial ports",
		Flags: []cli.Flag{&cli.BoolFlag{Name: "json", Usage: "print them as JSON"}},
		Action: func(c *cli.Context) error {
			ports, err := devices.Ports()
			switch {
			case err != nil:
				return err
			case c.Bool("json"):
				return json.NewEncoder(c.App.Writer).Encode(ports)
			case len(ports) == 0:
				_, err = fmt.Fprintln(c.App.ErrWriter, "no serial ports were found")
				return err
			}
			table := tabwriter.NewWriter(c.App.Writer, 0, 0, 2, ' ', 0)
			_, _ = fmt.Fprintln(table, "PORT\tDRIVER\tSTABLE PATH")
			for _, p := range ports {
				_, _ = fmt.Fprintf(table, "%s\t%s\t%s\n", p.Path, cmp.Or(p.Driver, "-"), cmp.Or(p.StablePath, "-"))
			}
			return table.Flush()
		},
	}
}
