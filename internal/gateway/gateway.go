// Package gateway wires lines, terminals and the signalling point together, as a configuration says.
package gateway

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/journal"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/x25"
)

// stepTimeout bounds each step of a shutdown that waits for a peer. Open transactions have their own time-outs.
const stepTimeout = 3 * time.Second

// Gateway is a running gateway. Its functions are for use within a turn of its loop.
type Gateway struct {
	loop     *loop.Loop
	log      *report.Log
	node     *ss7.Node
	journal  *journal.Writer // nil if there is none
	lines    []line.Line
	inbound  []config.Inbound
	stopping bool

	peers     map[string]*peer
	opened    []*peer // those that have paths, in the order that they got them
	byAddress map[x25.Address]*terminal
	byCircuit map[config.Circuit]*peer
}

// terminal is a peer that calls in.
type terminal struct {
	*config.Terminal
	peer *peer
}

// Start opens the lines, and brings the uplinks up. With a nil store there is no journal.
func Start(l *loop.Loop, network transport.Network, log *report.Log, cfg *config.Config, store journal.Store) (_ *Gateway, err error) {
	g := &Gateway{
		loop: l, log: log, inbound: cfg.Inbound,
		peers: map[string]*peer{}, byAddress: map[x25.Address]*terminal{}, byCircuit: map[config.Circuit]*peer{},
	}
	if g.node, err = ss7.Start(l, network, log, cfg.Node, &bridge.Responder{Perform: g.perform, Refused: g.refused}); err != nil {
		return nil, err
	}
	for i := range cfg.Terminals {
		t := &terminal{&cfg.Terminals[i], g.addPeer(cfg.Terminals[i].Peer)}
		for _, a := range t.Addresses {
			g.byAddress[a] = t
		}
	}
	for _, nsp := range cfg.LegacyNSPs {
		g.addPeer(nsp.Peer)
	}
	if store != nil {
		if err := g.openJournal(store); err != nil {
			g.node.Stop(l.Now())
			return nil, err
		}
	}
	byName := map[string]line.Line{}
	for _, settings := range cfg.Lines {
		opened, err := line.Host{Loop: l, Network: network, Log: log}.Open(settings, g.admit)
		if err != nil {
			g.stopLines(l.Now())
			g.node.Stop(l.Now())
			g.stopJournal(func() {})
			return nil, fmt.Errorf("line %q: %w", settings.Name, err)
		}
		g.lines, byName[settings.Name] = append(g.lines, opened), opened
	}
	for _, nsp := range cfg.LegacyNSPs {
		p := g.peers[nsp.Name].open()
		for _, name := range slices.Repeat(nsp.Lines, nsp.Calls) {
			p.station.Call(byName[name], nsp.Calling)
		}
	}
	return g, nil
}

func (g *Gateway) addPeer(settings config.Peer) *peer {
	p := &peer{Peer: settings, gateway: g}
	g.peers[p.Name] = p
	for _, c := range p.Circuits {
		g.byCircuit[c] = p
	}
	return p
}

// LineAddr returns where the first line listens.
func (g *Gateway) LineAddr() netip.AddrPort { return g.lines[0].Addr() }

// Node returns the gateway's signalling point.
func (g *Gateway) Node() *ss7.Node { return g.node }

// Stop finishes the open transactions, takes the ASPs down, clears the calls, and then calls done.
func (g *Gateway) Stop(now time.Time, done func()) {
	g.stopping = true
	for _, l := range g.lines {
		l.Deafen(now)
	}
	g.log.Info("stopping", "open_transactions", g.node.TCAP.Len())
	answered := func() bool { // a journal that fails lets nothing be answered
		return g.node.TCAP.Len() == 0 && (g.journal == nil || g.journal.Idle()) || g.journal != nil && g.journal.Failing()
	}
	quiet := func() bool { return g.node.Stopped() && !slices.ContainsFunc(g.opened, (*peer).sending) }
	closed := func() bool { return !slices.ContainsFunc(g.lines, func(l line.Line) bool { return !l.Stopped() }) }

	g.loop.Until(answered, config.MaxTimeout, func(now time.Time) {
		g.node.Stop(now)
		g.loop.Until(quiet, stepTimeout, func(now time.Time) {
			for _, p := range g.opened {
				p.clear(now)
			}
			g.stopLines(now)
			g.loop.Until(closed, stepTimeout, func(time.Time) { g.stopJournal(done) })
		})
	})
}

func (g *Gateway) stopJournal(done func()) {
	if g.journal == nil {
		done()
		return
	}
	g.loop.Until(func() bool { return g.journal.Idle() || g.journal.Failing() }, stepTimeout, func(time.Time) {
		g.journal.Stop()
		g.loop.Until(g.journal.Stopped, stepTimeout, func(time.Time) { done() })
	})
}

func (g *Gateway) stopLines(now time.Time) {
	for _, l := range g.lines {
		l.Stop(now)
	}
}
