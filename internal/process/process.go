// Package process gives a command its loop, sockets and log, and ends it in good order.
package process

import (
	"errors"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/spool"
	"github.com/spbridge/spbridge/internal/transport"
)

// maxLogQueue is how much may wait for the log's reader before lines are left out.
const maxLogQueue = 16 << 20

// ballastSize is that of memory which is never touched, and so is not resident. It lets that much garbage gather: with the few megabytes
// that a small site holds, the collector would otherwise run a hundred times a second under load.
const ballastSize = 16 << 20

var errForced = errors.New("stopped by a second signal, before all was finished")

// Logging says where the log goes, and what goes into it.
type Logging struct {
	To    io.Writer
	Level slog.Level
	JSON  bool
}

func (l Logging) logger(w io.Writer) *slog.Logger {
	options := &slog.HandlerOptions{Level: l.Level}
	if l.JSON {
		return slog.New(slog.NewJSONHandler(w, options))
	}
	return slog.New(slog.NewTextHandler(w, options))
}

// Process is what a command runs on.
type Process struct {
	Loop    *loop.Loop
	Sockets *transport.Sockets
	Log     *report.Log

	spool    *spool.Spool
	finished chan error
	ballast  []byte
}

// New returns a process, which must be closed.
func New(l Logging) *Process {
	p := &Process{Loop: loop.New(), finished: make(chan error, 1), ballast: make([]byte, ballastSize)}
	p.spool = spool.New(maxLogQueue, func(lines []byte, dropped int) {
		if _, _ = l.To.Write(lines); dropped > 0 { // a log that fails has nowhere to say so
			l.logger(l.To).Warn("lines are missing from the log", "cause", "its reader is too slow", "count", dropped)
		}
	})
	p.Log = report.New(l.logger(p.spool))
	p.Sockets = transport.NewSockets(p.Loop, p.Log.Logger)
	return p
}

// Host returns what lines run on.
func (p *Process) Host() line.Host { return line.Host{Loop: p.Loop, Network: p.Sockets, Log: p.Log} }

// Close writes the rest of the log.
func (p *Process) Close() { p.spool.Close() }

// Stop closes everything that was started, and then calls done.
type Stop func(now time.Time, done func())

// Run calls start in a turn of the loop, and stops what it started upon Finish, SIGINT or SIGTERM.
// It returns the error that Finish was given.
func (p *Process) Run(start func(now time.Time) (Stop, error)) error {
	return p.Serve(func() (stop Stop, err error) {
		p.Loop.Do(func(now time.Time) { stop, err = start(now) })
		return stop, err
	})
}

// Serve is Run for a start that takes its own turns.
func (p *Process) Serve(start func() (Stop, error)) error {
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	defer signal.Stop(signals)

	stop, err := start()
	if err != nil {
		return err
	}
	select {
	case <-signals:
	case err = <-p.finished:
	}
	stopped := make(chan struct{})
	p.Loop.Do(func(now time.Time) {
		stop(now, func() {
			go func() {
				p.Sockets.Wait()
				close(stopped)
			}()
		})
	})
	select {
	case <-signals:
		return errForced
	case <-stopped:
		return err
	}
}

// Finish ends Run. Only the first call counts.
func (p *Process) Finish(err error) {
	select {
	case p.finished <- err:
	default:
	}
}

// Stopper is something that takes a moment to stop.
type Stopper interface {
	Stop(now time.Time)
	Stopped() bool
}

// StopOf returns the Stop that waits for s, which has its own time-outs.
func (p *Process) StopOf(s Stopper) Stop {
	return func(now time.Time, done func()) {
		s.Stop(now)
		p.Loop.Until(s.Stopped, time.Minute, func(time.Time) { done() })
	}
}
