package main

import (
	"encoding/json"
	"log/slog"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/spbridge/spbridge/internal/bench"
	"github.com/spbridge/spbridge/internal/process"
	"github.com/spbridge/spbridge/internal/transport"
)

const benchPartName = "bench-part"

func benchCommand() *cli.Command {
	var o bench.Options
	return &cli.Command{
		Name:  "bench",
		Usage: "measure the gateway on this machine, between simulated peers",
		Flags: []cli.Flag{
			&cli.BoolFlag{Name: "json", Usage: "print the result as JSON"},
			option(&o.Time, "time", "3s", "how long each measurement takes, as a `DURATION`", atLeast(time.Millisecond)),
			option(&o.Terminals, "terminals", "10000", "the `NUMBER` of terminals that call at once", between(1, 20000)),
			choice(&o.Transport, "transport", "tcp", "the uplink's transport", transport.Protocols),
			&cli.PathFlag{Name: "dir", Usage: "keep the journal under `FOLDER` for the while, to measure its disk", Destination: &o.Dir},
			&cli.PathFlag{Name: "profile", Usage: "write the gateway's CPU profiles to `FOLDER`", Destination: &o.Profiles},
		},
		Action: func(c *cli.Context) error {
			self, err := os.Executable()
			if err != nil {
				return err
			}
			o.Command, o.Progress = []string{self, benchPartName}, c.App.ErrWriter
			p := newProcess(c, process.Logging{Level: slog.LevelError})
			defer p.Close()
			ctx, stop := signal.NotifyContext(c.Context, os.Interrupt, syscall.SIGTERM)
			defer stop()

			result, err := bench.Run(ctx, p, o)
			switch {
			case err != nil:
				return err
			case c.Bool("json"):
				return json.NewEncoder(c.App.Writer).Encode(result)
			default:
				return result.Print(c.App.Writer)
			}
		},
	}
}

// benchPartCommand is how bench starts the processes that it measures.
func benchPartCommand() *cli.Command {
	return &cli.Command{
		Name: benchPartName, Hidden: true, ArgsUsage: "PART ARGUMENT...",
		Action: func(c *cli.Context) error {
			p := newProcess(c, process.Logging{Level: slog.LevelError})
			defer p.Close()
			return bench.Play(c.Context, p, c.App.Reader, c.App.Writer, c.Args().Slice())
		},
	}
}
