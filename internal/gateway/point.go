package gateway

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/internal/status"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

const (
	// startGrace is how long the uplinks have to reach a new service point before that is an alarm.
	startGrace = 5 * time.Second
	// provingGrace takes its place where a signalling link has to be proved first.
	provingGrace = 20 * time.Second
	// silenceLimit is how many orders in a row a service point may leave unanswered before that is an alarm.
	silenceLimit = 3
)

// point follows the state of a service point.
type point struct {
	config.ServicePoint
	gateway   *Gateway
	condition status.Condition
	uplinks   []string
	graceEnds time.Time

	unanswered int // orders in a row
	lastCause  error

	reached, lost          bool // it has been reachable; and has been out of reach since
	lastReset              time.Time
	pollTimer, seriesTimer *loop.Timer
}

func (g *Gateway) grace() time.Duration {
	if slices.ContainsFunc(g.cfg.Node.Uplinks, func(u ss7.Uplink) bool { return u.Adaptation == ss7.M2PA || u.Adaptation == ss7.M2UA }) {
		return provingGrace
	}
	return startGrace
}

func (p *point) alarm() report.Key { return report.Key{Peer: p.Name, Event: "service point failing"} }

func (g *Gateway) reviewPoints(now time.Time) {
	for _, settings := range g.cfg.ServicePoints {
		g.points[settings.Name].review(now)
	}
	for _, p := range g.listed {
		p.offerRECV(now)
	}
}

func (p *point) remove(now time.Time) {
	p.gateway.log.Alarm(now, p.alarm(), nil)
	p.pollTimer.Stop()
	p.seriesTimer.Stop()
}

// noteReach passes over the first time that the point is reached, which is no recovery.
func (p *point) noteReach(now time.Time, reachable bool) {
	again := reachable && p.lost
	if p.reached, p.lost = p.reached || reachable, p.reached && !reachable; again && p.RECVWhenReachable {
		p.recovered(now)
	}
}

func (p *point) review(now time.Time) {
	g := p.gateway
	var cause error
	if p.uplinks, cause = g.node.Reach(p.Address); cause == nil {
		p.graceEnds = now
	}
	p.noteReach(now, cause == nil)
	health, state := status.OK, "available"
	switch {
	case cause != nil && p.backedUp():
		health, state = status.Degraded, "on its backup"
	case cause != nil:
		health, state = status.Down, "unreachable"
	case p.unanswered >= silenceLimit: // not Down, as only further orders can show that it is back
		health, state, cause = status.Degraded, "not answering", fmt.Errorf("%d orders in a row; the last: %w", p.unanswered, p.lastCause)
	}
	why := cause
	if held := g.procedures.held(p.Address); cause == nil && held != nil { // which has its own alarm
		health, state, why = status.Degraded, "being reset", held
	}
	if p.condition.Set(now, health, state, why); !g.stopping && !now.Before(p.graceEnds) {
		g.log.Alarm(now, p.alarm(), cause)
	}
}

func (p *point) backedUp() bool {
	if p.Backup == (sccp.Address{}) {
		return false
	}
	_, err := p.gateway.node.Reach(p.Backup)
	return err == nil
}

// note counts the orders that were sent and came to nothing.
func (p *point) note(now time.Time, t *bridge.Transaction) {
	was := p.unanswered
	switch {
	case t.Inbound || t.ID.Octets == 0 || released(t.Cause):
	case t.Outcome == bridge.Unavailable:
		p.unanswered, p.lastCause = was+1, t.Cause
	default:
		p.unanswered = 0
	}
	if max(was, p.unanswered) >= silenceLimit {
		p.review(now)
	}
}

// released reports whether a reset or a poll ended the dialogue, which is not for want of an answer.
func released(cause error) bool {
	abort, ok := errors.AsType[*tcap.ProviderAbort](cause)
	return ok && abort.Cause == tcap.Released
}

func (p *point) status(now time.Time) status.ServicePoint {
	p.review(now)
	return status.ServicePoint{
		Name: p.Name, PointCode: uint32(p.Address.PointCode), Title: p.Address.Title.Digits.String(), SSN: p.Address.SSN,
		Condition: p.condition, Uplinks: append([]string{}, p.uplinks...),
	}
}
