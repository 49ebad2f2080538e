package gateway

import (
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/x25"
)

// changes are what a configuration did, for the operator.
type changes []string

func (cs *changes) note(kind, name, what string) {
	*cs = append(*cs, fmt.Sprintf("%s %q %s", kind, name, what))
}

// Reload takes another configuration, and restarts only what differs. After an error nothing has changed.
func (g *Gateway) Reload(now time.Time, cfg *config.Config) ([]string, error) {
	if g.stopping {
		return nil, errStopping
	}
	network, err := g.node.Prepare(cfg.Node)
	if err != nil {
		return nil, err
	}
	opened, err := g.openLines(now, cfg)
	if err != nil {
		network.Discard()
		return nil, err
	}
	return g.apply(now, cfg, opened, network.Apply(now)), nil
}

// openLines opens the lines that are new or must restart, unless an old one still has their port.
func (g *Gateway) openLines(now time.Time, cfg *config.Config) (map[string]line.Line, error) {
	opened := map[string]line.Line{}
	for _, settings := range cfg.Lines {
		if g.keeps(&settings) || g.portIsLeaving(settings.Listen, cfg) {
			continue
		}
		l, err := g.host.Open(settings, g.admit)
		if err != nil {
			for _, l := range opened {
				l.Deafen(now)
				l.Stop(now)
			}
			return nil, fmt.Errorf("line %q: %w", settings.Name, err)
		}
		opened[settings.Name] = l
	}
	return opened, nil
}

func (g *Gateway) keeps(settings *line.Config) bool {
	return settings != nil && g.lines[settings.Name] != nil && g.lines[settings.Name].Takes(settings)
}

func (g *Gateway) portIsLeaving(listen string, next *config.Config) bool {
	_, port, _ := transport.SplitAddress(listen)
	return port != 0 && slices.ContainsFunc(g.cfg.Lines, func(old line.Config) bool {
		return g.lines[old.Name].Addr().Port() == port && !g.keeps(next.Line(old.Name))
	})
}

// apply cannot fail.
func (g *Gateway) apply(now time.Time, cfg *config.Config, opened map[string]line.Line, cs changes) changes {
	old := g.cfg
	g.cfg = cfg
	g.applyPoints(now, old, &cs)
	g.procedures.reload(now, old, &cs)
	restarted := g.applyLines(now, old, opened, &cs)
	g.applyPeers(now, restarted, &cs)
	for name, l := range g.lines {
		if !slices.ContainsFunc(cfg.LegacyNSPs, func(n config.LegacyNSP) bool { return slices.Contains(n.Lines, name) }) {
			l.Rest(now)
		}
	}
	if !reflect.DeepEqual(old.Inbound, cfg.Inbound) {
		cs = append(cs, "inbound entries changed")
	}
	g.reviewPoints(now)
	return cs
}

func (g *Gateway) applyPoints(now time.Time, old *config.Config, cs *changes) {
	points := map[string]*point{}
	for _, settings := range g.cfg.ServicePoints {
		p := g.points[settings.Name]
		if p == nil {
			p = &point{gateway: g, graceEnds: now.Add(g.grace())}
			cs.note("service point", settings.Name, "added")
		} else if !reflect.DeepEqual(p.ServicePoint, settings) {
			cs.note("service point", settings.Name, "changed")
		}
		if p.Address != settings.Address { // it was another node that did not answer
			p.unanswered, p.reached, p.lost = 0, false, false
		}
		interval := p.PollInterval
		if p.ServicePoint, points[settings.Name] = settings, p; p.PollInterval != interval {
			p.schedulePoll()
		}
	}
	for _, settings := range old.ServicePoints {
		if points[settings.Name] == nil {
			g.points[settings.Name].remove(now)
			cs.note("service point", settings.Name, "removed")
		}
	}
	g.points = points
	g.loop.After(g.grace(), g.reviewPoints)
}

