package ua

import (
	"errors"
	"slices"
)

// Why Deregister refused (§3.6.4).
var (
	ErrNotRegistered = errors.New("the ASP is not registered")
	ErrConfigured    = errors.New("the ASP belongs to the server by configuration")
	ErrStillActive   = errors.New("the ASP is still active")
)

// member is the place of a link's peer in one server.
type member struct {
	server     *Server
	link       *Link
	context    Context // what the ASP calls the server
	active     bool
	registered bool
	told       State // the server's, in the last NTFY
}

// Admits reports whether a link's peer may be an ASP of the server.
func (s *Server) Admits(l *Link) bool { return len(s.cfg.ASPs) == 0 || s.lists(l) }

func (s *Server) lists(l *Link) bool {
	return l.peerID.Present && slices.Contains(s.cfg.ASPs, l.peerID.ID)
}

// Register makes a link's peer an ASP of the server, and reports whether it was none before (§4.4.1).
// Like Deregister, it is for use within [Config.Deliver], so that the NTFY follows the layer's answer.
func (s *Server) Register(l *Link) bool {
	l.admitPeer(Optional{})
	m := s.join(l)
	if m.registered || s.lists(l) {
		return false
	}
	m.registered = true
	return true
}

// Deregister undoes Register (§4.4.2).
func (s *Server) Deregister(l *Link) error {
	switch m := s.member(l); {
	case s.lists(l):
		return ErrConfigured
	case m == nil || !m.registered:
		return ErrNotRegistered
	case m.active:
		return ErrStillActive
	default:
		m.leave(false)
		return nil
	}
}

func (s *Server) member(l *Link) *member {
	if i := slices.IndexFunc(l.places, func(m *member) bool { return m.server == s }); i >= 0 {
		return l.places[i]
	}
	return nil
}

func (s *Server) join(l *Link) *member {
	m := s.member(l)
	if m == nil {
		m = &member{server: s, link: l, context: s.cfg.Context}
		s.members, l.places, s.pool.changed = append(s.members, m), append(l.places, m), true
	}
	return m
}

func (m *member) leave(failed bool) {
	s, same := m.server, func(other *member) bool { return other == m }
	s.members, m.link.places, s.pool.changed = slices.DeleteFunc(s.members, same), slices.DeleteFunc(m.link.places, same), true
	if failed { // §3.8.2
		for _, other := range s.members {
			other.notify(statusASPFailure, m.link.peerID)
		}
	}
}

func (m *member) notify(status uint32, about Optional) {
	l := m.link
	l.send(l.naming(l.out.Start(NTFY).Word(TagStatus, status).Optional(TagASPID, about), m.appendContexts(nil)))
}
