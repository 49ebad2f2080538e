package ua

import (
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
)

// Limits of our own choosing, for a whole pool.
const (
	maxServers = MaxContexts
	maxQueued  = 2 << 20 // octets that wait during T(r)
)

// PoolConfig is what a Pool needs from its owner.
type PoolConfig struct {
	Servers []ServerConfig
	// Common says that an ASP belongs to every server as soon as it is up. Otherwise it belongs to those
	// that list it, and to those that it registers or goes active for.
	Common   bool
	Recovery time.Duration // T(r); if zero, no traffic waits for an ASP
	// Changed reports a server's new state, and whether traffic was lost with the change.
	Changed func(now time.Time, s *Server, loss error)
}

// Pool is the application servers of an SGP or an IPSP, which its links share. It is not safe for
// concurrent use.
type Pool struct {
	cfg     PoolConfig
	servers []*Server
	links   []*Link // whose peers are up
	changed bool    // since the last settle

	queued                   int
	lastContext, correlation uint32
}

// NewPool returns a pool whose servers are all down.
func NewPool(cfg PoolConfig) *Pool {
	p := &Pool{cfg: cfg}
	for _, settings := range cfg.Servers {
		p.servers = append(p.servers, &Server{cfg: settings, pool: p})
	}
	return p
}

// Servers returns the configured servers in their order, and then those that were created.
func (p *Pool) Servers() []*Server { return slices.Clone(p.servers) }

// Create adds a server with a context of its own for an ASP to register in (§4.4.1), or returns nil
// if there are too many. The server ends when it goes down.
func (p *Pool) Create(mode TrafficMode) *Server {
	if len(p.servers) >= maxServers {
		return nil
	}
	s := &Server{cfg: ServerConfig{TrafficMode: mode}, pool: p, dynamic: true}
	for !s.cfg.Context.Present || slices.ContainsFunc(p.servers, func(other *Server) bool { return other.has(s.cfg.Context) }) {
		p.lastContext++
		s.cfg.Context = Context{p.lastContext, true}
	}
	p.servers, p.changed = append(p.servers, s), true
	return s
}

// find returns the server of a context, or else the one that takes any.
func (p *Pool) find(context Context) (open *Server) {
	for _, s := range p.servers {
		if s.has(context) {
			return s
		} else if !s.cfg.Context.Present {
			open = s
		}
	}
	return open
}

// checkID checks the ASP Identifier of an ASPUP (§3.8.1).
func (p *Pool) checkID(l *Link, id Optional) error {
	open := func(s ServerConfig) bool { return len(s.ASPs) == 0 }
	switch {
	case !id.Present && len(p.cfg.Servers) > 0 && !slices.ContainsFunc(p.cfg.Servers, open):
		return ASPIDRequired.Errorf("ASP Identifier", "missing from the ASPUP")
	case id.Present && slices.ContainsFunc(p.links, func(other *Link) bool { return other != l && other.peerID == id }):
		return InvalidASPID.Errorf("ASP Identifier", "%d is in use on another association", id.ID)
	default:
		return nil
	}
}

// Deadline returns when Advance is next needed, or the zero time.
func (p *Pool) Deadline() (first time.Time) {
	for _, s := range p.servers {
		first = deadline.Earliest(first, s.recovery)
	}
	return first
}

// Advance handles the timers that have run out.
func (p *Pool) Advance(now time.Time) {
	p.changed = p.changed || deadline.Due(now, p.Deadline())
	p.settle(now)
}

// settle moves the servers after their ASPs, and only then tells the users, who may call back.
func (p *Pool) settle(now time.Time) {
	if !p.changed {
		return
	}
	p.changed = false
	servers := p.Servers()
	for _, s := range servers {
		s.update(now)
	}
	p.servers = slices.DeleteFunc(p.servers, func(s *Server) bool { return s.dynamic && s.state == Down })
	for _, l := range slices.Clone(p.links) {
		l.announce(now)
	}
	for _, s := range servers {
		if loss := s.loss; s.reported != s.state {
			s.reported, s.loss = s.state, nil
			p.cfg.Changed(now, s, loss)
		}
	}
}
