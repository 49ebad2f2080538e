package ua

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/internal/loadshare"
)

// ServerConfig describes an application server.
type ServerConfig struct {
	Context     Context     // if none, it takes whichever each ASP names
	TrafficMode TrafficMode // if zero, the one that its active ASPs asked for, or else Loadshare
	ASPs        []uint32    // the identifiers of those that may serve it; any may, if empty
	Needed      int         // when fewer are left active, the inactive ones are told (§4.3.4.4)

	// MoreInterfaces go active and inactive with Context (RFC 3331 §3.3.2.7).
	MoreInterfaces []uint32
}

// Server is an application server: the ASPs that handle one context's traffic (§4.3.2).
type Server struct {
	cfg     ServerConfig
	pool    *Pool
	dynamic bool
	members []*member

	state, reported State
	loss            error // still to be reported
	asked           TrafficMode
	actives         int
	recovery        time.Time // T(r)
	queue           []waiting

	shares   loadshare.Table[*member]
	usable   []*member // scratch
	untagged [256]bool // the flows that are owed a Correlation Id
}

type waiting struct {
	context Context
	flow    uint8
	message Builder
}

// Context returns the server's name.
func (s *Server) Context() Context { return s.cfg.Context }

// State returns the server's state.
func (s *Server) State() State { return s.state }

func (s *Server) mode() TrafficMode { return cmp.Or(s.cfg.TrafficMode, s.asked) }

// Takes reports whether an ASP may ask for a traffic mode. It may always ask for none.
func (s *Server) Takes(mode TrafficMode) bool { return mode == 0 || s.mode() == 0 || mode == s.mode() }

// Ready returns why Send would fail, or nil.
func (s *Server) Ready() error {
	s.usable = s.usable[:0]
	for _, m := range s.members {
		if m.active && !m.link.congested() {
			s.usable = append(s.usable, m)
		}
	}
	switch {
	case len(s.usable) > 0, s.state == Pending && s.pool.queued < maxQueued:
		return nil
	case s.state == Active, s.state == Pending:
		return ErrCongested
	default:
		return ErrInactive
	}
}

// Send gives traffic to the active ASPs as the traffic mode says, or holds it while T(r) runs. Messages
// of one flow, such as an SLS, stay in order.
func (s *Server) Send(flow uint8, w *Builder) error { return s.SendFor(Context{}, flow, w) }

// SendFor is Send for one of the server's interfaces.
func (s *Server) SendFor(context Context, flow uint8, w *Builder) error {
	switch err := s.Ready(); {
	case err != nil:
		return err
	case s.state == Pending:
		s.queue = append(s.queue, waiting{context, flow, Builder{slices.Clone(w.b), w.context}})
		s.pool.queued += len(w.b)
	case s.mode() == Broadcast:
		s.broadcast(context, flow, w)
	default: // in override there is only one to pick
		m := s.shares.Pick(flow, s.usable)
		m.link.carry(cmp.Or(context, m.context), flow, w, Optional{})
	}
	return nil
}

// broadcast tags each flow's first message after an ASP went active, so that it can fall in step (§4.3.4.3).
func (s *Server) broadcast(context Context, flow uint8, w *Builder) {
	var correlation Optional
	if _, tagged := (Message{params: w.b[headerSize:]}).Param(TagCorrelation); s.untagged[flow] && !tagged {
		s.pool.correlation++
		s.untagged[flow], correlation = false, Optional{s.pool.correlation, true}
	}
	for _, m := range s.usable {
		m.link.carry(cmp.Or(context, m.context), flow, w, correlation)
	}
}

func (s *Server) activate(m *member, mode TrafficMode) {
	s.asked, s.pool.changed = cmp.Or(s.asked, mode), true
	for _, other := range s.members {
		if other != m && other.active && s.mode() == Override { // §4.3.4.3
			other.active, other.link.cause = false, errTakenOver
			other.notify(statusAlternateASP, m.link.peerID)
		}
	}
	if !m.active {
		m.active = true
		for flow := range s.untagged {
			s.untagged[flow] = true
		}
	}
}

// update is figure 4 of §4.3.2, with the notifications of §4.3.4.5.
func (s *Server) update(now time.Time) {
	before := s.actives
	s.actives = 0
	for _, m := range s.members {
		if m.active {
			s.actives++
		}
	}
	switch {
	case s.actives > 0:
		s.state, s.recovery = Active, time.Time{}
	case s.state == Active && s.pool.cfg.Recovery > 0:
		s.state, s.recovery, s.asked = Pending, now.Add(s.pool.cfg.Recovery), 0
	case s.state != Pending || deadline.Due(now, s.recovery):
		s.state, s.recovery, s.asked = stateOf(len(s.members) > 0, false), time.Time{}, 0
	}
	for _, m := range s.members {
		if m.told != s.state {
			m.told = s.state
			m.notify([...]uint32{Inactive: statusASInactive, Active: statusASActive, Pending: statusASPending}[s.state], Optional{})
		}
		if !m.active && s.state == Active && s.actives < min(before, s.cfg.Needed) {
			m.notify(statusInsufficient, Optional{})
		}
	}
	if s.state != Pending {
		s.flush()
	}
}

// flush sends what waited during T(r), or discards it if no ASP came (§4.3.4.4).
func (s *Server) flush() {
	lost := 0
	for _, w := range s.queue {
		s.pool.queued -= len(w.message.b)
		if s.SendFor(w.context, w.flow, &w.message) != nil {
			lost++
		}
	}
	if s.queue = nil; lost > 0 {
		s.loss = fmt.Errorf("no ASP took the messages that waited during T(r); %d discarded", lost)
	}
}
