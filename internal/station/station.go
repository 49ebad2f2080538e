// Package station joins one node's AP paths to the calls that carry them, in either role.
package station

import (
	"bytes"
	"cmp"
	"errors"
	"log/slog"
	"slices"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/x25"
)

// busyBacklog is how much may wait for a terminal before its call gets an RNR, which holds back the
// requests that would add to it.
const busyBacklog = 64 << 10

// Station is an endpoint with its calls. It implements [line.User].
type Station struct {
	*appath.Endpoint
	// Filter, if set, sees each message that arrives, and loses it by returning false.
	Filter func(message []byte) bool
	// Attached, if set, is told when a call has come up.
	Attached func(now time.Time, c *line.Call)
	// Lost, if set, is told when a call has ended or could not be placed: why, unless that was asked for.
	Lost func(now time.Time, cause error)
	// Resetting, if set, is told that the peer resets a path, and decides when that is answered.
	Resetting func(now time.Time, path uint8, answer func(now time.Time))

	loop    *loop.Loop
	callers []*caller
	name    string
	role    appath.Role
	log     *report.Log
	timer   *loop.Timer
	calls   []*line.Call

	arrival *line.Call // of the message in hand
	routes  routes
	doubts  doubts
}

// New returns a station with no calls. The name is the peer's. It fills in cfg's Send and Idle.
func New(l *loop.Loop, log *report.Log, name string, cfg appath.Config) *Station {
	s := &Station{name: name, role: cfg.Role, log: log, loop: l}
	notify := cfg.Notify
	cfg.Send, cfg.Idle = s.send, func() bool { return slices.ContainsFunc(s.calls, (*line.Call).Idle) }
	cfg.Notify = func(now time.Time, e appath.Event) {
		switch e.Kind {
		case appath.EventRequest, appath.EventPending:
			s.routes.set(route{path: e.Message.Path, call: s.arrival, owed: true})
		case appath.EventPeerReset:
			s.doubts.raise(s.calls, s.arrival)
		case appath.EventResponse, appath.EventReady:
			s.routes.forget(e.Message.Path)
		default:
		}
		notify(now, e)
	}
	s.Endpoint = appath.NewEndpoint(cfg)
	s.timer = l.Watch(s.Endpoint)
	return s
}

// Rename changes what the log calls the peer.
func (s *Station) Rename(name string) { s.name = name }

// Calls returns the number of calls that are up.
func (s *Station) Calls() int { return len(s.calls) }

// Up returns those calls. The slice is the station's own.
func (s *Station) Up() []*line.Call { return s.calls }

// Unconfirmed returns the paths whose last response may not have reached the peer yet.
func (s *Station) Unconfirmed() (paths []int) {
	for _, r := range s.routes {
		if r.answered && r.inTransit() {
			paths = append(paths, int(r.path))
		}
	}
	slices.Sort(paths)
	return paths
}

// Attach adds a call that is up.
func (s *Station) Attach(now time.Time, c *line.Call) {
	s.calls = append(s.calls, c)
	s.report(now, slog.LevelInfo, "call up", c, slog.String("calling", c.Calling.String()))
	if s.Unblock(now); s.Attached != nil {
		s.Attached(now, c)
	}
}

// Clear ends all calls, and places no more.
func (s *Station) Clear(now time.Time) {
	s.HangUp(now)
	for _, c := range slices.Clone(s.calls) {
		c.Clear(now, x25.NoInformation)
	}
}

// HangUp is Clear, but leaves the permanent circuits that the station did not ask for.
func (s *Station) HangUp(now time.Time) {
	for _, k := range s.callers {
		k.stop(now)
	}
	s.callers = nil
	for _, c := range slices.Clone(s.calls) {
		if _, permanent := c.Permanent(); !permanent {
			c.Clear(now, x25.NoInformation)
		}
	}
}

// Notify implements [line.User].
func (s *Station) Notify(now time.Time, c *line.Call, e x25.Event) {
	switch e.Kind {
	case x25.EventConnected:
		s.Attach(now, c)
	case x25.EventMessage:
		if e.Q { // annex 2.1.4 (3)
			s.Fault(now, c, wire.Layer("x25").Errorf("Q bit", "set, though AP path does not use it; the message is discarded"))
		} else if s.Filter == nil || s.Filter(e.Data) {
			s.arrival = c
			err := s.Receive(now, e.Data)
			s.arrival = nil
			s.Fault(now, c, err)
		}
	case x25.EventWritable:
		s.regulate(c)
		s.doubts.follow(c)
		// A time-out runs only once its request is delivered, or the call stands still.
		s.routes.follow(c, func(path uint8) { s.Extend(now, path) })
		s.Resume(now)
	case x25.EventReset:
		s.report(now, slog.LevelWarn, "call reset", c, report.Cause(e.Err))
	case x25.EventCleared:
		s.Detach(now, c, e.Err)
	default:
	}
}

