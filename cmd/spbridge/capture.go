package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/spbridge/spbridge/internal/console"
)

func captureCommand() *cli.Command {
	var asked console.Capture
	var duration time.Duration
	return &cli.Command{
		Name:      "capture",
		Usage:     "record the running gateway's traffic for a while, as pcapng",
		ArgsUsage: "OUTPUT",
		Flags: []cli.Flag{
			configFlag(),
			option(&duration, "duration", "10s", "end after this `TIME`, of at most 5m", atLeast(time.Millisecond)),
			option(&asked.Megabytes, "megabytes", "16", "end before the file is larger than `N`", between(1, console.MaxCaptureMegabytes)),
			eachOf(&asked.Sources, "source", "only the line or uplink with this `NAME`", verbatim),
		},
		Action: withGateway(func(c *cli.Context, gateway *console.Client) error {
			if c.NArg() != 1 {
				return usagef(c, "give OUTPUT: a file that is not there yet, or - for standard output")
			}
			if asked.Seconds = duration.Seconds(); asked.Seconds > console.MaxCaptureSeconds {
				return usagef(c, "a capture takes at most %d seconds; for longer, set [trace] and reload", console.MaxCaptureSeconds)
			}
			ctx, stop := signal.NotifyContext(c.Context, os.Interrupt, syscall.SIGTERM)
			defer stop()
			var size int64
			why, err := gateway.Capture(ctx, asked, func(pcapng io.Reader) (err error) {
				size, err = saveCapture(c, pcapng, duration)
				return err
			})
			if ctx.Err() != nil {
				why, err = "interrupted", nil
			}
			if err == nil {
				_, _ = fmt.Fprintf(c.App.ErrWriter, "captured %d octets; %s\n", size, why)
			}
			return err
		}),
	}
}

// saveCapture replaces no file, as others might have that open.
func saveCapture(c *cli.Context, pcapng io.Reader, duration time.Duration) (size int64, err error) {
	out := c.App.Writer
	if name := c.Args().First(); name != "-" {
		var f *os.File
		if f, err = os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600); err != nil {
			return 0, err
		}
		defer func() { err = cmp.Or(err, f.Close()) }()
		out = f
	}
	_, _ = fmt.Fprintf(c.App.ErrWriter, "capturing for up to %v\n", duration)
	return io.Copy(out, pcapng)
}
