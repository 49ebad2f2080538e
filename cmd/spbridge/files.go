package main

import (
	"fmt"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/screen"
)

func configFlag() cli.Flag {
	return &cli.PathFlag{Name: "config", Aliases: []string{"c"}, Usage: "the configuration `FILE`"}
}

func loadConfig(c *cli.Context) (*config.Config, error) {
	if c.Path("config") == "" {
		return nil, usagef(c, `name the configuration with -c FILE; "spbridge init" prints one`)
	}
	return config.Load(c.Path("config"))
}

func printWarnings(c *cli.Context, warnings config.Problems) {
	for _, w := range warnings {
		w.Key = "warning: " + w.Key
		_, _ = fmt.Fprintln(c.App.ErrWriter, screen.Printable(w.String()))
	}
}

// createPrivate makes a file that only its owner can read, even if it was there before.
func createPrivate(path string) (*os.File, error) {
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
		if err := os.Chmod(path, 0o600); err != nil {
			return nil, err
		}
	}
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
}
