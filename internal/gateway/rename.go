package gateway

import (
	"errors"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/status"
	"github.com/spbridge/spbridge/x25"
)

// followRenames files a peer whose name has left the configuration under the new name that has its address or
// its circuit. Were it taken for another peer, its retransmissions would be performed a second time.
func (g *Gateway) followRenames() {
	named := map[string]bool{}
	for i := range g.cfg.Terminals {
		named[g.cfg.Terminals[i].Name] = true
	}
	for i := range g.cfg.LegacyNSPs {
		named[g.cfg.LegacyNSPs[i].Name] = true
	}
	leaving := slices.DeleteFunc(slices.Clone(g.listed), func(p *peer) bool { return named[p.Name] })
	follow := func(name string, was func(p *peer) bool) {
		if _, err := g.find(name); err == nil {
			return
		}
		if i := slices.IndexFunc(leaving, was); i >= 0 {
			delete(g.peers, leaving[i].Name)
			g.peers[name] = leaving[i]
			leaving = slices.Delete(leaving, i, i+1)
		}
	}
	for i := range g.cfg.Terminals {
		t := &g.cfg.Terminals[i]
		follow(t.Name, func(p *peer) bool {
			return p.terminal != nil && (slices.ContainsFunc(t.Addresses, func(a x25.Address) bool { return g.byAddress[a] == p }) ||
				slices.ContainsFunc(t.Circuits, func(c config.Circuit) bool { return g.byCircuit[c] == p }))
		})
	}
	for i := range g.cfg.LegacyNSPs {
		nsp := &g.cfg.LegacyNSPs[i]
		follow(nsp.Name, func(p *peer) bool { return p.nsp != nil && p.nsp.CallsAs(nsp) })
	}
}

func (p *peer) rename(now time.Time, name string) {
	g := p.gateway
	g.log.Alarm(now, p.alarm(), nil)
	if p.Name = name; p.condition.Health == status.Down {
		g.log.Alarm(now, p.alarm(), errors.New(p.condition.Why))
	}
	if p.station != nil {
		p.station.Rename(name)
	}
	if g.journal != nil {
		delete(g.recovered, name)
		p.open().keeper.rename(name)
	}
}
