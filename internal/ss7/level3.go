package ss7

import (
	"cmp"
	"errors"
	"log/slog"
	"net/netip"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// level3 is the node's own MTP3, which makes one route of all its signalling links. It also drives their
// level 2, as a changeover needs that after the association has gone.
type level3 struct {
	node   *routes
	mtp    *mtp3.Node
	timer  *loop.Timer
	links  []*link
	routes []mtp3.Route
	of     identity
}

// linkRoutes returns none if the link sets are all alike, so that MTP3 reaches any point by them. Otherwise
// each is a default route, which an answer to a stranger needs, and so does the changeover of a set's last link.
func (c *Config) linkRoutes() []mtp3.Route {
	var own []mtp3.Route
	defaults := c.routesTo(Destination{PointCode: mtp3.Elsewhere})
	for _, d := range c.Destinations {
		if some := c.routesTo(d); len(some) < len(defaults) {
			own = append(own, some...)
		}
	}
	if len(own) == 0 && !slices.ContainsFunc(defaults, func(r mtp3.Route) bool { return r.Priority != defaults[0].Priority }) {
		return nil
	}
	return append(defaults, own...)
}

// routesTo returns a route for each link set that a destination uses.
func (c *Config) routesTo(d Destination) (all []mtp3.Route) {
	for _, u := range c.Uplinks {
		if u.Adaptation.IsLink() && d.Uses(u.Name) {
			all = append(all, mtp3.Route{Destination: d.PointCode, Via: u.Adjacent, Priority: u.Priority})
		}
	}
	slices.SortFunc(all, func(a, b mtp3.Route) int { return cmp.Compare(a.Via, b.Via) })
	return slices.Compact(all)
}

// currentLevel3 returns the one for the present configuration. An earlier one lasts as long as its links.
func (r *routes) currentLevel3() *level3 {
	wanted := r.cfg.linkRoutes()
	if m := r.level3; m != nil && m.of == r.cfg.identity() && slices.Equal(m.routes, wanted) {
		return m
	}
	m := &level3{node: r, routes: wanted, of: r.cfg.identity()}
	m.mtp = mtp3.NewNode(mtp3.Config{
		Variant: r.cfg.Variant, PointCode: r.cfg.PointCode, Network: r.cfg.Network,
		Routes: wanted, Destinations: r.cfg.pointCodes(), Notify: m.notify,
	})
	r.level3, m.timer = m, r.loop.Watch(m)
	return m
}

// Reaches implements route.
func (m *level3) Reaches(dpc mtp3.PointCode) (restricted bool, err error) {
	restricted, err = m.mtp.Reaches(dpc)
	return restricted, asRouteError(err)
}

// Transfer implements route.
func (m *level3) Transfer(t mtp3.Transfer) error {
	m.timer.Touch()
	return asRouteError(m.mtp.Transfer(m.node.loop.Now(), t))
}

// unavailableError gives MTP3's error the meaning of M3UA's.
type unavailableError struct{ error }

func (unavailableError) Is(target error) bool { return target == m3ua.ErrUnavailable }

func asRouteError(err error) error {
	switch {
	case errors.Is(err, mtp3.ErrCongested):
		return ua.ErrCongested
	case errors.Is(err, mtp3.ErrUnavailable):
		return unavailableError{err}
	default:
		return err
	}
}

// Deadline implements [loop.Machine].
func (m *level3) Deadline() time.Time {
	if len(m.links) == 0 {
		return time.Time{}
	}
	first := m.mtp.Deadline()
	for _, l := range m.links {
		for _, part := range l.parts {
			first = deadline.Earliest(first, part.Deadline())
		}
	}
	return first
}

// Advance implements [loop.Machine].
func (m *level3) Advance(now time.Time) {
	for _, l := range slices.Clone(m.links) {
		for _, part := range l.parts {
			part.Advance(now)
		}
	}
	m.mtp.Advance(now)
}

func (m *level3) notify(now time.Time, e mtp3.Event) {
	switch e.Kind {
	case mtp3.EventTransfer:
		m.node.log.Fault(now, m.node.NameOf(e.Transfer.OPC), netip.AddrPort{}, m.node.arrive(now, m, e.Transfer))
	case mtp3.EventStatus:
		m.learn(now, e.Status)
	case mtp3.EventLink:
		if l := m.find(e.Link); l != nil {
			l.changed(now, e)
		}
	case mtp3.EventLost:
		if e.Lost == 0 && m.node.stopping { // the links all go at once, so no changeover can finish
			return
		}
		key := report.Key{Peer: "mtp3", Event: "messages lost"}
		if l := m.find(e.Link); l != nil {
			key.Peer = l.association.uplink.Name
		}
		var count slog.Attr
		if e.Lost > 0 {
			count = slog.Int("messages", e.Lost)
		}
		m.node.log.Event(now, slog.LevelWarn, key, count, report.Cause(e.Err))
	}
}

func (m *level3) find(attached *mtp3.Link) *link {
	if i := slices.IndexFunc(m.links, func(l *link) bool { return l.attached == attached }); i >= 0 {
		return m.links[i]
	}
	return nil
}

func (m *level3) learn(now time.Time, s mtp3.Status) {
	r := m.node
	if s.Condition < mtp3.Congested { // points that MTP3 has no record of may have changed with it
		r.reviewAll(now)
		return
	}
	d := r.destinations[s.Destination]
	if d == nil {
		return
	}
	if d.configured {
		level, event, attrs := describe(s)
		r.log.Event(now, level, report.Key{Peer: d.Name, Event: event}, attrs...)
	}
	r.onChange()
	r.learn(now, m, d, s)
}
