package gateway

import (
	"errors"
	"fmt"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/status"
	"github.com/spbridge/spbridge/x25"
)

var errStopping = errors.New("the gateway is stopping")

// Act does what an operator asks.
func (g *Gateway) Act(now time.Time, a status.Action) error {
	switch {
	case g.stopping:
		return errStopping
	case a.Verb == status.BlockUplink || a.Verb == status.UnblockUplink:
		return g.node.Block(now, a.Name, a.Verb == status.BlockUplink)
	case a.Verb == status.ClearCall:
		return g.clearCall(now, a.Call)
	}
	p, err := g.find(a.Name)
	switch {
	case err != nil:
		return err
	case a.Verb == status.BlockTerminal:
		p.block(now)
	case a.Verb == status.UnblockTerminal:
		p.unblock(now)
	case a.Verb == status.ResetPaths:
		return p.resetPaths(now)
	default:
		return fmt.Errorf("action %q: %w", a.Verb, status.ErrNotFound)
	}
	return nil
}

// clearCall resets a permanent circuit, which cannot be cleared.
func (g *Gateway) clearCall(now time.Time, id uint64) error {
	for _, p := range g.opened {
		for _, c := range p.station.Up() {
			if c.ID != id {
				continue
			}
			if _, permanent := c.Permanent(); permanent {
				return c.Reset(now, x25.NoInformation)
			}
			c.Clear(now, x25.NoInformation)
			return nil
		}
	}
	return fmt.Errorf("call %d: %w", id, status.ErrNotFound)
}

// block lets the open transactions finish first. Permanent circuits stay up, but their requests are ignored.
func (p *peer) block(now time.Time) {
	if p.blocked {
		return
	}
	p.blocked = true
	if p.review(now, nil); p.station == nil {
		return
	}
	l := p.gateway.loop
	l.Until(func() bool { return !p.blocked || p.bridge.Open() == 0 }, config.MaxTimeout, func(time.Time) {
		l.Until(func() bool { return !p.blocked || !p.sending() }, stepTimeout, func(now time.Time) {
			if p.blocked {
				p.station.HangUp(now)
			}
		})
	})
}

func (p *peer) unblock(now time.Time) {
	if !p.blocked {
		return
	}
	p.blocked = false
	if p.review(now, nil); p.nsp != nil && !p.station.Calling() {
		p.call()
	}
	p.offerRECV(now)
}

// resetPaths leaves the receive paths alone: only their sender can reset them, and to forget their stored
// responses would let a retransmission be performed twice.
func (p *peer) resetPaths(now time.Time) error {
	if p.station == nil || p.station.Calls() == 0 {
		return fmt.Errorf("%s has no call to reset its paths on", p.Name)
	}
	for i := range 256 {
		if state, counter := p.station.Path(uint8(i)); state == appath.PathFree {
			p.station.Reset(now, uint8(i), counter+1)
		}
	}
	return nil
}
