package main

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/spbridge/spbridge/internal/console"
	"github.com/spbridge/spbridge/internal/screen"
	"github.com/spbridge/spbridge/internal/status"
)

func reloadCommand() *cli.Command {
	return &cli.Command{
		Name:  "reload",
		Usage: "make the running gateway apply what has changed in its configuration",
		Flags: []cli.Flag{configFlag()},
		Action: withGateway(func(c *cli.Context, gateway *console.Client) error {
			result, err := gateway.Reload(c.Context)
			if err != nil {
				return err
			}
			printWarnings(c, result.Warnings)
			_, err = fmt.Fprintln(c.App.Writer, "reloaded:", screen.Printable(cmp.Or(strings.Join(result.Changes, "; "), "nothing has changed")))
			return err
		}),
	}
}

// actionCommand defines a command that parse turns into an action, and into what to say when that is done.
func actionCommand(name, args, usage string, parse func(args []string) (a status.Action, done string)) *cli.Command {
	return &cli.Command{
		Name: name, ArgsUsage: args, Usage: usage, Flags: []cli.Flag{configFlag()},
		Action: withGateway(func(c *cli.Context, gateway *console.Client) error {
			var a status.Action
			var done string
			if c.NArg() == len(strings.Fields(args)) {
				a, done = parse(c.Args().Slice())
			}
			if a.Verb == "" {
				return usagef(c, "give %s", args)
			}
			if err := gateway.Act(c.Context, a); err != nil {
				return err
			}
			_, err := fmt.Fprintln(c.App.Writer, done)
			return err
		}),
	}
}

func blockingCommand(name, usage string, verbs map[string]status.Verb) *cli.Command {
	return actionCommand(name, "terminal|uplink NAME", usage, func(args []string) (status.Action, string) {
		kind := strings.ToLower(args[0])
		return status.Action{Verb: verbs[kind], Name: args[1]}, fmt.Sprintf("%s %q is %sed", kind, args[1], name)
	})
}

func blockCommand() *cli.Command {
	return blockingCommand("block", "take a terminal or an uplink out of service",
		map[string]status.Verb{"terminal": status.BlockTerminal, "uplink": status.BlockUplink})
}

func unblockCommand() *cli.Command {
	return blockingCommand("unblock", "put a terminal or an uplink back into service",
		map[string]status.Verb{"terminal": status.UnblockTerminal, "uplink": status.UnblockUplink})
}

func clearCommand() *cli.Command {
	return actionCommand("clear", "CALL", `clear a call, by its number in "status --terminal"`, func(args []string) (status.Action, string) {
		id, err := strconv.ParseUint(args[0], 10, 64)
		if err != nil {
			return status.Action{}, ""
		}
		return status.Action{Verb: status.ClearCall, Call: id}, fmt.Sprintf("call %d is cleared", id)
	})
}

func resetCommand() *cli.Command {
	return actionCommand("reset", "TERMINAL", "reset the paths that the gateway sends on to a terminal", func(args []string) (status.Action, string) {
		return status.Action{Verb: status.ResetPaths, Name: args[0]}, fmt.Sprintf("the paths to %q are being reset", args[0])
	})
}