// applyLines returns the names of the lines whose calls cannot go on.
func (g *Gateway) applyLines(now time.Time, old *config.Config, opened map[string]line.Line, cs *changes) map[string]bool {
	ended := map[string]bool{}
	for _, settings := range old.Lines {
		l, next := g.lines[settings.Name], g.cfg.Line(settings.Name)
		if g.keeps(next) {
			if l.Update(next); !settings.Equal(*next) {
				cs.note("line", settings.Name, "changed for new calls")
			}
			continue
		}
		l.Deafen(now)
		l.Stop(now)
		g.closing = append(slices.DeleteFunc(g.closing, line.Line.Stopped), l)
		delete(g.lines, settings.Name)
		if ended[settings.Name] = true; next == nil {
			cs.note("line", settings.Name, "removed")
		}
	}
	for _, settings := range g.cfg.Lines {
		if g.lines[settings.Name] != nil {
			continue
		}
		l, what := opened[settings.Name], "added"
		if ended[settings.Name] {
			what = "restarted"
		}
		if l == nil {
			var err error
			if l, err = g.host.Open(settings, g.admit); err != nil {
				l, what = g.host.Broken(settings.Name, fmt.Errorf("%w; reload to try again", err)), "is down: "+err.Error()
			}
		}
		g.lines[settings.Name] = l
		cs.note("line", settings.Name, what)
	}
	return ended
}

// applyPeers keeps a peer that was removed, as it needs its stored responses if it is put back.
func (g *Gateway) applyPeers(now time.Time, endedLines map[string]bool, cs *changes) {
	g.followRenames()
	before, listed := g.listed, map[*peer]bool{}
	g.listed, g.byAddress, g.byCircuit = nil, map[x25.Address]*peer{}, map[config.Circuit]*peer{}
	for i := range g.cfg.Terminals {
		t := &g.cfg.Terminals[i]
		p := g.enlist(now, &t.Peer, cs, func(p *peer) bool { return p.terminal.Equal(t) })
		p.terminal, listed[p] = t, true
		for _, a := range t.Addresses {
			g.byAddress[a] = p
		}
	}
	for i := range g.cfg.LegacyNSPs {
		nsp := &g.cfg.LegacyNSPs[i]
		p := g.enlist(now, &nsp.Peer, cs, func(p *peer) bool { return p.nsp.Equal(nsp) }).open()
		if p.nsp != nil && (!p.nsp.CallsAs(nsp) || slices.ContainsFunc(nsp.Lines, func(name string) bool { return endedLines[name] })) {
			p.station.HangUp(now)
		}
		if p.nsp, listed[p] = nsp, true; !p.blocked && !p.station.Calling() {
			p.call()
		}
	}
	for _, p := range before {
		if !listed[p] {
			p.remove(now)
			cs.note(p.kind(), p.Name, "removed")
		}
	}
	for _, p := range g.opened {
		for _, c := range slices.Clone(p.station.Up()) {
			if endedLines[c.Line] || !g.stillAdmits(p, c) && !g.handOver(now, p, c) {
				c.Clear(now, x25.NoInformation)
			}
		}
	}
}

// handOver gives a permanent circuit to its new peer. On a link, one that was ended would stay down until a restart.
func (g *Gateway) handOver(now time.Time, from *peer, c *line.Call) bool {
	channel, permanent := c.Permanent()
	to := g.byCircuit[config.Circuit{Line: c.Line, Channel: channel}]
	if !permanent || to == nil || c.User != line.User(from.station) || !g.stillAdmits(to, c) {
		return false
	}
	from.station.Detach(now, c, nil)
	to.attach(now, c)
	return true
}

// peerFor returns the peer that has or had a name in a role, or else a new one.
func (g *Gateway) peerFor(settings *config.Peer) *peer {
	if p := g.peers[settings.Name]; p != nil && p.Paths.Role == settings.Paths.Role {
		return p
	}
	for _, p := range slices.Backward(g.opened) {
		if p.removed && p.Name == settings.Name && p.Paths.Role == settings.Paths.Role {
			return p
		}
	}
	return &peer{gateway: g, removed: true}
}

func (g *Gateway) enlist(now time.Time, settings *config.Peer, cs *changes, same func(p *peer) bool) *peer {
	p := g.peerFor(settings)
	g.peers[settings.Name] = p
	was := p.Name
	if !p.removed && was != settings.Name {
		p.rename(now, settings.Name)
	}
	switch p.configure(settings); {
	case p.removed:
		p.removed = false
		p.review(now, nil)
		p.restore()
		cs.note(p.kind(), p.Name, "added")
	case was != p.Name:
		cs.note(p.kind(), was, fmt.Sprintf("renamed to %q", p.Name))
	case !same(p):
		cs.note(p.kind(), p.Name, "changed")
	}
	g.listed = append(g.listed, p)
	for _, c := range p.Circuits {
		g.byCircuit[c] = p
	}
	return p
}
