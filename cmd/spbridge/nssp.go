package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/spbridge/spbridge/internal/process"
	"github.com/spbridge/spbridge/internal/screen"
	"github.com/spbridge/spbridge/internal/sim"
)

func nsspCommand() *cli.Command {
	var options terminalOptions
	var logging process.Logging
	work := sim.Workload{Prefix: fmt.Sprintf("sim-%06x-", rand.N(1<<24))} // an earlier run may have left records
	return &cli.Command{
		Name:  "nssp",
		Usage: "play a terminal that creates, changes, reads and deletes records, and checks each response",
		Flags: slices.Concat(options.flags(), []cli.Flag{
			option(&work.Count, "count", "0", "stop after `N` requests; 0 is never", between(0, math.MaxInt32)),
			option(&work.Interval, "interval", "1s", "the `TIME` between one record's requests", atLeast(0)),
			option(&work.Parallel, "parallel", "1", "work on `N` records at a time", between(1, 128)),
			option(&options.Calls, "calls", "1", "keep `N` calls up on each line", between(1, 1024)),
			&cli.BoolFlag{Name: "quiet", Usage: "print only failures and the totals"},
		}, logFlags(&logging, "info")),
		Action: func(c *cli.Context) error {
			if err := options.complete(c); err != nil {
				return err
			}
			p := newProcess(c, logging)
			defer p.Close()
			var total, failed int
			work.Request, options.Redial = options.request, time.Second
			work.Finished = func(time.Time) { p.Finish(nil) }
			work.Report = func(s sim.Step, took time.Duration, err error) {
				outcome := "ok"
				if total++; err != nil {
					failed++
					outcome = "FAILED: " + err.Error()
				}
				if err != nil || !c.Bool("quiet") {
					_, _ = fmt.Fprintf(c.App.Writer, "%v %s %s (%v)\n", s.Type, screen.Show(s.Data, 60), outcome, took.Round(10*time.Microsecond))
				}
			}
			err := p.Run(func(time.Time) (process.Stop, error) {
				t, err := sim.StartNSSP(p.Host(), options.NSSPConfig)
				if err != nil {
					return nil, err
				}
				work.Start(p.Loop, t)
				return p.StopOf(t), nil
			})
			p.Loop.Do(func(time.Time) {
				_, _ = fmt.Fprintf(c.App.Writer, "%d requests, %d failed\n", total, failed)
				if err == nil && (failed > 0 || total < work.Count) {
					err = fmt.Errorf("only %d of %d requests succeeded", total-failed, max(total, work.Count))
				}
			})
			return err
		},
	}
}
