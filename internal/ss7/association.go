package ss7

import (
	"errors"
	"log/slog"
	"net/netip"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/status"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

var errDisplaced = errors.New("the ASP had not come up, and its place was needed")

// association joins one connection of an uplink to M3UA.
type association struct {
	uplink *uplink
	conn   transport.Conn
	peer   netip.AddrPort
	link   *m3ua.Link
	timer  *loop.Timer

	condition status.Condition
	trouble   error       // why it is not active, if that is known
	patience  *loop.Timer // runs out if it is slow to go active
	pathsDown []netip.Addr
	joined    bool // the ASP has been up
	left      bool // the peer took it out of service, and nobody here depends on that peer
	receiving bool // so that a change of state is the peer's doing
}

func (u *uplink) associate(now time.Time, c transport.Conn) {
	n := u.node
	a := &association{uplink: u, conn: c}
	_, a.peer = c.Addrs()
	cfg := m3ua.Config{
		Options: u.options(), Variant: n.cfg.Variant, Appearance: u.Appearance, Streams: c.Streams(),
		Serves: []mtp3.PointCode{n.cfg.PointCode}, Destinations: n.cfg.pointCodes(), Notify: a.notify,
		Send: func(stream uint16, message []byte) {
			a.timer.Touch()
			c.Send(stream, message)
		},
		Congested: func() bool { return c.Backlog() > maxQueue/2 }, // which leaves room for management messages
	}
	if u.Register {
		cfg.Register, cfg.Keys = true, []m3ua.Key{{DPC: n.cfg.PointCode}}
	}
	if u.pool != nil {
		cfg.Pool = u.pool.Pool
	}
	a.link = m3ua.NewLink(cfg)
	if u.pool == nil {
		u.routes = append(u.routes, a.link)
	}
	a.timer = n.loop.Watch(a.link)
	u.associations = append(u.associations, a)
	c.Start(a)
	a.link.Start(now)
	a.patience = n.loop.After(activationTime, a.overdue)
	u.assess(now)
}

// Receive implements [transport.Receiver].
func (a *association) Receive(now time.Time, stream uint16, message []byte) {
	a.timer.Touch()
	a.receiving = true
	err := a.link.Receive(now, stream, message)
	a.receiving = false
	if a.fault(now, err); a.link.State() != ua.Active {
		a.blame(now, err)
	}
}

// Lost implements [transport.Receiver].
func (a *association) Lost(now time.Time, cause error) {
	if framing, ok := errors.AsType[*wire.Error](cause); ok {
		framing.Layer = "m3ua"
		a.fault(now, framing)
	}
	a.link.Abort(now, cause)
}

// PathChanged implements [transport.PathReceiver].
func (a *association) PathChanged(now time.Time, remote netip.Addr, up bool) {
	level, event := slog.LevelWarn, "path down"
	a.pathsDown = slices.DeleteFunc(a.pathsDown, func(other netip.Addr) bool { return other == remote })
	if up {
		level, event = slog.LevelInfo, "path up"
	} else {
		a.pathsDown = append(a.pathsDown, remote)
	}
	a.report(now, level, event, slog.String("path", remote.String()))
	a.uplink.assess(now)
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
		a.moved(now, e)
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
	return a.link
}

// audit asks at once after what the peer could not reach before the ASP went down. The link has forgotten
// that, and would learn it again only by losing traffic (RFC 4666 §4.5.3).
func (a *association) audit() {
	u := a.uplink
	a.link.Audit(u.impaired...)
	u.impaired = slices.DeleteFunc(u.impaired, func(pc mtp3.PointCode) bool { // the answer brings it back
		restricted, err := a.link.Reaches(pc)
		return err == nil && !restricted
	})
}

func (a *association) arrive(now time.Time, t mtp3.Transfer) {
	u := a.uplink
	if t.Service > mtp3.SCCP && t.DPC == u.node.cfg.PointCode && u.options().Role == ua.SGP { // RFC 4666 §3.4.5
		a.link.Report(mtp3.Status{Destination: t.DPC, Condition: mtp3.UserUnequipped, User: t.Service})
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

func (a *association) end(now time.Time, cause error) {
	u := a.uplink
	if cause == nil {
		a.conn.Close()
	} else { // what is still queued would be stale by the time that it arrived
		a.conn.Abort()
	}
	a.timer.Stop()
	a.patience.Stop()
	u.associations = slices.DeleteFunc(u.associations, func(other *association) bool { return other == a })
	a.report(now, report.Level(cause), "uplink disconnected", report.Cause(cause))
	a.mourn(cause)
	u.node.withdraw(now, u, a.link)
	u.redial()
	u.release()
	u.assess(now)
}

func (a *association) fault(now time.Time, err error) {
	a.uplink.node.log.Fault(now, a.uplink.Name, a.peer, err)
}

func (a *association) report(now time.Time, level slog.Level, event string, attrs ...slog.Attr) {
	a.uplink.node.log.Event(now, level, report.Key{Peer: a.uplink.Name, Event: event}, append([]slog.Attr{report.Address(a.peer)}, attrs...)...)
}
