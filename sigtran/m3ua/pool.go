package m3ua

import (
	"time"

	"github.com/spbridge/spbridge/sigtran/internal/keyed"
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
	cfg  PoolConfig
	core *keyed.Pool[Key]
	out  ua.Builder
}

// NewPool returns a pool whose servers are all down.
func NewPool(cfg PoolConfig) *Pool {
	p := &Pool{cfg: cfg}
	p.core = keyed.NewPool(&dialect, cfg.Servers, keyed.PoolConfig[Key]{
		Variant: cfg.Variant, Appearance: cfg.Appearance, Recovery: cfg.Recovery, TrafficMode: cfg.TrafficMode, Permit: cfg.Permit,
		Registers: cfg.Registration != NoKeys, Creates: cfg.Registration == AnyKeys, Covers: (*Key).covers, Changed: p.changed,
	})
	return p
}

// Transfer sends a user's message to the server whose key it matches (§4.1.1).
func (p *Pool) Transfer(t mtp3.Transfer) error {
	s := p.core.Choose(func(k *Key) bool { return k.matches(t) })
	if s == nil {
		return ErrNoKey
	}
	return s.Send(t.SLS, AppendData(start(&p.out, ua.DATA, p.cfg.Appearance), t))
}

// Reaches returns why a message for dpc cannot be sent now, or else whether it would have to wait for an
// ASP, so that another route would be better.
func (p *Pool) Reaches(dpc mtp3.PointCode) (restricted bool, err error) { return p.core.Reaches(dpc) }

// Deadline returns when Advance is next needed, or the zero time. It moves only with an EventServer.
func (p *Pool) Deadline() time.Time { return p.core.Deadline() }

// Advance handles the timers that have run out.
func (p *Pool) Advance(now time.Time) { p.core.Advance(now) }

func (p *Pool) changed(now time.Time, s keyed.Server[Key], loss error) {
	p.cfg.Notify(now, Event{Kind: EventServer, State: s.State(), Context: s.Context(), Key: s.Key, Err: loss})
}
