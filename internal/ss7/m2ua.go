package ss7

import (
	"log/slog"
	"time"

	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/memlink"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/sigtran/m2ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// DefaultInterface is the identifier of an M2UA uplink's link, unless it is given another.
const DefaultInterface = 1

// Interface is a link at an M2UA gateway. It goes by its Name if it has one, and else by its ID.
type Interface struct {
	ID   uint32
	Name string

	Key          m2ua.Key
	Keyed        bool // an ASP registers the Key to learn the identifier, and a gateway lets it
	Acknowledged bool // the data that we send is
}

// asASP reaches the link through the peer's signalling terminal.
func (l *link) asASP() {
	u := l.association.uplink
	asp := m2ua.NewASP(m2ua.ASPConfig{
		Variant:     u.node.cfg.Variant,
		Register:    u.Interface.Keyed,
		Acknowledge: u.Interface.Acknowledged,
		Interfaces:  []m2ua.InterfaceConfig{{ID: u.Interface.ID, Name: u.Interface.Name, Key: u.Interface.Key, Notify: l.indicate}},
	})
	l.layer, l.level2, l.parts = asp.NewLink(l.m2ua()), asp.Interface(u.Interface.ID), []loop.Machine{asp}
}

// asGateway offers the peer a terminal, whose link runs in memory to this node's MTP3.
func (l *link) asGateway() {
	u := l.association.uplink
	var sgp *m2ua.SGP
	terminal := func(now time.Time, i mtp3.Indication) { sgp.Indicate(now, u.Interface.ID, i) }
	wire := memlink.New(memlink.Config{Notify: [2]func(time.Time, mtp3.Indication){terminal, l.indicate}})
	offered := m2ua.TerminalConfig{ID: u.Interface.ID, Name: u.Interface.Name, TrafficMode: u.Options.TrafficMode, Link: wire.Withholding(0)}
	if key := u.Interface.Key; u.Interface.Keyed {
		offered.Key = &key
	}
	sgp = m2ua.NewSGP(m2ua.SGPConfig{
		Variant:     u.node.cfg.Variant,
		Terminals:   []m2ua.TerminalConfig{offered},
		Acknowledge: u.Interface.Acknowledged,
		Notify:      l.notify,
	})
	l.layer, l.level2, l.parts, l.mediated = sgp.NewLink(l.m2ua()), wire.End(1), []loop.Machine{wire, sgp}, true
}

func (l *link) m2ua() m2ua.Config {
	a := l.association
	return m2ua.Config{Options: a.uplink.options(), Streams: a.conn.Streams(), Send: a.send, Congested: a.congested, Notify: l.notify}
}

func (l *link) notify(now time.Time, e m2ua.Event) {
	switch a := l.association; e.Kind {
	case m2ua.EventState:
		a.report(now, report.Level(e.Err), "uplink "+e.State.String(), report.Cause(e.Err))
		a.moved(now, l.State(), e.Err, a.receiving)
	case m2ua.EventLost:
		a.report(now, slog.LevelWarn, "messages lost", report.Cause(e.Err))
	case m2ua.EventClosed:
		l.end(now, e.Err)
	default:
	}
}
