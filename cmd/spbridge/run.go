package main

import (
	"github.com/urfave/cli/v2"

	"github.com/spbridge/spbridge/internal/process"
	"github.com/spbridge/spbridge/internal/service"
)

func runCommand() *cli.Command {
	var logging process.Logging
	return &cli.Command{
		Name:  "run",
		Usage: "run the gateway until SIGTERM or SIGINT; SIGHUP reloads its configuration",
		Flags: append([]cli.Flag{configFlag()}, logFlags(&logging, "info")...),
		Action: func(c *cli.Context) error {
			cfg, err := loadConfig(c)
			if err != nil {
				return err
			}
			p := newProcess(c, logging)
			defer p.Close()
			return service.Run(p, cfg, c.Path("config"))
		},
	}
}
