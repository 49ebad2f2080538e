package ss7

import (
	"errors"
	"log/slog"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

var (
	errCongested = errors.New("the uplink's peer is not keeping up")
	errDisplaced = errors.New("the ASP had not come up, and its place was needed")
)

// association joins one connection of an uplink to M3UA.
type association struct {
	uplink *uplink
	conn   transport.Conn
	peer   netip.AddrPort
	link   *m3ua.Link
	timer  *loop.Timer
}

func (u *uplink) associate(now time.Time, c transport.Conn) {
	n := u.node
	a := &association{uplink: u, conn: c}
	_, a.peer = c.Addrs()
	a.link = m3ua.NewLink(m3ua.Config{
		Options: u.Options, Variant: n.cfg.Variant, Streams: c.Streams(),
		Destinations: slices.Sorted(maps.Keys(n.destinations)), Serves: []mtp3.PointCode{n.cfg.PointCode},
		Notify: a.notify, Send: func(stream uint16, message []byte) {
			a.timer.Touch()
			c.Send(stream, message)
		},
	})
	a.timer = n.loop.Watch(a.link)
	u.associations = append(u.associations, a)
	c.Start(a)
	a.link.Start(now)
}

// reaches refuses traffic at half the queue's limit, which leaves room for management messages.
func (a *association) reaches(dpc mtp3.PointCode) error {
	if a.conn.Backlog() > maxQueue/2 {
		return errCongested
	}
	return a.link.Reaches(dpc)
}

// Receive implements [transport.Receiver].
func (a *association) Receive(now time.Time, stream uint16, message []byte) {
	a.timer.Touch()
	a.fault(now, a.link.Receive(now, stream, message))
}

// Lost implements [transport.Receiver].
func (a *association) Lost(now time.Time, cause error) {
	if framing, ok := errors.AsType[*wire.Error](cause); ok {
		framing.Layer = "m3ua"
		a.fault(now, framing)
	}
	a.end(now, cause)
}

func (a *association) notify(now time.Time, e m3ua.Event) {
	n := a.uplink.node
	switch e.Kind {
	case m3ua.EventTransfer:
		n.heard[e.Transfer.OPC] = a
		a.fault(now, n.onTransfer(now, e.Transfer))
	case m3ua.EventPause:
		a.report(now, slog.LevelWarn, "destination unavailable", slog.String("destination", n.NameOf(e.Destination)))
	case m3ua.EventResume:
		a.report(now, slog.LevelInfo, "destination available", slog.String("destination", n.NameOf(e.Destination)))
	case m3ua.EventStatus:
		a.report(now, slog.LevelWarn, "destination impaired", slog.String("destination", n.NameOf(e.Destination)), report.Cause(e.Err))
	case m3ua.EventState:
		a.report(now, report.Level(e.Err), "uplink "+e.State.String(), report.Cause(e.Err))
	case m3ua.EventClosed:
		a.end(now, e.Err)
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
	u.associations = slices.DeleteFunc(u.associations, func(other *association) bool { return other == a })
	maps.DeleteFunc(u.node.heard, func(_ mtp3.PointCode, other *association) bool { return other == a })
	a.report(now, report.Level(cause), "uplink disconnected", report.Cause(cause))
	u.redial()
}

func (a *association) fault(now time.Time, err error) {
	a.uplink.node.log.Fault(now, a.uplink.Name, a.peer, err)
}

func (a *association) report(now time.Time, level slog.Level, event string, attrs ...slog.Attr) {
	a.uplink.node.log.Event(now, level, report.Key{Peer: a.uplink.Name, Event: event}, append([]slog.Attr{report.Address(a.peer)}, attrs...)...)
}
