package main

import (
	"fmt"
	"os/signal"
	"syscall"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/gateway"
	"github.com/spbridge/spbridge/internal/journal"
	"github.com/spbridge/spbridge/internal/journal/sqlite"
	"github.com/spbridge/spbridge/internal/process"
	"github.com/spbridge/spbridge/internal/trace"
	"github.com/spbridge/spbridge/internal/transport"
)

func runCommand() *cli.Command {
	var logging process.Logging
	return &cli.Command{
		Name:  "run",
		Usage: "run the gateway until SIGTERM or SIGINT",
		Flags: append([]cli.Flag{configFlag()}, logFlags(&logging, "info")...),
		Action: func(c *cli.Context) error {
			cfg, err := loadConfig(c)
			if err != nil {
				return err
			}
			signal.Ignore(syscall.SIGHUP, syscall.SIGPIPE) // orders go on when a login or the log's reader ends
			p := newProcess(c, logging)
			defer p.Close()
			return serve(p, cfg)
		},
	}
}

func serve(p *process.Process, cfg *config.Config) error {
	for _, w := range cfg.Warnings {
		p.Log.Warn("configuration", "file", w.File, "line", w.Line, "key", w.Key, "warning", w.Message)
	}
	var store journal.Store
	if j := cfg.Journal; j.Dir != "" {
		opened, err := sqlite.Open(sqlite.Config{Dir: j.Dir, MaxAge: j.MaxAge, MaxSize: j.MaxSize})
		if err != nil {
			return err
		}
		store = opened
		defer func() { _ = opened.Close() }() // every commit is durable already
	}
	var t *trace.Trace
	var network transport.Network = p.Sockets
	if cfg.Trace.File != "" {
		network = transport.Tap(p.Loop, network, func(now time.Time, f transport.Flow) transport.Watcher { return t.Observe(now, f) })
	}
	err := p.Run(func(now time.Time) (process.Stop, error) {
		g, err := gateway.Start(p.Loop, network, p.Log, cfg, store)
		if err == nil && cfg.Trace.File != "" { // only now, so that a second start does not take the first one's trace
			if t, err = trace.Open(cfg.Trace, p.Log.Logger); err != nil {
				g.Stop(now, func() {})
				err = fmt.Errorf("trace: %w", err)
			}
		}
		return func(now time.Time, done func()) {
			g.Stop(now, func() {
				p.Log.Summarize()
				p.Log.Info("stopped")
				done()
			})
		}, err
	})
	if t != nil {
		if err := t.Close(); err != nil {
			p.Log.Warn("the trace is incomplete", "cause", err)
		}
	}
	return err
}
