package line

import (
	"container/list"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/x25"
)

// The defaults of a Config.
const (
	DefaultCallTimeout = 10 * time.Second
	DefaultMaxPending  = 1024
)

// Config describes an XOT listener.
type Config struct {
	Name        string
	Listen      string
	Allow       transport.Allow
	Profile     x25.Profile
	CallTimeout time.Duration // for a new connection to place its call
	MaxPending  int           // connections that have no call, yet or any more
}

// Admit decides on an incoming call. It either accepts the call and sets its User, or clears it.
type Admit func(now time.Time, line string, c *Call) (accepted bool)

// Listener answers XOT connections.
type Listener struct {
	cfg      Config
	loop     *loop.Loop
	log      *report.Log
	admit    Admit
	listener transport.Listener

	pending map[*Call]*list.Element
	byAge   list.List // of the pending calls
}

// Listen starts to answer connections.
func Listen(l *loop.Loop, network transport.Network, log *report.Log, cfg Config, admit Admit) (_ *Listener, err error) {
	s := &Listener{cfg: cfg, loop: l, log: log, admit: admit, pending: map[*Call]*list.Element{}}
	if s.listener, err = network.Listen(xotSpec, []string{cfg.Listen}, s.accept); err != nil {
		return nil, err
	}
	log.Info("listening", "line", cfg.Name, "type", "xot", report.Address(s.Addr()))
	return s, nil
}

// Addr returns where the listener listens.
func (s *Listener) Addr() netip.AddrPort { return s.listener.Addr() }

// Pending returns the number of connections that have no call.
func (s *Listener) Pending() int { return len(s.pending) }

// Close stops listening, and closes the connections that have no call.
func (s *Listener) Close(now time.Time) {
	s.listener.Close()
	for _, c := range slices.Collect(maps.Keys(s.pending)) {
		s.release(c)
		c.Abort(now, nil)
	}
}

func (s *Listener) accept(now time.Time, conn transport.Conn) {
	if _, from := conn.Addrs(); !s.cfg.Allow.Admits(from) {
		s.refuse(now, from, "the source is not in the line's allow list")
		conn.Abort()
		return
	}
	u := &unclaimed{listener: s, until: now.Add(s.cfg.CallTimeout)}
	c := newCall(s.loop, conn, s.cfg.Profile, u)
	c.session.Await(u.until)
	c.watch = s.watch
	s.hold(now, c)
}

// hold makes room by closing the oldest connection, so that idle ones cannot keep a terminal out.
func (s *Listener) hold(now time.Time, c *Call) {
	if len(s.pending) >= s.cfg.MaxPending {
		oldest := s.byAge.Front().Value.(*Call)
		s.refuse(now, oldest.Peer, "too many connections have no call")
		if _, stranger := oldest.User.(*unclaimed); stranger { // a terminal still gets its Clear Request
			oldest.conn.Abort()
		}
		oldest.Abort(now, nil)
	}
	s.pending[c] = s.byAge.PushBack(c)
}

func (s *Listener) release(c *Call) {
	if e := s.pending[c]; e != nil {
		s.byAge.Remove(e)
		delete(s.pending, c)
	}
}

func (s *Listener) watch(now time.Time, c *Call, e x25.Event) {
	switch {
	case e.Kind == x25.EventIncoming && s.admit(now, s.cfg.Name, c), e.Kind == x25.EventFreed:
		s.release(c)
	case e.Kind == x25.EventCleared && s.pending[c] == nil:
		s.loop.After(0, func(now time.Time) {
			if !c.freed { // it awaits its Clear Confirmation
				s.hold(now, c)
			}
		})
	}
}

func (s *Listener) refuse(now time.Time, from netip.AddrPort, why string) {
	s.log.Refusal(now, report.Key{Peer: s.cfg.Name, Event: "connection refused", Detail: why}, from)
}

// unclaimed is the user of a call that no terminal has.
type unclaimed struct {
	listener *Listener
	until    time.Time // zero once the peer has asked for a call
}

func (u *unclaimed) Notify(now time.Time, c *Call, e x25.Event) {
	if e.Kind == x25.EventFreed && !u.until.IsZero() && !now.Before(u.until) {
		u.listener.refuse(now, c.Peer, "no call was placed in time")
	}
	u.until = time.Time{}
}

func (u *unclaimed) Fault(now time.Time, c *Call, err error) {
	u.listener.log.Fault(now, u.listener.cfg.Name, c.Peer, err)
}
