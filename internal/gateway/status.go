package gateway

import (
	"fmt"
	"maps"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/status"
)

// Snapshot returns the state of everything, without a Version.
func (g *Gateway) Snapshot(now time.Time) status.Snapshot {
	s := status.Snapshot{
		Time: now, Started: g.started, Journal: g.journalCondition, Latency: g.latency, Uplinks: g.node.Uplinks(),
		Node:   status.Node{Variant: g.cfg.Node.Variant.String(), PointCode: uint32(g.cfg.Node.PointCode)},
		Alarms: []status.Alarm{}, Lines: []status.Line{}, ServicePoints: []status.ServicePoint{}, Counters: []status.Counter{},
		Terminals: make([]status.Terminal, 0, len(g.listed)),
	}
	for _, a := range g.log.Alarms() {
		s.Alarms = append(s.Alarms, status.Alarm{Name: a.Event, Peer: a.Peer, Since: a.Since, Cause: a.Cause})
	}
	calls := map[string]int{}
	for _, p := range g.listed {
		t := p.status()
		s.Terminals, s.Open = append(s.Terminals, t), s.Open+t.Open
		for _, c := range t.Calls {
			calls[c.Line]++
		}
	}
	for i := range g.cfg.Lines {
		cfg := &g.cfg.Lines[i]
		l := g.lines[cfg.Name]
		address := cfg.Where()
		if l.Addr().IsValid() {
			address = l.Addr().String()
		}
		s.Lines = append(s.Lines, status.Line{Name: cfg.Name, Type: cfg.Type.String(), Address: address, Condition: l.Condition(), Calls: calls[cfg.Name]})
	}
	for _, settings := range g.cfg.ServicePoints {
		s.ServicePoints = append(s.ServicePoints, g.points[settings.Name].status(now))
	}
	for k, total := range g.log.Totals() {
		s.Counters = append(s.Counters, status.Counter{Peer: k.Peer, Event: k.Event, Detail: k.Detail, Total: total})
	}
	if s.Judge(); g.stopping {
		s.Health, s.Ready, s.Summary = status.Down, false, "The gateway is stopping."
	}
	return s
}

// Pulse returns the totals of all peers.
func (g *Gateway) Pulse(now time.Time) status.Pulse {
	pulse := status.Pulse{Time: now, Latency: g.latency, Failures: g.failures}
	for _, p := range g.opened {
		pulse.Open += p.bridge.Open()
	}
	return pulse
}

func (p *peer) status() status.Terminal {
	t := status.Terminal{
		Name: p.Name, LegacyNSP: p.Paths.Role == appath.NSSP, ServicePoint: p.ServicePoint, Condition: p.condition, Reported: p.reported,
		Calls: []status.Call{}, Transactions: map[string]uint64{}, Failures: p.failures, Retransmissions: p.retransmissions,
	}
	if maps.Copy(t.Transactions, p.outcomes); p.station == nil {
		return t
	}
	t.Open = p.bridge.Open()
	for _, c := range p.station.Up() {
		t.Calls = append(t.Calls, describeCall(c))
	}
	return t
}

func describeCall(c *line.Call) status.Call {
	s := status.Call{ID: c.ID, Line: c.Line, Calling: c.Calling.String(), Since: c.Since, Backlog: c.Backlog()}
	if s.Channel, s.Permanent = c.Permanent(); c.Peer.IsValid() {
		s.Address = c.Peer.String()
	}
	return s
}

// Paths returns a terminal's 256 paths.
func (g *Gateway) Paths(name string) ([]status.Path, error) {
	p, err := g.find(name)
	if err != nil {
		return nil, err
	}
	paths := make([]status.Path, 256)
	for i := range paths {
		var state appath.PathState
		path := &paths[i]
		if path.Number, path.Sending = uint8(i), p.sendsOn(uint8(i)); p.station != nil {
			state, path.Counter = p.station.Path(path.Number)
		}
		path.State = state.String()
	}
	return paths, nil
}

func (g *Gateway) find(name string) (*peer, error) {
	if p := g.peers[name]; p != nil && !p.removed {
		return p, nil
	}
	return nil, fmt.Errorf("terminal %q: %w", name, status.ErrNotFound)
}
