package gateway

import (
	"slices"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/journal"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/station"
	"github.com/spbridge/spbridge/internal/status"
)

// peer is the gateway's side of a terminal or a legacy NSP.
type peer struct {
	config.Peer
	terminal         *config.Terminal // one of these two
	nsp              *config.LegacyNSP
	gateway          *Gateway
	blocked, removed bool

	// These are made when they are first needed, and then kept.
	station *station.Station
	bridge  *bridge.Bridge
	keeper  *keeper // nil without a journal

	recovery recovery

	condition                 status.Condition
	reported                  string
	outcomes                  map[string]uint64
	failures, retransmissions uint64
}

// configure leaves the counters and the stored responses as they are.
func (p *peer) configure(settings *config.Peer) {
	if p.Peer = *settings; p.station != nil {
		p.station.Configure(p.Paths)
		p.bridge.SetRules(p.Rules)
	}
}

func (p *peer) open() *peer {
	if g := p.gateway; p.station == nil {
		paths := p.Paths
		paths.Notify, p.outcomes = p.notify, map[string]uint64{}
		p.station = station.New(g.loop, g.log, p.Name, paths)
		p.station.Attached, p.station.Lost = p.attached, p.review
		cfg := bridge.Config{Endpoint: p.station.Endpoint, Stack: g.node.TCAP, Rules: p.Rules, Abandon: p.abandon, Done: p.done}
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

func (p *peer) attached(now time.Time, c *line.Call) {
	p.gateway.calls++
	c.ID, c.Since = p.gateway.calls, now
	p.review(now, nil)
	p.offerRECV(now)
}

// call keeps a legacy NSP's calls up.
func (p *peer) call() {
	for _, name := range slices.Repeat(p.nsp.Lines, p.nsp.Calls) {
		p.station.Call(p.gateway.lines[name], p.nsp.Calling)
	}
}

// review settles the peer's condition. lost is why it has no call, unless that was asked for.
func (p *peer) review(now time.Time, lost error) {
	health, state := status.Idle, "not calling"
	switch {
	case p.blocked:
		health, state, lost = status.Blocked, "blocked", nil
	case p.station != nil && p.station.Calls() > 0:
		health, state, lost = status.OK, "connected", nil
	case p.removed || p.gateway.stopping:
		lost = nil
	case lost != nil:
		health, state = status.Down, "disconnected"
	}
	p.condition.Set(now, health, state, lost)
	p.gateway.log.Alarm(now, p.alarm(), lost)
}

func (p *peer) alarm() report.Key { return report.Key{Peer: p.Name, Event: "terminal lost"} }

func (p *peer) kind() string {
	if p.Paths.Role == appath.NSSP {
		return "legacy NSP"
	}
	return "terminal"
}

func (p *peer) remove(now time.Time) {
	p.removed, p.blocked = true, false
	if p.review(now, nil); p.station != nil {
		p.station.HangUp(now)
	}
}

func (p *peer) sending() bool { return p.station.Unconfirmed() != nil }

func (p *peer) clear(now time.Time) {
	if p.sending() && p.keeper == nil {
		p.gateway.log.Warn("responses were not acknowledged", "peer", p.Name, "paths", p.station.Unconfirmed(),
			"cause", "the gateway is stopping; if their requests are retransmitted, they are forwarded again")
	}
	p.station.Clear(now)
}
