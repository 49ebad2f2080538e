package m3ua

import (
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// Server describes an application server.
type Server struct {
	ua.ServerConfig
	Key *Key // if nil, it takes the traffic that no key matches
}

// Registration is how far ASPs may register routing keys (§4.4.1).
type Registration uint8

// The choices.
const (
	NoKeys         Registration = iota
	ConfiguredKeys              // an ASP may learn the context of a configured server, and join it
	AnyKeys                     // a new key makes a new server, which lasts while it has ASPs
)

// PoolConfig is what a Pool needs from its owner.
type PoolConfig struct {
	Variant      mtp3.Variant
	Appearance   ua.Optional
	Servers      []Server      // no message may match two of their keys
	Recovery     time.Duration // T(r); if zero, no traffic waits for an ASP
	Registration Registration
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
	servers []server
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
	settings := ua.PoolConfig{
		Common: cfg.Registration == NoKeys && (!keyed || len(cfg.Servers) == 1), Recovery: cfg.Recovery, Changed: p.changed,
	}
	for _, s := range cfg.Servers {
		settings.Servers = append(settings.Servers, s.ServerConfig)
	}
	p.pool = ua.NewPool(settings)
	for i, s := range p.pool.Servers() {
		p.servers = append(p.servers, server{s, cfg.Servers[i].Key})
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
	s := p.choose(func(k *Key) bool { return k.DPC == dpc })
	if s == nil {
		return false, ErrNoKey
	}
	return s.State() == ua.Pending, s.Ready()
}

// Transfer sends a user's message to the server whose key it matches (§4.1.1).
func (p *Pool) Transfer(t mtp3.Transfer) error {
	s := p.choose(func(k *Key) bool { return k.matches(t) })
	if s == nil {
		return ErrNoKey
	}
	return s.Send(t.SLS, AppendData(start(&p.out, ua.DATA, p.cfg.Appearance), t))
}

// choose returns the readiest server whose key fits, or else of those that have none.
func (p *Pool) choose(fits func(*Key) bool) (best *ua.Server) {
	most := 0
	for _, s := range p.servers {
		merit := [...]int{ua.Down: 1, ua.Inactive: 1, ua.Pending: 2, ua.Active: 3}[s.State()]
		switch {
		case s.key == nil:
		case fits(s.key):
			merit += 3
		default:
			continue
		}
		if merit > most {
			best, most = s.Server, merit
		}
	}
	return best
}

// Deadline returns when Advance is next needed, or the zero time. It moves only with an EventServer.
func (p *Pool) Deadline() time.Time { return p.pool.Deadline() }

// Advance handles the timers that have run out.
func (p *Pool) Advance(now time.Time) { p.pool.Advance(now) }

func (p *Pool) registers() bool { return p != nil && p.cfg.Registration != NoKeys }

func (p *Pool) changed(now time.Time, s *ua.Server, loss error) {
	i := slices.IndexFunc(p.servers, func(other server) bool { return other.Server == s })
	e := Event{Kind: EventServer, State: s.State(), Context: s.Context(), Key: p.servers[i].key, Err: loss}
	if i >= len(p.cfg.Servers) && e.State == ua.Down {
		p.servers = slices.Delete(p.servers, i, i+1)
	}
	p.cfg.Notify(now, e)
}
