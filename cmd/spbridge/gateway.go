package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/console"
	"github.com/spbridge/spbridge/internal/screen"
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
