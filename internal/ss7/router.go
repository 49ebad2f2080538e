package ss7

import (
	"log/slog"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// router is a layer that is a route by itself, as its peer does the work of MTP3.
type router interface {
	layer
	route
	Activate(now time.Time, contexts ...uint32)
	Audit(points ...mtp3.PointCode)
	Report(s mtp3.Status)
	SetDestinations(points []mtp3.PointCode)
}

func (a *association) routeBy(r router) {
	if a.link, a.router = r, r; a.uplink.pool == nil {
		a.uplink.routes = append(a.uplink.routes, r)
	}
}

func (a *association) newM3UA() router {
	u, own := a.uplink, &a.uplink.node.cfg
	cfg := m3ua.Config{
		Options: u.options(), Variant: own.Variant, Appearance: u.Appearance, Streams: a.conn.Streams(),
		Serves: []mtp3.PointCode{own.PointCode}, Destinations: own.pointCodes(),
		Send: a.send, Congested: a.congested, Notify: a.notify,
	}
	if u.Register {
		cfg.Register, cfg.Keys = true, []m3ua.Key{{DPC: own.PointCode}}
	}
	if u.pool != nil {
		cfg.Pool, _ = u.pool.servers.(*m3ua.Pool)
	}
	return m3ua.NewLink(cfg)
}

func (a *association) notify(now time.Time, e m3ua.Event) {
	n := a.uplink.node
	switch e.Kind {
	case m3ua.EventTransfer:
		a.arrive(now, e.Transfer)
	case m3ua.EventStatus:
		a.learn(now, e)
	case m3ua.EventState:
		a.report(now, report.Level(e.Err), "uplink "+e.State.String(), report.Cause(e.Err))
		if e.State == ua.Active {
			a.audit()
		}
		a.moved(now, e.State, e.Err, a.receiving)
		n.reviewAll(now)
	case m3ua.EventServer: // of the link's own pool, which the log has no need of
		n.reviewAll(now)
	case m3ua.EventClosed:
		a.end(now, e.Err)
	}
}

// route returns the one that the association is, or is a part of.
func (a *association) route() route {
	if a.uplink.pool != nil {
		return a.uplink.pool
	}
	return a.router
}

// audit asks at once after what the peer could not reach before the ASP went down. The link has forgotten
// that, and would learn it again only by losing traffic (RFC 4666 §4.5.3).
func (a *association) audit() {
	u := a.uplink
	a.router.Audit(u.impaired...)
	u.impaired = slices.DeleteFunc(u.impaired, func(pc mtp3.PointCode) bool { // the answer brings it back
		restricted, err := a.router.Reaches(pc)
		return err == nil && !restricted
	})
}

func (a *association) arrive(now time.Time, t mtp3.Transfer) {
	u := a.uplink
	if t.Service > mtp3.SCCP && t.DPC == u.node.cfg.PointCode && u.options().Role == ua.SGP { // RFC 4666 §3.4.5
		a.router.Report(mtp3.Status{Destination: t.DPC, Condition: mtp3.UserUnequipped, User: t.Service})
	}
	a.fault(now, u.node.arrive(now, a.route(), t))
}

func (a *association) learn(now time.Time, e m3ua.Event) {
	n := a.uplink.node
	n.onChange()
	concerned := n.known
	if e.Mask == 0 {
		concerned = []*destination{n.destinations[e.Status.Destination]}
	}
	for _, d := range concerned {
		if d == nil || !e.Covers(d.PointCode) || !d.Uses(a.uplink.Name) {
			continue
		}
		if d.configured {
			level, event, attrs := describe(e.Status)
			a.report(now, level, event, append(attrs, slog.String("destination", d.Name))...)
			a.uplink.remember(d.PointCode, e.Status.Condition)
		}
		n.learn(now, a.route(), d, e.Status)
	}
}
