package gateway

import (
	"context"
	"log/slog"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/station"
)

// terminal is the gateway's side of one terminal. Its paths are made at its first call, and then kept.
type terminal struct {
	config.Terminal
	gateway *Gateway
	station *station.Station
	bridge  *bridge.Bridge
}

func (t *terminal) attach(now time.Time, c *line.Call) {
	if g := t.gateway; t.station == nil {
		paths := t.Paths
		paths.Role, paths.Notify = appath.NSP, t.notify
		t.station = station.New(g.loop, g.log, t.Name, paths)
		t.bridge = bridge.New(bridge.Config{Endpoint: t.station.Endpoint, Stack: g.node.TCAP, Rules: t.Rules, Done: t.done})
	}
	c.User = t.station
	t.station.Attach(now, c)
}

func (t *terminal) sending() bool { return t.station != nil && t.station.Unconfirmed() != nil }

func (t *terminal) clear(now time.Time) {
	if t.sending() {
		t.gateway.log.Warn("responses were not acknowledged", "peer", t.Name, "paths", t.station.Unconfirmed(),
			"cause", "the gateway is stopping; if the terminal retransmits their requests, they are forwarded again")
	}
	if t.station != nil {
		t.station.Clear(now)
	}
}

func (t *terminal) notify(now time.Time, e appath.Event) {
	log := t.gateway.log
	retransmission := func(treatment string) {
		log.Event(now, slog.LevelInfo, report.Key{Peer: t.Name, Event: "retransmission", Detail: treatment},
			append(describe(&e.Message), slog.String("treatment", treatment))...)
	}
	switch e.Kind {
	case appath.EventRequest:
		if t.gateway.stopping { // the terminal sends it again, to the gateway's next run
			t.station.Abandon(e.Ticket)
			log.Event(now, slog.LevelInfo, report.Key{Peer: t.Name, Event: "request left unanswered while stopping"}, describe(&e.Message)...)
			return
		}
		t.bridge.Request(now, e)
	case appath.EventPending:
		retransmission("its dialogue is still open")
	case appath.EventReplayed:
		retransmission("answered with the stored response")
	case appath.EventPeerReset:
		log.Count(report.Key{Peer: t.Name, Event: "path reset"})
	default:
	}
}

// done logs every failure, however many there are: each is an order that someone may ask after.
func (t *terminal) done(now time.Time, tr *bridge.Transaction) {
	log := t.gateway.log
	level, event := slog.LevelDebug, "transaction"
	switch {
	case tr.Late:
		level, event = slog.LevelWarn, "late answer"
	case t.station.Calls() == 0 && !tr.Silent:
		level, event = slog.LevelWarn, "response stored, as the terminal has no call"
	case tr.Outcome.Failed():
		level, event = slog.LevelWarn, "transaction failed"
	case bridge.TellsState(tr.Request.Type):
		log.Event(now, slog.LevelInfo, report.Key{Peer: t.Name, Event: "terminal state", Detail: tr.Request.Type.String()}, describe(&tr.Request)...)
	}
	count := log.Count(report.Key{Peer: t.Name, Event: event, Detail: tr.Outcome.String()})
	if !log.Enabled(context.Background(), level) {
		return
	}
	attrs := append([]slog.Attr{slog.String("peer", t.Name)}, describe(&tr.Request)...)
	if tr.ID.Octets != 0 {
		attrs = append(attrs, slog.String("tid", tr.ID.String()))
	}
	log.LogAttrs(context.Background(), level, event, append(attrs,
		slog.String("outcome", tr.Outcome.String()), report.Cause(tr.Cause), slog.Bool("answered", !tr.Silent && !tr.Late && t.station.Calls() > 0),
		slog.Duration("took", now.Sub(tr.Started)), slog.Uint64("count", count))...)
}

// describe leaves the data out, as it is a customer's.
func describe(m *appath.Message) []slog.Attr {
	return []slog.Attr{slog.String("type", m.Type.String()), slog.Int("path", int(m.Path)), slog.Int("counter", int(m.Counter))}
}
