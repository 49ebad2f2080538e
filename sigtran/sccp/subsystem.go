package sccp

import (
	"fmt"
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
)

const coordination = time.Minute // T(coord.chg)

// subsystem is a local one.
type subsystem struct {
	prohibited  bool
	withdrawing bool // it waits for a grant from the replica
	replica     mtp3.PointCode
	timer       timer
}

// SetSubsystem is the N-STATE request: it takes one of Config.Subsystems out of service, or back into it.
// All begin in service, and any other number is ignored.
func (n *Node) SetSubsystem(now time.Time, ssn uint8, allowed bool) {
	s := n.subsystems[ssn]
	if s == nil {
		return
	}
	s.withdrawing = false
	n.network.timers.Set(&s.timer, time.Time{})
	if s.prohibited == allowed {
		s.prohibited = !allowed
		n.broadcast(now, stateFormat(allowed), Entity{n.cfg.PointCode, ssn})
	}
}

// Withdraw is the N-COORD request (Q.714 §5.3.5): it asks the replica of a local subsystem for leave to go
// out of service. An EventState for the subsystem follows. It is then out of service or, if no grant came
// within a minute, still allowed.
func (n *Node) Withdraw(now time.Time, ssn uint8, replica mtp3.PointCode) error {
	s, self := n.subsystems[ssn], Entity{n.cfg.PointCode, ssn}
	if s == nil || s.prohibited || s.withdrawing {
		return fmt.Errorf("sccp: subsystem %d is not in service, or is leaving it already", ssn)
	}
	if err := n.sendManagement(now, replica, outOfServiceRequest, self); err != nil {
		return err
	}
	s.withdrawing, s.replica = true, replica
	s.timer.Value = func(now time.Time) {
		s.withdrawing = false
		_ = n.cfg.Notify(now, Event{Kind: EventState, Entity: self, Allowed: true})
	}
	n.network.timers.Set(&s.timer, now.Add(coordination))
	return nil
}

func (n *Node) granted(now time.Time, ssn uint8, by mtp3.PointCode) {
	if s := n.subsystems[ssn]; s != nil && s.withdrawing && s.replica == by {
		n.SetSubsystem(now, ssn, false)
		_ = n.cfg.Notify(now, Event{Kind: EventState, Entity: Entity{n.cfg.PointCode, ssn}})
	}
}
