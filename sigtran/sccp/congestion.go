package sccp

import (
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// Traffic limitation (Q.714 §2.6, §5.2.4, §5.2.7).
const (
	attack = 300 * time.Millisecond // Ta: further indications of a congestion count as one
	decay  = 5 * time.Second        // Td and Tcon: a congestion that is not reported again eases by a step

	maxRestriction = 8
	stepsPerLevel  = 4

	unitdataImportance = 4 // of a message that states none
	returnImportance   = 3
)

// congestion is how far the traffic to a point is held back.
type congestion struct {
	steps    uint8 // MTP's, where it has no priorities
	priority uint8 // MTP's, where it has: the least that gets through
	level    uint8 // the remote SCCP's own
	attack   time.Time
	timer    timer
}

func (c *congestion) over() bool { return c.steps == 0 && c.priority == 0 && c.level == 0 }

// congested handles MTP's indication.
func (n *Node) congested(now time.Time, p *point, level uint8) {
	switch c := &p.congestion; {
	case level > 0 && n.cfg.Variant == mtp3.TTC:
		c.priority = level
	case c.attack.IsZero() || deadline.Due(now, c.attack):
		c.steps, c.attack = min(c.steps+1, maxRestriction*stepsPerLevel), now.Add(attack)
	}
	n.startDecay(now, p)
}

func (n *Node) startDecay(now time.Time, p *point) {
	c := &p.congestion
	c.timer.Value = func(now time.Time) {
		c.steps, c.priority, c.level = max(c.steps, 1)-1, 0, max(c.level, 1)-1
		if !c.over() {
			n.startDecay(now, p)
		}
		n.network.tidy(p)
	}
	n.network.timers.Set(&c.timer, now.Add(decay))
}

// admit returns why a message must not be added to the congestion of its destination.
func (n *Node) admit(m *Message, dpc mtp3.PointCode, priority uint8) error {
	p := n.network.points[dpc]
	if p == nil || p.congestion.over() || m.Called.SSN == managementSSN {
		return nil
	}
	if c := &p.congestion; priority < c.priority || m.importance() < max(c.steps/stepsPerLevel, c.level) {
		return NetworkCongestion.errorf(calledField, "point code %d is congested", dpc)
	}
	return nil
}

func (m *Message) importance() uint8 {
	for name, value := range m.kept.parameters {
		if name == paramImportance && len(value) == 1 {
			return value[0] & 0x07
		}
	}
	if m.Type.returned() {
		return returnImportance
	}
	return unitdataImportance
}
