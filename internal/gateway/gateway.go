// Package gateway wires lines, terminals and the signalling point together, as a configuration says.
package gateway

import (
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
	"github.com/spbridge/spbridge/internal/status"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/x25"
)

// stepTimeout bounds each step of a shutdown that waits for a peer. Open transactions have their own time-outs.
const stepTimeout = 3 * time.Second

// Gateway is a running gateway. Its functions are for use within a turn of its loop.
type Gateway struct {
	loop     *loop.Loop
	log      *report.Log
	host     line.Host
	cfg      *config.Config
	started  time.Time
	stopping bool

	node       *ss7.Node
	procedures *procedures
	points     map[string]*point
	lines      map[string]line.Line
	closing    []line.Line // that a reload has ended

	journal          *journal.Writer // nil if there is none
	journalCondition status.Condition
	recovered        map[string][]journal.Entry // of the peers that have not been configured yet

	peers     map[string]*peer
	listed    []*peer // those of the configuration, in its order
	opened    []*peer // those that have paths, in the order that they got them
	byAddress map[x25.Address]*peer
	byCircuit map[config.Circuit]*peer

	calls, failures uint64 // so far
	latency         status.Histogram
}

// Start opens the lines, and brings the uplinks up. With a nil store there is no journal.
func Start(l *loop.Loop, network transport.Network, log *report.Log, cfg *config.Config, store journal.Store) (_ *Gateway, err error) {
	now := l.Now()
	g := &Gateway{
		loop: l, log: log, host: line.Host{Loop: l, Network: network, Log: log}, cfg: &config.Config{}, started: now,
		lines: map[string]line.Line{}, peers: map[string]*peer{},
	}
	if err := g.openJournal(now, store); err != nil {
		return nil, err
	}
	var opened map[string]line.Line
	if g.node, err = ss7.Start(l, network, log, cfg.Node, &door{g, bridge.Responder{Perform: g.perform, Refused: g.refused}}); err == nil {
		if opened, err = g.openLines(now, cfg); err != nil {
			g.node.Stop(now)
		}
	}
	if err != nil {
		if g.journal != nil {
			g.journal.Stop()
		}
		return nil, err
	}
	g.serveProcedures()
	g.node.Changed = g.procedures.routesChanged
	g.apply(now, cfg, opened, nil)
	g.procedures.start(now)
	return g, nil
}

// LineAddr returns where the first line listens, if there is one.
func (g *Gateway) LineAddr() netip.AddrPort {
	if len(g.cfg.Lines) == 0 {
		return netip.AddrPort{}
	}
	return g.lines[g.cfg.Lines[0].Name].Addr()
}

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
	closed := func() bool { return !slices.ContainsFunc(g.closing, func(l line.Line) bool { return !l.Stopped() }) }

	g.loop.Until(answered, config.MaxTimeout, func(now time.Time) {
		g.node.Stop(now)
		g.loop.Until(quiet, stepTimeout, func(now time.Time) {
			for _, p := range g.opened {
				p.clear(now)
			}
			for _, settings := range g.cfg.Lines {
				g.closing = append(g.closing, g.lines[settings.Name])
				g.lines[settings.Name].Stop(now)
			}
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
