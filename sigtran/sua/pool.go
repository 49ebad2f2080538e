package sua

import (
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/internal/keyed"
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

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
	cfg   PoolConfig
	core  *keyed.Pool[Key]
	links []*Link // that are up
	out   ua.Builder
}

// NewPool returns a pool whose servers are all down.
func NewPool(cfg PoolConfig) *Pool {
	p := &Pool{cfg: cfg}
	p.core = keyed.NewPool(&dialect, cfg.Servers, keyed.PoolConfig[Key]{
		Variant: cfg.Variant, Appearance: cfg.Appearance, Recovery: cfg.Recovery, TrafficMode: cfg.TrafficMode, Permit: cfg.Permit,
		Registers: cfg.Registration != m3ua.NoKeys, Creates: cfg.Registration == m3ua.AnyKeys, Covers: (*Key).covers, Changed: p.changed,
	})
	return p
}

// Transfer sends a connectionless SCCP message to the server whose key it matches. The state of a subsystem
// is told to every ASP that is up, as any of them may be the one that asked.
func (p *Pool) Transfer(t mtp3.Transfer) error {
	u, err := fromTransfer(t, p.cfg.Variant)
	if err != nil {
		return err
	}
	s := p.core.Choose(func(k *Key) bool { return k.takes(t.DPC, u.Destination.SSN) })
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

// Reaches returns why a message for dpc cannot be sent now, or else whether it would have to wait for an
// ASP, so that another route would be better.
func (p *Pool) Reaches(dpc mtp3.PointCode) (restricted bool, err error) { return p.core.Reaches(dpc) }

// Deadline returns when Advance is next needed, or the zero time. It moves only with an EventServer.
func (p *Pool) Deadline() time.Time { return p.core.Deadline() }

// Advance handles the timers that have run out.
func (p *Pool) Advance(now time.Time) { p.core.Advance(now) }

func (p *Pool) enrol(l *Link, up bool) {
	if p.links = slices.DeleteFunc(p.links, func(other *Link) bool { return other == l }); up {
		p.links = append(p.links, l)
	}
}

func (p *Pool) changed(now time.Time, s keyed.Server[Key], loss error) {
	e := Event{Kind: m3ua.EventServer, State: s.State(), Context: s.Context(), Err: loss}
	if s.Key != nil {
		e.Key = &m3ua.Key{DPC: s.Key.DPC, Services: []mtp3.Service{mtp3.SCCP}}
	}
	p.cfg.Notify(now, e)
}
