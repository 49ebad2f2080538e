package service

import (
	"errors"
	"fmt"
	"reflect"
	"time"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/console"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/trace"
	"github.com/spbridge/spbridge/internal/transport"
)

const (
	maxLoggedMistakes = 50 // the command gets them all
	// traceTimeout bounds the opening of a trace, which waits for a reader if it is a pipe.
	traceTimeout = 3 * time.Second
)

var (
	reloadAlarm = report.Key{Event: "reload failed"}
	errStopping = errors.New("the gateway is stopping")
)

// reload reads the file again, and applies what has changed. It runs outside the loop.
func (s *Service) reload(by string) (result console.Reloaded, err error) {
	if s.file == "" {
		return result, errors.New("this gateway has no file to reload")
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return result, errStopping
	}
	s.systemd.reloading()
	defer s.systemd.ready()
	log := s.process.Log
	log.Info("action", "verb", "reload", "by", by)

	cfg, err := config.Load(s.file)
	if err == nil {
		result.Warnings = cfg.Warnings
		result.Changes, err = s.apply(cfg)
	}
	cause := s.explain(err)
	s.process.Loop.Do(func(now time.Time) { log.Alarm(now, reloadAlarm, cause) })
	if err != nil {
		log.Error("not reloaded", report.Cause(cause))
		return result, err
	}
	s.warn(result.Warnings)
	log.Info("reloaded", "changes", result.Changes)
	return result, nil
}

// explain logs a file's mistakes, and returns an error of one line.
func (s *Service) explain(err error) error {
	mistakes, ok := errors.AsType[config.Problems](err)
	if !ok {
		return err
	}
	for _, m := range mistakes[:min(len(mistakes), maxLoggedMistakes)] {
		s.process.Log.Error("configuration", "file", m.File, "line", m.Line, "key", m.Key, "mistake", m.Message)
	}
	if len(mistakes) > 1 {
		return fmt.Errorf("%v (and %d more)", mistakes[0], len(mistakes)-1)
	}
	return err
}

// apply first does all that may fail and can be undone, and then lets the gateway decide.
func (s *Service) apply(cfg *config.Config) (changes []string, err error) {
	old := s.cfg
	switch {
	case cfg.StateDir != old.StateDir:
		return nil, errors.New("a change of state_dir needs a restart")
	case cfg.Journal != old.Journal:
		return nil, errors.New("a change of [journal] needs a restart")
	}
	server, err := s.prepareConsole(cfg.Console)
	if err != nil {
		return nil, err
	}
	next, err := s.prepareTrace(cfg.Trace)
	if err == nil {
		s.process.Loop.Do(func(now time.Time) { changes, err = s.switchOver(now, cfg, next) })
	}
	if err != nil {
		if server != nil {
			server.Close()
		}
		if next != s.trace {
			s.closeTrace(next)
		}
		return nil, err
	}
	if cfg.Trace != old.Trace {
		changes = append(changes, change("trace", old.Trace.File, cfg.Trace.File))
		if next != s.trace {
			s.closeTrace(s.trace)
		}
		if s.trace = next; next != nil {
			next.Resize(cfg.Trace.MaxSize)
		}
	}
	if !reflect.DeepEqual(cfg.Console, old.Console) {
		changes = append(changes, change("console", old.Console.Listen, cfg.Console.Listen))
		err = s.replaceConsole(server, old.Console)
	}
	return changes, err
}

func (s *Service) switchOver(now time.Time, cfg *config.Config, next *trace.Trace) ([]string, error) {
	if s.stopping {
		return nil, errStopping
	}
	changes, err := s.gateway.Reload(now, cfg)
	if err != nil {
		return nil, err
	}
	if s.cfg = cfg; next != s.trace {
		if s.untrace(); next != nil {
			s.untrace = s.taps.Attach(next.Observe)
		}
	}
	return changes, nil
}

func change(what, before, after string) string {
	switch {
	case before == "" && after != "":
		return what + " started"
	case before != "" && after == "":
		return what + " stopped"
	default:
		return what + " changed"
	}
}

// prepareTrace returns the trace that these settings want, which may be the present one, or nil.
func (s *Service) prepareTrace(settings trace.Config) (*trace.Trace, error) {
	switch settings.File {
	case s.cfg.Trace.File:
		return s.trace, nil
	case "":
		return nil, nil
	}
	type result struct {
		trace *trace.Trace
		err   error
	}
	opened := make(chan result, 1)
	go func() {
		t, err := trace.Open(settings, s.process.Log.Logger)
		opened <- result{t, err}
	}()
	select {
	case r := <-opened:
		if r.err != nil {
			return nil, fmt.Errorf("trace: %w", r.err)
		}
		return r.trace, nil
	case <-time.After(traceTimeout):
		go func() { s.closeTrace((<-opened).trace) }()
		return nil, fmt.Errorf("trace: %s did not open in %v; if it is a pipe, start its reader first", settings.File, traceTimeout)
	}
}

// prepareConsole opens the port of a console that has changed, unless the present one has that port.
func (s *Service) prepareConsole(settings config.Console) (*console.Server, error) {
	_, port, _ := transport.SplitAddress(settings.Listen)
	if settings.Listen == "" || reflect.DeepEqual(settings, s.cfg.Console) || s.console != nil && port == s.console.Port() {
		return nil, nil
	}
	return console.Listen(settings)
}

// replaceConsole falls back on the old settings if the new ones cannot have the port that it frees.
func (s *Service) replaceConsole(server *console.Server, old config.Console) (err error) {
	if s.console != nil {
		s.console.Deafen()
		go s.console.Close() // it may be serving this very reload
	}
	if server == nil && s.cfg.Console.Listen != "" {
		if server, err = console.Listen(s.cfg.Console); err != nil {
			if server, _ = console.Listen(old); server == nil { // the first cause is the one to mend
				old = config.Console{}
			}
			kept := *s.cfg
			kept.Console = old
			s.process.Loop.Do(func(time.Time) { s.cfg = &kept })
			err = fmt.Errorf("all but [console] was applied: %w", err)
		}
	}
	s.serve(server)
	return err
}
