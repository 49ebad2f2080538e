package sccp

import (
	"maps"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// Our own limits on what is remembered. Whatever exceeds them is taken to be in service. The points that
// the configuration names are exempt, so that strangers cannot crowd them out.
const (
	maxPoints     = 4096
	maxProhibited = 4096
)

// timer is one of management's, and holds what to do when it runs out.
type timer = deadline.Entry[func(now time.Time)]

// network is what is known of other signalling points (Q.714 §5.2, §5.3).
type network struct {
	points     map[mtp3.PointCode]*point // those that are named, or of which something is amiss
	named      int
	prohibited int
	timers     deadline.Queue[func(now time.Time)]
}

type point struct {
	code       mtp3.PointCode
	named      bool
	paused     bool
	prohibited map[uint8]*statusTest // subsystem 1 is its SCCP
	congestion congestion
}

type statusTest struct {
	timer   timer
	passive bool // no test is sent: the prohibition just runs out
	asked   bool // since MTP last said that SCCP is unavailable
}

// configure exempts the points that cfg names, and keeps what is known of all.
func (w *network) configure(cfg *Config) {
	for _, p := range w.points {
		for _, test := range p.prohibited {
			test.passive = test.passive || !cfg.Manage
		}
		p.named = false
		w.tidy(p)
	}
	named := slices.Clone(cfg.Concerned)
	for _, t := range cfg.Translations {
		set, size := t.entities(0)
		for _, e := range set[:size] {
			named = append(named, e.PointCode)
		}
	}
	slices.Sort(named)
	named = slices.Compact(named)
	for _, pc := range named {
		if w.points[pc] == nil {
			w.points[pc] = &point{code: pc, prohibited: map[uint8]*statusTest{}}
		}
		w.points[pc].named = true
	}
	w.named = len(named)
}

// point returns the record of pc, or nil if there is no room for one. The caller ends with tidy.
func (w *network) point(pc mtp3.PointCode) *point {
	if w.points[pc] == nil && len(w.points) < w.named+maxPoints {
		w.points[pc] = &point{code: pc, prohibited: map[uint8]*statusTest{}}
	}
	return w.points[pc]
}

// tidy forgets a point of which nothing is amiss.
func (w *network) tidy(p *point) {
	if !p.named && !p.paused && len(p.prohibited) == 0 && p.congestion.over() && w.points[p.code] == p {
		delete(w.points, p.code)
	}
}

// accessible returns why e cannot be reached (Q.714 §2.8.3). With no SSN, it asks only about the point.
func (w *network) accessible(e Entity) error {
	switch p := w.points[e.PointCode]; {
	case p == nil:
		return nil
	case p.paused:
		return MTPFailure.errorf(calledField, "point code %d is unavailable", e.PointCode)
	case p.prohibited[managementSSN] != nil:
		return SCCPFailure.errorf(calledField, "the SCCP of point code %d is unavailable", e.PointCode)
	case p.prohibited[e.SSN] != nil:
		return SubsystemFailure.errorf(calledField, "subsystem %d of point code %d is prohibited", e.SSN, e.PointCode)
	default:
		return nil
	}
}

// Status handles the MTP-PAUSE, MTP-RESUME and MTP-STATUS indications (Q.714 §5.2). It may call Notify.
func (n *Node) Status(now time.Time, s mtp3.Status) {
	if n.isLocal(s.Destination) || s.Condition >= mtp3.UserUnavailable && s.User != mtp3.SCCP {
		return
	}
	p := n.network.point(s.Destination)
	if p == nil {
		return
	}
	defer n.network.tidy(p)
	switch s.Condition {
	case mtp3.Unavailable:
		n.pause(now, p)
	case mtp3.Available, mtp3.Restricted:
		n.resume(now, p)
	case mtp3.Congested:
		n.congested(now, p, s.Level)
	case mtp3.UserUnavailable, mtp3.UserUnequipped, mtp3.UserInaccessible:
		n.prohibit(now, p, managementSSN, s.Condition == mtp3.UserUnequipped)
	}
}

func (n *Node) pause(now time.Time, p *point) {
	if p.paused {
		return
	}
	p.paused = true
	n.network.timers.Set(&p.congestion.timer, time.Time{})
	p.congestion = congestion{} // it was that of routes that have gone
	for _, test := range p.prohibited {
		n.network.timers.Set(&test.timer, time.Time{})
	}
	n.tell(now, p, managementSSN, false)
}

// resume takes all of the point's subsystems to be allowed; it will say so if one is not (Q.714 §5.2.3).
func (n *Node) resume(now time.Time, p *point) {
	if !p.paused {
		return
	}
	p.paused = false
	if slices.Contains(n.cfg.Concerned, p.code) && n.cfg.Manage { // it has missed our broadcasts
		for _, ssn := range n.cfg.Subsystems {
			_ = n.sendManagement(now, p.code, stateFormat(n.serves(ssn) == nil), Entity{n.cfg.PointCode, ssn})
		}
	}
	if p.prohibited[managementSSN] == nil {
		n.tell(now, p, managementSSN, true)
	}
	n.allowAll(now, p)
}

// prohibit starts the status test of a subsystem (Q.714 §5.3.2, §5.3.4), and reports whether that is news.
func (n *Node) prohibit(now time.Time, p *point, ssn uint8, passive bool) bool {
	w := &n.network
	if test := p.prohibited[ssn]; test != nil {
		test.asked, test.passive = false, passive || !n.cfg.Manage
		return false
	}
	if p.paused || !p.named && w.prohibited >= maxProhibited {
		return false
	}
	test := &statusTest{passive: passive || !n.cfg.Manage}
	test.timer.Value = func(now time.Time) { n.testStatus(now, p, ssn, test) }
	w.timers.Set(&test.timer, now.Add(n.cfg.StatusTest))
	p.prohibited[ssn] = test
	w.prohibited++
	n.tell(now, p, ssn, false)
	return true
}

// testStatus handles the expiry of T(stat.info). An SCCP that MTP has not reported again since its test
// is taken to be back, as it may have no management to answer with (Q.714 §5.3.4.2).
func (n *Node) testStatus(now time.Time, p *point, ssn uint8, test *statusTest) {
	if test.passive || test.asked && ssn == managementSSN {
		n.allow(now, p, ssn)
		n.network.tidy(p)
		return
	}
	n.network.timers.Set(&test.timer, now.Add(n.cfg.StatusTest))
	test.asked = n.sendManagement(now, p.code, subsystemStatusTest, Entity{p.code, ssn}) == nil
}

// allow ends a prohibition (Q.714 §5.3.3), and reports whether there was one.
func (n *Node) allow(now time.Time, p *point, ssn uint8) bool {
	test := p.prohibited[ssn]
	if test == nil || p.paused {
		return false
	}
	n.network.timers.Set(&test.timer, time.Time{})
	delete(p.prohibited, ssn)
	n.network.prohibited--
	n.tell(now, p, ssn, true)
	return true
}

func (n *Node) allowAll(now time.Time, p *point) {
	for _, ssn := range slices.Sorted(maps.Keys(p.prohibited)) {
		n.allow(now, p, ssn)
	}
}

// tell is the local broadcast (Q.714 §5.3.6).
func (n *Node) tell(now time.Time, p *point, ssn uint8, allowed bool) {
	_ = n.cfg.Notify(now, Event{Kind: EventState, Entity: Entity{p.code, ssn}, Allowed: allowed})
}
