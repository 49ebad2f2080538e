// Spbridge connects X.25 service-order terminals to SS7 service control points.
package main

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/textfile"
)

// The exit statuses.
const (
	exitFailure = 1
	exitUsage   = 2
)

func main() { os.Exit(run(os.Args, os.Stdout, os.Stderr)) }

func run(args []string, stdout, stderr io.Writer) (status int) {
	app := &cli.App{
		Name:                      "spbridge",
		Usage:                     "connect X.25 service-order terminals to SS7 service control points",
		Version:                   build(),
		Writer:                    stdout,
		ErrWriter:                 stderr,
		DisableSliceFlagSeparator: true,
		ExitErrHandler:            func(*cli.Context, error) {},
		OnUsageError:              wrongFlag,
		Action:                    needsCommand,
		Commands: withUsageErrors(
			demoCommand(), initCommand(), checkCommand(), runCommand(), portsCommand(), sendCommand(), journalCommand(),
			decodeCommand(), replayCommand(), ss7Command(), benchCommand(), benchPartCommand(),
			statusCommand(), reloadCommand(), blockCommand(), unblockCommand(), clearCommand(), resetCommand(), captureCommand(),
			&cli.Command{
				Name: "sim", Usage: "play the terminal or the NSP, to commission one side before the other exists",
				Action: needsCommand, Subcommands: withUsageErrors(nsspCommand(), nspCommand()),
			},
			completionCommand(), completeWordsCommand(), manCommand(),
		),
	}
	err := app.Run(args)
	if err == nil {
		return 0
	}
	if problems, ok := errors.AsType[config.Problems](err); ok { // each starts with FILE:LINE, for editors
		_, _ = fmt.Fprintln(stderr, problems)
		return exitFailure
	}
	if mistakes, ok := errors.AsType[*textfile.Mistakes](err); ok {
		_, _ = fmt.Fprintln(stderr, mistakes)
		return exitFailure
	}
	_, _ = fmt.Fprintln(stderr, "spbridge:", err)
	if _, ok := errors.AsType[cli.ExitCoder](err); ok {
		return exitUsage
	}
	return exitFailure
}

func usagef(c *cli.Context, format string, args ...any) error {
	return cli.Exit(fmt.Sprintf("%s\nSee \"%s --help\".", fmt.Sprintf(format, args...), c.Command.HelpName), exitUsage)
}

func wrongFlag(c *cli.Context, err error, _ bool) error { return usagef(c, "%v", err) }

func needsCommand(c *cli.Context) error {
	if c.Args().Present() {
		return usagef(c, "there is no command %q", c.Args().First())
	}
	var names []string
	for _, command := range c.Command.VisibleCommands() {
		names = append(names, command.Name)
	}
	return usagef(c, "a command is needed, one of %v", names)
}

// withUsageErrors makes a wrong flag, or an argument to a command that takes none, end in exitUsage.
func withUsageErrors(commands ...*cli.Command) []*cli.Command {
	for _, command := range commands {
		command.OnUsageError, command.HideHelpCommand = wrongFlag, true
		if command.ArgsUsage == "" && command.Subcommands == nil {
			command.Before = func(c *cli.Context) error {
				if c.Args().Present() {
					return usagef(c, "unexpected argument %q", c.Args().First())
				}
				return nil
			}
		}
	}
	return commands
}
