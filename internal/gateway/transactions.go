package gateway

import (
	"context"
	"log/slog"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/internal/report"
)

func (p *peer) notify(now time.Time, e appath.Event) {
	log := p.gateway.log
	retransmission := func(treatment string) {
		p.retransmissions++
		log.Event(now, slog.LevelInfo, report.Key{Peer: p.Name, Event: "retransmission", Detail: treatment},
			append(describe(&e.Message), slog.String("treatment", treatment))...)
	}
	switch e.Kind {
	case appath.EventRequest:
		if p.gateway.stopping || p.blocked { // the terminal sends it again
			event := "request left unanswered while stopping"
			if p.station.Abandon(e.Ticket); p.blocked {
				event = "request left unanswered while blocked"
			}
			log.Event(now, slog.LevelInfo, report.Key{Peer: p.Name, Event: event}, describe(&e.Message)...)
			return
		}
		p.bridge.Request(now, e)
	case appath.EventResponse, appath.EventFailed:
		if !p.concludeRECV(now, e) {
			p.bridge.Conclude(now, e)
			p.offerRECV(now)
		}
	case appath.EventReady:
		p.offerRECV(now)
	case appath.EventPending:
		retransmission("its dialogue is still open")
	case appath.EventReplayed:
		retransmission("answered with the stored response")
	case appath.EventPeerReset:
		log.Count(report.Key{Peer: p.Name, Event: "path reset"})
	default:
	}
}

func (p *peer) done(now time.Time, tr *bridge.Transaction) {
	if p.outcomes[tr.Outcome.String()]++; tr.Outcome.Failed() {
		p.failures++
		p.gateway.failures++
	}
	if bridge.TellsState(tr.Request.Type) && !tr.Inbound {
		p.reported = tr.Request.Type.String()
	}
	p.gateway.latency.Add(now.Sub(tr.Started))
	if point := p.gateway.points[p.ServicePoint]; point != nil {
		point.note(now, tr)
	}
	p.logOutcome(now, tr)
}

// logOutcome logs every failure, however many there are: each is an order that someone may ask after.
func (p *peer) logOutcome(now time.Time, tr *bridge.Transaction) {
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
