// Package gateway wires lines, terminals and the signalling point together, as a configuration says.
package gateway

import (
	"fmt"
	"log/slog"
	"net/netip"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/tcap"
	"github.com/spbridge/spbridge/x25"
)

// stepTimeout bounds each step of a shutdown that waits for a peer. Open transactions have their own time-outs.
const stepTimeout = 3 * time.Second

// Gateway is a running gateway. Its functions are for use within a turn of its loop.
type Gateway struct {
	loop      *loop.Loop
	log       *report.Log
	node      *ss7.Node
	lines     []*line.Listener
	terminals []*terminal
	byAddress map[x25.Address]*terminal
	stopping  bool
}

// Start listens on the lines, and brings the uplinks up.
func Start(l *loop.Loop, network transport.Network, log *report.Log, cfg *config.Config) (_ *Gateway, err error) {
	g := &Gateway{loop: l, log: log, byAddress: map[x25.Address]*terminal{}}
	if g.node, err = ss7.Start(l, network, log, cfg.Node, g); err != nil {
		return nil, err
	}
	for _, settings := range cfg.Terminals {
		t := &terminal{Terminal: settings, gateway: g}
		g.terminals = append(g.terminals, t)
		for _, a := range t.Addresses {
			g.byAddress[a] = t
		}
	}
	for _, settings := range cfg.Lines {
		listener, err := line.Listen(l, network, log, settings, g.admit)
		if err != nil {
			g.closeLines(l.Now())
			g.node.Stop(l.Now())
			return nil, fmt.Errorf("line %q: %w", settings.Name, err)
		}
		g.lines = append(g.lines, listener)
	}
	return g, nil
}

// LineAddr returns where the first line listens.
func (g *Gateway) LineAddr() netip.AddrPort { return g.lines[0].Addr() }

// Node returns the gateway's signalling point.
func (g *Gateway) Node() *ss7.Node { return g.node }

// Stop finishes the open transactions, takes the ASPs down, clears the calls, and then calls done.
func (g *Gateway) Stop(now time.Time, done func()) {
	g.stopping = true
	g.closeLines(now)
	g.log.Info("stopping", "open_transactions", g.node.TCAP.Len())
	answered := func() bool { return g.node.TCAP.Len() == 0 }
	quiet := func() bool { return g.node.Stopped() && !slices.ContainsFunc(g.terminals, (*terminal).sending) }
	cleared := func() bool {
		return !slices.ContainsFunc(g.lines, func(l *line.Listener) bool { return l.Pending() > 0 })
	}

	g.loop.Until(answered, config.MaxTimeout, func(now time.Time) {
		g.node.Stop(now)
		g.loop.Until(quiet, stepTimeout, func(now time.Time) {
			for _, t := range g.terminals {
				t.clear(now)
			}
			g.loop.Until(cleared, stepTimeout, func(now time.Time) {
				g.closeLines(now)
				done()
			})
		})
	})
}

func (g *Gateway) closeLines(now time.Time) {
	for _, l := range g.lines {
		l.Close(now)
	}
}

// Notify implements [tcap.User] for what the SS7 side starts, none of which is mapped to a terminal.
func (g *Gateway) Notify(now time.Time, e tcap.Event) {
	var rejects []tcap.Component
	for _, c := range e.Components {
		if c.Type == tcap.Invoke {
			rejects = append(rejects, tcap.Component{Type: tcap.Reject, InvokeID: c.InvokeID, Problem: tcap.UnrecognizedOperation})
		}
	}
	from := e.Dialogue.Route().Remote.PointCode
	g.log.Event(now, slog.LevelWarn, report.Key{Peer: g.node.NameOf(from), Event: "operation refused"},
		slog.Int("point_code", int(from)), slog.String("cause", "the gateway performs no operations for the SS7 side"))
	if e.Dialogue.End(now, rejects...) != nil {
		e.Dialogue.Abort(now)
	}
}
