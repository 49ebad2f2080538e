package omap

import (
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// branch is a request that awaits its answer.
type branch struct {
	test      *test
	peer      mtp3.PointCode
	traversed []Point // with this point
	dialogue  *tcap.Dialogue
}

// ask sends a request on.
func (x *test) ask(now time.Time, peer mtp3.PointCode, r *request, traversed []Point) {
	t, b := x.tester, &branch{test: x, peer: peer, traversed: traversed}
	c := r.component(t.scratch[:0])
	t.scratch = c.Parameter
	var err error
	if b.dialogue, err = t.cfg.Stack.Begin(now, x.routeTo(peer, true), b, c); err != nil {
		x.fail(now, RouteInaccessible, []Point{{PointCode: peer}})
		return
	}
	x.pending = append(x.pending, b)
}

// Notify implements [tcap.User] (D §3.2.2 (3) b, iv to x).
func (b *branch) Notify(now time.Time, e tcap.Event) {
	x := b.test
	i := slices.IndexFunc(e.Components, func(c tcap.Component) bool {
		return c.Type == tcap.ResultLast || c.Type == tcap.ReturnError || c.Type == tcap.Reject
	})
	switch {
	case e.Err != nil, i >= 0 && e.Components[i].Type == tcap.Reject:
		x.fail(now, RouteInaccessible, []Point{{PointCode: b.peer}})
	case i < 0:
		return
	default:
		a, err := parseAnswer(&e.Components[i])
		if err != nil { // which is left to the timer
			x.tester.cfg.Notify(now, Event{Peer: b.peer, Err: err})
			return
		}
		b.merge(now, a)
	}
	b.dialogue.Close()
	x.pending = slices.DeleteFunc(x.pending, func(other *branch) bool { return other == b })
	x.await(now)
}

// merge takes an answer in, and reports what its sender could not (C §1.7.2 (2), D §2.5.2 (2) b iv).
func (b *branch) merge(now time.Time, a answer) {
	x := b.test
	if x.kind == mrvt {
		a = a.asMRVA()
	}
	x.failures |= a.reasons
	x.succeeded = x.succeeded || a.verdict != Failure
	x.reports = x.reports || x.trace || a.verdict != Success
	for _, reason := range a.reasons.list() {
		if a.traceSent || x.kind == mrvt && reason != UnknownInitiator {
			continue
		}
		if !x.report(now, reason, b.whereabouts(reason)) {
			x.unreported = true
		}
	}
}

// whereabouts is what this point knows of a failure that lies behind the branch.
func (b *branch) whereabouts(reason Reason) []Point {
	switch {
	case reason.detail() == noPoint:
		return nil
	case reason.detail() == onePoint, reason == TimerExpired:
		return []Point{{PointCode: b.peer}}
	default:
		return b.traversed
	}
}
