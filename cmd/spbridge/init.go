package main

import (
	"io"

	"github.com/urfave/cli/v2"

	"github.com/spbridge/spbridge/internal/config"
)

func initCommand() *cli.Command {
	return &cli.Command{
		Name:  "init",
		Usage: "print a commented configuration",
		Action: func(c *cli.Context) error {
			_, err := io.WriteString(c.App.Writer, config.Example)
			return err
		},
	}
}
