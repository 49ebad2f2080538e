package gateway

import (
	"context"
	"log/slog"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/journal"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/station"
)

// peer is the gateway's side of a terminal or a legacy NSP.
type peer struct {
	config.Peer
	gateway *Gateway
	station *station.Station
	bridge  *bridge.Bridge
	keeper  *keeper // nil without a journal
}

// open makes the peer's paths when they are first needed. They are then kept.
func (p *peer) open() *peer {
	if g := p.gateway; p.station == nil {
		p.Paths.Notify = p.notify
		p.station = station.New(g.loop, g.log, p.Name, p.Paths)
		cfg := bridge.Config{Endpoint: p.station.Endpoint, Stack: g.node.TCAP, Rules: p.Rules, Done: p.done}
		if g.journal != nil {
			p.keeper = &keeper{peer: p.Name, journal: g.journal, records: map[*bridge.Transaction]*journal.Record{}}
			cfg.Keeper, p.station.Resetting = p.keeper, p.keeper.keepReset
		}
		p.bridge = bridge.New(cfg)
		g.opened = append(g.opened, p)
	}
	return p
}

func (p *peer) attach(now time.Time, c *line.Call) {
	c.User = p.open().station
	p.station.Attach(now, c)
}

func (p *peer) sending() bool { return p.station.Unconfirmed() != nil }

func (p *peer) clear(now time.Time) {
	if p.sending() && p.keeper == nil {
		p.gateway.log.Warn("responses were not acknowledged", "peer", p.Name, "paths", p.station.Unconfirmed(),
			"cause", "the gateway is stopping; if their requests are retransmitted, they are forwarded again")
	}
	p.station.Clear(now)
}

func (p *peer) notify(now time.Time, e appath.Event) {
	log := p.gateway.log
	retransmission := func(treatment string) {
		log.Event(now, slog.LevelInfo, report.Key{Peer: p.Name, Event: "retransmission", Detail: treatment},
			append(describe(&e.Message), slog.String("treatment", treatment))...)
	}
	switch e.Kind {
	case appath.EventRequest:
		if p.gateway.stopping { // the terminal sends it again, to the gateway's next run
			p.station.Abandon(e.Ticket)
			log.Event(now, slog.LevelInfo, report.Key{Peer: p.Name, Event: "request left unanswered while stopping"}, describe(&e.Message)...)
			return
		}
		p.bridge.Request(now, e)
	case appath.EventResponse, appath.EventFailed:
		p.bridge.Conclude(now, e)
	case appath.EventPending:
		retransmission("its dialogue is still open")
	case appath.EventReplayed:
		retransmission("answered with the stored response")
	case appath.EventPeerReset:
		log.Count(report.Key{Peer: p.Name, Event: "path reset"})
	default:
	}
}

// done logs every failure, however many there are: each is an order that someone may ask after.
func (p *peer) done(now time.Time, tr *bridge.Transaction) {
	log := p.gateway.log
	level, event := slog.LevelDebug, "transaction"
	switch {
	case tr.Late:
		level, event = slog.LevelWarn, "late answer"
	case p.station.Calls() == 0 && !tr.Silent && !tr.Inbound:
		level, event = slog.LevelWarn, "response stored, as the terminal has no call"
	case tr.Outcome.Failed():
		level, event = slog.LevelWarn, "transaction failed"
	case bridge.TellsState(tr.Request.Type) && !tr.Inbound:
		log.Event(now, slog.LevelInfo, report.Key{Peer: p.Name, Event: "terminal state", Detail: tr.Request.Type.String()}, describe(&tr.Request)...)
	}
	if tr.Diverted != nil {
		log.Event(now, slog.LevelWarn, report.Key{Peer: p.Name, Event: "sent to the backup"}, append(describe(&tr.Request), report.Cause(tr.Diverted))...)
	}
	if tr.Inbound {
		event = "inbound " + event
	}
	count := log.Count(report.Key{Peer: p.Name, Event: event, Detail: tr.Outcome.String()})
	if !log.Enabled(context.Background(), level) {
		return
	}
	attrs := append([]slog.Attr{slog.String("peer", p.Name)}, describe(&tr.Request)...)
	if tr.InDoubt {
		attrs = append(attrs, slog.Bool("in_doubt", true))
	}
	if tr.ID.Octets != 0 {
		attrs = append(attrs, slog.String("tid", tr.ID.String()))
	}
	log.LogAttrs(context.Background(), level, event, append(attrs,
		slog.String("outcome", tr.Outcome.String()), report.Cause(tr.Cause), slog.Bool("answered", !tr.Silent && !tr.Late && (tr.Inbound || p.station.Calls() > 0)),
		slog.Duration("took", now.Sub(tr.Started)), slog.Uint64("count", count))...)
}

// describe leaves the data out, as it is a customer's.
func describe(m *appath.Message) []slog.Attr {
	return []slog.Attr{slog.String("type", m.Type.String()), slog.Int("path", int(m.Path)), slog.Int("counter", int(m.Counter))}
}
