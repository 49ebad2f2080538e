// Package service runs the gateway as an appliance: with its journal, trace, control socket and console,
// with reloads, and under systemd. [Run] is the way in.
package service

import (
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/console"
	"github.com/spbridge/spbridge/internal/gateway"
	"github.com/spbridge/spbridge/internal/journal"
	"github.com/spbridge/spbridge/internal/journal/sqlite"
	"github.com/spbridge/spbridge/internal/probe"
	"github.com/spbridge/spbridge/internal/process"
	"github.com/spbridge/spbridge/internal/trace"
	"github.com/spbridge/spbridge/internal/transport"
)

// Options are those of Start.
type Options struct {
	File    string            // what a reload reads; with none, a reload is refused
	Network transport.Network // the process's sockets if nil
}

// Service is a running gateway with all that surrounds it.
type Service struct {
	process *process.Process
	file    string
	taps    *transport.Taps
	store   *sqlite.Store
	gateway *gateway.Gateway
	prober  *probe.Prober
	api     *console.API
	control *console.Server
	systemd systemd

	mu      sync.Mutex // is held through a start, a reload or the close, and never taken within a turn
	console *console.Server
	trace   *trace.Trace
	closed  bool

	// These change only within a turn.
	cfg      *config.Config // and with mu held
	untrace  func()
	stopping bool
}

// Start opens everything. It is for use outside a turn of the loop.
func Start(p *process.Process, cfg *config.Config, o Options) (*Service, error) {
	return start(p, cfg, o, systemd{})
}

func start(p *process.Process, cfg *config.Config, o Options, manager systemd) (*Service, error) {
	if o.Network == nil {
		o.Network = p.Sockets
	}
	s := &Service{process: p, file: o.File, cfg: cfg, systemd: manager, taps: transport.NewTaps(p.Loop, o.Network), untrace: func() {}}
	s.warn(cfg.Warnings)
	err := s.open()
	if err == nil {
		p.Loop.Do(func(now time.Time) { err = s.startGateway(now) })
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	s.api = console.New(console.Config{
		Loop: p.Loop, Log: p.Log, Gateway: s.gateway, Taps: s.taps, Source: s.source, Journal: cfg.Journal.Dir, Reload: s.reload,
		Probe: s.prober.Start,
	})
	s.mu.Lock()
	defer s.mu.Unlock()
	s.control.Serve(s.api)
	s.serve(s.console)
	return s, nil
}

func (s *Service) warn(warnings config.Problems) {
	for _, w := range warnings {
		s.process.Log.Warn("configuration", "file", w.File, "line", w.Line, "key", w.Key, "warning", w.Message)
	}
}

// open claims what another gateway might have, before any peer is spoken to.
func (s *Service) open() (err error) {
	if j := s.cfg.Journal; j.Dir != "" {
		if s.store, err = sqlite.Open(sqlite.Config{Dir: j.Dir, MaxAge: j.MaxAge, MaxSize: j.MaxSize}); err != nil {
			return err
		}
	}
	if s.control, err = console.ListenControl(s.cfg.StateDir); err == nil && s.cfg.Console.Listen != "" {
		s.console, err = console.Listen(s.cfg.Console)
	}
	return err
}

func (s *Service) startGateway(now time.Time) (err error) {
	var store journal.Store
	if s.store != nil {
		store = s.store
	}
	if s.gateway, err = gateway.Start(s.process.Loop, s.taps, s.process.Log, s.cfg, store); err != nil {
		return err
	}
	s.prober = probe.New(s.process.Loop, s.gateway.Node(), func() *config.Config { return s.cfg })
	if s.cfg.Trace.File == "" {
		return nil
	}
	// Only now, so that a second start does not take the first one's trace.
	if s.trace, err = trace.Open(s.cfg.Trace, s.process.Log.Logger); err != nil {
		s.gateway.Stop(now, func() {})
		return fmt.Errorf("trace: %w", err)
	}
	s.untrace = s.taps.Attach(s.trace.Observe)
	return nil
}

// serve makes this the console. There is none if it is nil.
func (s *Service) serve(c *console.Server) {
	if s.console = c; c != nil {
		c.Serve(s.api)
		s.process.Log.Info("console open", "url", c.URL())
	}
}

// source names the line or the uplink that a connection belongs to.
func (s *Service) source(f transport.Flow) string {
	if f.Spec.Link != nil {
		return f.Spec.Link.Name
	}
	if f.Spec.PayloadProtocol != 0 {
		for i := range s.cfg.Node.Uplinks {
			u := &s.cfg.Node.Uplinks[i]
			if u.Protocol == f.Spec.Protocol && slices.Equal(f.Near, slices.Concat(u.Listen, u.Bind)) && slices.Equal(f.Far, u.Connect) {
				return u.Name
			}
		}
	}
	for i := range s.cfg.Lines {
		if l := &s.cfg.Lines[i]; slices.Contains(f.Near, l.Listen) || slices.Contains(f.Far, l.Connect) {
			return l.Name
		}
	}
	return f.Remote.String() // a reload has removed it, and it is closing
}

// URL returns where the console is, if there is one. It is for use outside a turn of the loop.
func (s *Service) URL() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.console == nil {
		return ""
	}
	return s.console.URL()
}

// Gateway returns the gateway.
func (s *Service) Gateway() *gateway.Gateway { return s.gateway }

// Stop is a [process.Stop]. The console goes on, and shows the gateway stopping.
func (s *Service) Stop(now time.Time, done func()) {
	s.stopping = true
	s.prober.Stop(now)
	s.gateway.Stop(now, func() {
		s.process.Log.Summarize()
		s.process.Log.Info("stopped")
		done()
	})
}

// Close follows Stop, outside a turn of the loop.
func (s *Service) Close() {
	s.mu.Lock()
	was := s.closed
	s.closed = true // no reload changes anything from here on
	if s.mu.Unlock(); was {
		return
	}
	if s.console != nil {
		s.console.Close()
	}
	if s.api != nil {
		s.api.Close()
	}
	s.closeTrace(s.trace)
	if s.control != nil {
		s.control.Close()
	}
	if s.store != nil {
		_ = s.store.Close() // every commit is durable already
	}
}

func (s *Service) closeTrace(t *trace.Trace) {
	if t == nil {
		return
	}
	if err := t.Close(); err != nil {
		s.process.Log.Warn("the trace is incomplete", "cause", err)
	}
}
