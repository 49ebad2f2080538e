package sua

import (
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// Key is a routing key: the traffic that one application server takes (§3.10.14).
type Key struct {
	DPC mtp3.PointCode
	SSN uint8 // any, if zero
}

// takes lets every key of a point code take what is for its SCCP management, or for no subsystem yet.
func (k *Key) takes(dpc mtp3.PointCode, ssn uint8) bool {
	return k.DPC == dpc && (k.SSN == 0 || k.SSN == ssn || ssn <= managementSSN)
}

// Server describes an application server.
type Server struct {
	ua.ServerConfig
	Key *Key // if nil, it takes the traffic that no key matches
}

// PoolConfig is what a Pool needs from its owner.
type PoolConfig struct {
	Variant      mtp3.Variant
	Appearance   ua.Optional
	Servers      []Server      // no message may match two of their keys
	Recovery     time.Duration // T(r); if zero, no traffic waits for an ASP
	Registration m3ua.Registration
	TrafficMode  ua.TrafficMode   // if set, the only one for the servers that registration makes
	Permit       func(k Key) bool // if set, says which new keys may be registered

	// Notify is told EventServer. It may call the Pool and its links.
	Notify func(now time.Time, e Event)
}

// Pool is the application servers of an SGP or an IPSP, whose ASPs may be on any of its links. It is not
// safe for concurrent use.
type Pool struct {
	cfg     PoolConfig
	pool    *ua.Pool
	servers []*server
	links   []*Link // that are up
	out     ua.Builder
}

type server struct {
	*ua.Server
	key *Key
}

// NewPool returns a pool whose servers are all down.
func NewPool(cfg PoolConfig) *Pool {
	p := &Pool{cfg: cfg}
	keyed := slices.ContainsFunc(cfg.Servers, func(s Server) bool { return s.Key != nil })
	settings := ua.PoolConfig{Common: !p.registers() && (!keyed || len(cfg.Servers) == 1), Recovery: cfg.Recovery, Changed: p.changed}
	for _, s := range cfg.Servers {
		settings.Servers = append(settings.Servers, s.ServerConfig)
	}
	p.pool = ua.NewPool(settings)
	for i, s := range p.pool.Servers() {
		p.servers = append(p.servers, &server{s, cfg.Servers[i].Key})
	}
	return p
}

// ownPool returns the pool of a link that shares none.
func ownPool(cfg Config) *Pool {
	settings := PoolConfig{Variant: cfg.Variant, Appearance: cfg.Appearance, Recovery: cfg.Recovery, Notify: cfg.Notify}
	contexts, mode := cfg.Contexts(), cfg.TrafficMode
	if cfg.Role == ua.DoubleIPSP { // those are for the traffic that we receive
		contexts, mode = []ua.Context{{}}, 0
	}
	for _, context := range contexts {
		settings.Servers = append(settings.Servers, Server{ServerConfig: ua.ServerConfig{Context: context, TrafficMode: mode}})
	}
	return NewPool(settings)
}

// Reaches returns why a message for dpc cannot be sent now, or else whether it would have to wait for an
// ASP, so that another route would be better.
func (p *Pool) Reaches(dpc mtp3.PointCode) (restricted bool, err error) {
	s := p.choose(dpc, 0)
	if s == nil {
		return false, m3ua.ErrNoKey
	}
	return s.State() == ua.Pending, s.Ready()
}

// Transfer sends a connectionless SCCP message to the server whose key it matches. The state of a subsystem
// is told to every ASP that is up, as any of them may be the one that asked.
func (p *Pool) Transfer(t mtp3.Transfer) error {
	u, err := fromTransfer(t, p.cfg.Variant)
	if err != nil {
		return err
	}
	s := p.choose(t.DPC, u.Destination.SSN)
	if s == nil {
		return m3ua.ErrNoKey
	}
	state, managing := u.subsystemState(p.cfg.Variant)
	verbatim := slices.ContainsFunc(p.links, func(l *Link) bool { return l.verbatim })
	switch {
	case !managing || state.format == sst: // an ASP is not audited
	case state.format != sor && state.format != sog:
		for _, l := range p.links {
			if !l.verbatim {
				l.asp.Tell(state.append(&p.out))
			}
		}
		if !verbatim && len(p.links) > 0 {
			return nil
		}
	case !verbatim:
		return s.Send(t.SLS, state.append(&p.out))
	}
	return s.Send(t.SLS, u.Append(&p.out))
}

// choose returns the readiest server whose key fits, or else of those that have none.
func (p *Pool) choose(dpc mtp3.PointCode, ssn uint8) (best *server) {
	most := 0
	for _, s := range p.servers {
		merit := [...]int{ua.Down: 1, ua.Inactive: 1, ua.Pending: 2, ua.Active: 3}[s.State()]
		switch {
		case s.key == nil:
		case s.key.takes(dpc, ssn):
			merit += 3
		default:
			continue
		}
		if merit > most {
			best, most = s, merit
		}
	}
	return best
}

// find returns the server of a context, or nil.
func (p *Pool) find(context ua.Context) *server {
	if i := slices.IndexFunc(p.servers, func(s *server) bool { return s.Context() == context }); i >= 0 {
		return p.servers[i]
	}
	return nil
}

// Deadline returns when Advance is next needed, or the zero time. It moves only with an EventServer.
func (p *Pool) Deadline() time.Time { return p.pool.Deadline() }

// Advance handles the timers that have run out.
func (p *Pool) Advance(now time.Time) { p.pool.Advance(now) }

func (p *Pool) registers() bool { return p != nil && p.cfg.Registration != m3ua.NoKeys }

func (p *Pool) enrol(l *Link, up bool) {
	if p.links = slices.DeleteFunc(p.links, func(other *Link) bool { return other == l }); up {
		p.links = append(p.links, l)
	}
}

func (p *Pool) changed(now time.Time, s *ua.Server, loss error) {
	i := slices.IndexFunc(p.servers, func(other *server) bool { return other.Server == s })
	e := Event{Kind: m3ua.EventServer, State: s.State(), Context: s.Context(), Err: loss}
	if key := p.servers[i].key; key != nil {
		e.Key = &m3ua.Key{DPC: key.DPC, Services: []mtp3.Service{mtp3.SCCP}}
	}
	if i >= len(p.cfg.Servers) && e.State == ua.Down {
		p.servers = slices.Delete(p.servers, i, i+1)
	}
	p.cfg.Notify(now, e)
}
