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
	"github.com/spbridge/spbridge/sigtran/ua"
)

var errDisplaced = errors.New("it had not come up, and its place was needed")

// association joins one connection of an uplink to its adaptation layer.
type association struct {
	uplink     *uplink
	conn       transport.Conn
	peer       netip.AddrPort
	link       layer
	router     router // the link, if it is M3UA or SUA
	signalling *link  // the link, if it is M2UA or M2PA
	timer      *loop.Timer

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
	patience := activationTime
	switch u.Adaptation {
	case M3UA:
		a.routeBy(a.newM3UA())
	case SUA:
		a.routeBy(a.newSUA())
	default:
		a.signalling = a.newLink()
		a.link, patience = a.signalling, activationTime+max(provingTime, u.Timers.T4Normal)
	}
	a.timer = n.loop.Watch(a.link)
	u.associations = append(u.associations, a)
	c.Start(a)
	a.patience = n.loop.After(patience, a.overdue)
	a.link.Start(now)
	u.assess(now)
}

func (a *association) send(stream uint16, message []byte) {
	a.timer.Touch()
	a.conn.Send(stream, message)
}

// congested leaves room for management messages.
func (a *association) congested() bool { return a.conn.Backlog() > maxQueue/2 }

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
		framing.Layer = wire.Layer(a.uplink.Adaptation.String())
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
	if a.signalling != nil {
		u.routes = nil
	}
	u.node.withdraw(now, u, a.router)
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
