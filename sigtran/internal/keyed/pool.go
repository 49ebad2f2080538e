package keyed

import (
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// ServerConfig is a layer's description of an application server.
type ServerConfig[K any] interface {
	~struct {
		ua.ServerConfig
		Key *K
	}
}

type serverConfig[K any] struct {
	ua.ServerConfig
	Key *K
}

// PoolConfig is what a Pool needs from its layer, whose own PoolConfig explains the fields that have the same name.
type PoolConfig[K any] struct {
	Variant     mtp3.Variant
	Appearance  ua.Optional
	Recovery    time.Duration
	Registers   bool // ASPs may register keys
	Creates     bool // and a new key makes a new server
	TrafficMode ua.TrafficMode
	Permit      func(k K) bool

	Covers  func(k *K, dpc mtp3.PointCode) bool // some traffic for dpc would match the key
	Changed func(now time.Time, s Server[K], loss error)
}

// Pool is the application servers of an SGP or an IPSP, with their keys.
type Pool[K any] struct {
	Servers    []Server[K] // the configured ones, and then those that registration made
	configured int
	layer      *Layer[K]
	cfg        PoolConfig[K]
	pool       *ua.Pool
}

// Server is an application server.
type Server[K any] struct {
	*ua.Server
	Key *K // if nil, it takes the traffic that no key matches
}

// NewPool returns a pool whose servers are all down.
func NewPool[K any, S ServerConfig[K]](layer *Layer[K], servers []S, cfg PoolConfig[K]) *Pool[K] {
	p := &Pool[K]{layer: layer, cfg: cfg, configured: len(servers)}
	settings := ua.PoolConfig{Common: !cfg.Registers, Recovery: cfg.Recovery, Changed: p.changed}
	for _, s := range servers {
		s := serverConfig[K](s)
		settings.Common = settings.Common && (s.Key == nil || len(servers) == 1)
		settings.Servers, p.Servers = append(settings.Servers, s.ServerConfig), append(p.Servers, Server[K]{Key: s.Key})
	}
	p.pool = ua.NewPool(settings)
	for i, s := range p.pool.Servers() {
		p.Servers[i].Server = s
	}
	return p
}

// OwnServers returns the servers of a link that shares no pool.
func OwnServers[K any, S ServerConfig[K]](o ua.Options) (servers []S) {
	contexts, mode := o.Contexts(), o.TrafficMode
	if o.Role == ua.DoubleIPSP { // those are for the traffic that we receive
		contexts, mode = []ua.Context{{}}, 0
	}
	for _, context := range contexts {
		servers = append(servers, S{ServerConfig: ua.ServerConfig{Context: context, TrafficMode: mode}})
	}
	return servers
}

// Reaches returns why a message for dpc cannot be sent now, or else whether it would have to wait for an
// ASP, so that another route would be better.
func (p *Pool[K]) Reaches(dpc mtp3.PointCode) (restricted bool, err error) {
	s := p.Choose(func(k *K) bool { return p.cfg.Covers(k, dpc) })
	if s == nil {
		return false, p.layer.ErrNoKey
	}
	return s.State() == ua.Pending, s.Ready()
}

// Choose returns the readiest server whose key fits, or else of those that have none.
func (p *Pool[K]) Choose(fits func(*K) bool) (best *ua.Server) {
	most := 0
	for _, s := range p.Servers {
		merit := [...]int{ua.Down: 1, ua.Inactive: 1, ua.Pending: 2, ua.Active: 3}[s.State()]
		switch {
		case s.Key == nil:
		case fits(s.Key):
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

// Find returns the server of a context, or nil.
func (p *Pool[K]) Find(context ua.Context) *Server[K] {
	if i := slices.IndexFunc(p.Servers, func(s Server[K]) bool { return s.Context() == context }); i >= 0 {
		return &p.Servers[i]
	}
	return nil
}

// Deadline returns when Advance is next needed, or the zero time.
func (p *Pool[K]) Deadline() time.Time { return p.pool.Deadline() }

// Advance handles the timers that have run out.
func (p *Pool[K]) Advance(now time.Time) { p.pool.Advance(now) }

func (p *Pool[K]) registers() bool { return p != nil && p.cfg.Registers }

func (p *Pool[K]) changed(now time.Time, moved *ua.Server, loss error) {
	i := slices.IndexFunc(p.Servers, func(s Server[K]) bool { return s.Server == moved })
	s := p.Servers[i]
	if i >= p.configured && s.State() == ua.Down {
		p.Servers = slices.Delete(p.Servers, i, i+1)
	}
	p.cfg.Changed(now, s, loss)
}
