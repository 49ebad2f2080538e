package keyed

import (
	"errors"
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// Config is what a Link needs from its layer, whose own Config explains the fields that have the same name.
type Config struct {
	ua.Options
	Variant      mtp3.Variant
	Appearance   ua.Optional
	Streams      uint16
	Register     bool
	SharesPool   bool // so its timers are not the link's
	Destinations []mtp3.PointCode
	Serves       []mtp3.PointCode
	Status       func(pc mtp3.PointCode) mtp3.Status
	Send         func(stream uint16, message []byte)
	Congested    func() bool

	Deliver  func(now time.Time, m ua.Message) error // all that package ua does not handle
	Changed  func(now time.Time, s ua.State, cause error)
	Reported func(now time.Time, s mtp3.Status, mask uint8)
	Closed   func(now time.Time, cause error)
}

// Link is one end of an association, as its layer sees it.
type Link[K any] struct {
	Procedures
	layer    *Layer[K]
	pool     *Pool[K] // nil for an ASP
	keys     []K
	contexts []ua.Context // of the keys
	granted  []ua.Context // so far, during a registration
}

// NewLink returns a link whose own ASP has keys, and whose peer may be an ASP of the pool.
func NewLink[K any](layer *Layer[K], keys []K, pool *Pool[K], cfg Config) *Link[K] {
	l := &Link[K]{Procedures: Procedures{cfg: cfg, dialect: &layer.Dialect}, layer: layer, keys: keys, contexts: cfg.Contexts()}
	settings := ua.Config{
		Options: cfg.Options, Name: string(layer.Name), AppearanceTag: layer.Appearance, Streams: cfg.Streams,
		Send: cfg.Send, Congested: cfg.Congested, Deliver: cfg.Deliver, Changed: l.changed, Closed: l.close,
	}
	if cfg.Role != ua.ASP {
		l.pool, l.served, settings.Pool = pool, pool.Reaches, pool.pool
		if !cfg.SharesPool {
			l.own = pool.pool
		}
	}
	if cfg.Register && len(keys) > 0 && cfg.Role != ua.SGP {
		settings.Register, settings.Deregister = l.register, l.deregister
	}
	l.asp = ua.NewLink(settings)
	return l
}

// ASP returns the machine that admits and sends traffic.
func (l *Link[K]) ASP() *ua.Link { return l.asp }

// Route returns whether traffic for dpc is for the pool and not for our own ASP, or why it is for neither.
func (l *Link[K]) Route(dpc mtp3.PointCode) (byPool bool, err error) {
	if l.routes.of(dpc) == mtp3.Unavailable {
		return false, l.dialect.ErrUnavailable
	}
	return l.pool != nil && errors.Is(l.asp.Ready(ua.Context{}), ua.ErrInactive), nil
}

// Context returns that of our own ASP's first key that fits, or none.
func (l *Link[K]) Context(fits func(*K) bool) ua.Context {
	for i := range min(len(l.keys), len(l.contexts)) {
		if fits(&l.keys[i]) {
			return l.contexts[i]
		}
	}
	return ua.Context{}
}