// Fault implements [line.User].
func (s *Station) Fault(now time.Time, c *line.Call, err error) {
	s.log.Fault(now, s.name, c.Peer, err)
}

// Detach takes a call away, which need not have ended.
func (s *Station) Detach(now time.Time, c *line.Call, cause error) {
	i := slices.Index(s.calls, c)
	if i < 0 {
		return
	}
	s.calls = slices.Delete(s.calls, i, i+1)
	s.routes.lose(c, s.doubts.drop(c))
	fault := cause
	if asked, ok := errors.AsType[*x25.PeerError](cause); ok && *asked == (x25.PeerError{Type: x25.ClearRequest}) {
		fault = nil
	}
	if s.report(now, report.Level(fault), "call cleared", c, report.Cause(cause)); len(s.calls) == 0 {
		s.Block(now)
	}
	s.lose(now, fault)
}

func (s *Station) lose(now time.Time, cause error) {
	if s.Lost != nil {
		s.Lost(now, cause)
	}
}

// send answers on the call that asked while that is up, as it is known to work. Any call would do, but see [doubt].
func (s *Station) send(now time.Time, path uint8, message []byte) {
	s.timer.Touch()
	m, _ := appath.Parse(message)
	r := s.routes.of(path)
	if r.withheld && s.arrival == nil { // it is stored, and a retransmission gets it
		s.routes.forget(path)
		return
	}
	// On a slow line, copies of a long response would bring on further retransmissions, and so more copies.
	if r.carries(&m) && r.call == s.arrival && !r.call.Idle() {
		return
	}
	c := r.call
	// A reset is answered behind a response that it could overtake, lest the peer take that for the
	// answer to a later request with the same counter.
	if overtakes := m.Flags.IsReset() && r.inTransit(); m.Flags.IsResponse() && s.arrival != nil && !overtakes {
		c = s.arrival
	}
	if !m.Flags.IsResponse() {
		if r.counter != m.Counter {
			c = nil
		} else if m.Flags.IsReset() && r.inTransit() {
			return // the first copy could come after later requests, and make the peer forget them
		}
		c = s.leastLoaded(c)
	} else if c == nil {
		c = s.leastLoaded(nil)
	}
	if m.Flags.IsResponse() && m.Flags.IsReset() && s.Resetting != nil {
		kept := bytes.Clone(message)
		s.Resetting(now, path, func(now time.Time) {
			if slices.Contains(s.calls, c) {
				s.post(now, c, kept)
			}
		})
	} else if end := s.post(now, c, message); !m.Flags.IsResponse() || m.Flags == appath.FlagResponse {
		s.routes.set(route{path: path, call: c, counter: m.Counter, answered: m.Flags.IsResponse(), end: end, seen: c.Delivered()})
	}
}

func (s *Station) post(now time.Time, c *line.Call, message []byte) (end uint64) {
	end, err := c.Post(now, message)
	if err != nil { // AP path makes up for the loss by retransmitting
		s.report(now, slog.LevelWarn, "message dropped", c, report.Cause(err))
	}
	s.regulate(c)
	return end
}

// leastLoaded keeps a retransmission off the call that it was last tried on, and if it can, off that call's
// line: a line that has failed takes LAPB much longer to notice than a request has.
func (s *Station) leastLoaded(tried *line.Call) *line.Call {
	suspicion := func(c *line.Call) int {
		switch {
		case c == tried:
			return 2
		case tried != nil && c.Line == tried.Line:
			return 1
		default:
			return 0
		}
	}
	return slices.MinFunc(s.calls, func(a, b *line.Call) int {
		return cmp.Or(suspicion(a)-suspicion(b), a.Backlog()-b.Backlog())
	})
}

// regulate is for the NSP alone: if both ends held each other back, neither backlog could shrink.
func (s *Station) regulate(c *line.Call) {
	if s.role == appath.NSP {
		c.SetBusy(c.Backlog() > busyBacklog)
	}
}

func (s *Station) report(now time.Time, level slog.Level, event string, c *line.Call, detail slog.Attr) {
	s.log.Event(now, level, report.Key{Peer: s.name, Event: event}, slog.String("line", c.Line), report.Address(c.Peer), detail, slog.Int("calls", len(s.calls)))
}
