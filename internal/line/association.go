package line

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/sigtran/iua"
	"github.com/spbridge/spbridge/sigtran/ua"
)

var errInactive = errors.New("the ASP is no longer active")

// association is one peer of an IUA line. Its interface identifiers mean nothing to another (RFC 4233 §3.2).
type association struct {
	line  *iuaLine
	conn  transport.Conn
	peer  netip.AddrPort
	link  *iua.Link
	links map[iua.DataLink]*dataLink
	// queried has the interfaces whose TEIs have been asked for since the ASP last became active for them.
	queried map[uint32]bool

	timer, retry *loop.Timer
}

func (l *iuaLine) associate(now time.Time, conn transport.Conn) {
	a := &association{line: l, conn: conn, links: map[iua.DataLink]*dataLink{}, queried: map[uint32]bool{}}
	_, a.peer = conn.Addrs()
	settings := iua.Config{Options: l.cfg.IUA.options(), Names: l.cfg.IUA.Names, Streams: conn.Streams(), Send: conn.Send, Notify: a.notify}
	if l.cfg.IUA.isGateway() {
		settings.Check = a.checkRequest
	}
	a.link = iua.NewLink(settings)
	a.timer, l.associations = l.Loop.Watch(a), append(l.associations, a)
	conn.Start(a)
	a.link.Start(now)
}

func (a *association) active() bool { return a.link.State() == ua.Active }
func (a *association) size() int    { return len(a.links) }

func (a *association) calls() (n int) {
	for _, d := range a.links {
		n += d.packets.Len()
	}
	return n
}

// Deadline implements [loop.Machine].
func (a *association) Deadline() time.Time { return a.link.Deadline() }

// Advance implements [loop.Machine]. A request that has to be repeated shows that the line is not coming up.
func (a *association) Advance(now time.Time) {
	if a.link.Advance(now); a.link.Awaited() != 0 && !a.active() && slices.Contains(a.line.associations, a) {
		a.line.fail(now, a.peer, fmt.Errorf("the signalling gateway has not granted the %v", a.link.Awaited()))
	}
}

// Receive implements [transport.Receiver].
func (a *association) Receive(now time.Time, stream uint16, message []byte) {
	a.timer.Touch()
	a.fault(now, a.link.Receive(now, stream, message))
	if m, _ := ua.Parse(message); !a.line.cfg.IUA.isGateway() && (m.Type.Class() == ua.ASPAC.Class() || m.Type == ua.NTFY) {
		a.review(now)
	}
}

// review follows the interfaces one by one, as the ASP can lose or gain one and stay active.
func (a *association) review(now time.Time) {
	for _, d := range a.sorted() {
		if !a.link.Carries(d.id.Interface) {
			d.drop(now, errInactive)
		}
	}
	if a.line.kept != nil || !a.active() {
		return
	}
	a.line.assess(now)
	for _, id := range a.line.cfg.IUA.Interfaces {
		if !a.link.Carries(id) {
			delete(a.queried, id)
		} else if !a.queried[id] { // a terminal whose link outlived our absence would not speak first
			a.queried[id] = a.send(iua.Primitive{Type: iua.TEIQueryRequest, DataLink: iua.DataLink{Interface: id, TEI: iua.GroupTEI}})
		}
	}
}

// Lost implements [transport.Receiver].
func (a *association) Lost(now time.Time, cause error) {
	if framing, ok := errors.AsType[*wire.Error](cause); ok {
		a.fault(now, framing)
	}
	a.link.Abort(now, cause)
}

func (a *association) fault(now time.Time, err error) {
	a.line.Log.Fault(now, a.line.cfg.Name, a.peer, err)
}

func (a *association) notify(now time.Time, e iua.Event) {
	l := a.line
	switch {
	case e.Kind == iua.EventPrimitive && l.cfg.IUA.isGateway():
		a.answer(now, &e.Primitive)
	case e.Kind == iua.EventPrimitive:
		a.follow(now, &e.Primitive)
	case e.Kind == iua.EventClosed:
		a.close(now, e.Err)
	case e.State == ua.Active:
		a.activated(now)
	case a.retry != nil: // it was active
		a.deactivated(now, e.Err)
	}
}

func (a *association) activated(now time.Time) {
	l := a.line
	l.lastCause = ""
	l.Log.Event(now, slog.LevelInfo, report.Key{Peer: l.cfg.Name, Event: "line up"}, report.Address(a.peer))
	if a.keep(now); l.kept == nil {
		l.assess(now)
	}
}

// keep establishes the configured data links, again and again (RFC 4233 §3.3.1.1).
func (a *association) keep(now time.Time) {
	l := a.line
	a.retry = l.Loop.After(establishEvery, func(now time.Time) {
		a.keep(now)
		l.assess(now)
	})
	for _, id := range l.kept {
		switch {
		case l.stopping || a.links[id] != nil:
		case !l.cfg.IUA.isGateway():
			a.send(iua.Primitive{Type: iua.EstablishRequest, DataLink: id})
		case a.send(iua.Primitive{Type: iua.EstablishIndication, DataLink: id}):
			a.establish(now, id)
		}
	}
}

func (a *association) deactivated(now time.Time, cause error) {
	a.retry.Stop()
	clear(a.queried)
	a.retry, cause = nil, cmp.Or(cause, errInactive)
	a.line.fail(now, a.peer, cause)
	a.dropAll(now, cause)
}

func (a *association) close(now time.Time, cause error) {
	l := a.line
	l.associations = slices.DeleteFunc(l.associations, func(other *association) bool { return other == a })
	if a.timer.Stop(); cause == nil {
		a.conn.Close()
	} else {
		a.conn.Abort()
		l.fail(now, a.peer, cause)
	}
	a.dropAll(now, cause)
	l.reconnect()
}

func (a *association) stop(now time.Time) {
	a.timer.Touch()
	a.link.Stop(now)
}

// send reports whether the ASP was active for the interface. What depends on that is tried again by keep.
func (a *association) send(p iua.Primitive) bool { return a.link.Send(p) == nil }

// sorted returns the data links in an order that is the same in every run.
func (a *association) sorted() []*dataLink {
	return slices.SortedFunc(maps.Values(a.links), func(x, y *dataLink) int {
		return cmp.Or(cmp.Compare(x.id.Interface, y.id.Interface), cmp.Compare(x.id.TEI, y.id.TEI))
	})
}

func (a *association) dropAll(now time.Time, cause error) {
	for _, d := range a.sorted() {
		d.drop(now, cause)
	}
}

// releaseAll leaves it to the confirmations to end the data links. A gateway's end with its association.
func (a *association) releaseAll(now time.Time) {
	for _, d := range a.sorted() {
		if a.line.cfg.IUA.isGateway() || !a.send(iua.Primitive{Type: iua.ReleaseRequest, DataLink: d.id}) {
			d.drop(now, nil)
		}
	}
}
