package omap

import (
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// test is this point's part in one run of a test.
type test struct {
	request // as it came, or as the initiator starts out
	tester  *Tester
	tables  Tables
	self    Self

	// The initiator's.
	done    func(now time.Time, r Result)
	result  Result
	reports bool // some may be on their way

	// Any other point's.
	asker    *tcap.Dialogue
	invokeID int8
	sender   mtp3.PointCode

	pending    []*branch
	limit      time.Time // T1 or T2
	timer      deadline.Entry[*test]
	failures   reasonSet
	succeeded  bool // on some branch, at least in part
	unreported bool // the initiator has not been told of some failure
}

func (t *Tester) newTest(r request) *test {
	x := &test{request: r, tester: t, tables: t.cfg.Tables, self: t.cfg.Tables.Self()}
	x.timer.Value = x
	return x
}

func (x *test) initiates() bool { return x.asker == nil }

// routeTo asks for no order, and has only a request returned (D §3.2.2).
func (x *test) routeTo(pc mtp3.PointCode, isRequest bool) tcap.Route {
	return tcap.Route{
		Local:     sccp.Address{PointCode: x.self.PointCode, HasPointCode: true, SSN: SSN},
		Remote:    sccp.Address{PointCode: pc, SSN: SSN},
		Unordered: true, NoReturn: !isRequest,
	}
}

// pass is the test's arrival at its destination.
func (x *test) pass(now time.Time) {
	if x.succeeded = true; x.trace {
		x.report(now, sound, x.traversed)
	}
}

// fail notes a failure that is found here, and tells the initiator and this point's management.
func (x *test) fail(now time.Time, reason Reason, points []Point) {
	x.note(now, reason, points, x.report(now, reason, points))
}

// refuse leaves the report of a failure to the point before this one.
func (x *test) refuse(now time.Time, reason Reason) { x.note(now, reason, nil, false) }

func (x *test) note(now time.Time, reason Reason, points []Point, reported bool) {
	x.failures |= reason.bit()
	if x.unreported = x.unreported || !reported; !x.initiates() {
		fault := Fault{reason, x.self.PointCode, slices.Clone(points)}
		x.tester.cfg.Notify(now, Event{Test: x.kind.name("T"), Peer: x.initiator, Fault: fault})
	}
}

func (x *test) knowsInitiator() bool {
	return x.initiator == x.self.PointCode || x.tables.Knows(x.initiator)
}

// report sends an MRVR or an SRVR, and says whether it has left.
func (x *test) report(now time.Time, reason Reason, points []Point) bool {
	t := x.tester
	if x.initiator == x.self.PointCode { // though the test may have come round to it
		if own := t.own[x.slot()]; own != nil {
			own.record(reason, x.self.PointCode, points)
		}
		return true
	}
	if !x.knowsInitiator() {
		return false
	}
	c := (&report{x.subject, reason, points}).component(t.scratch[:0])
	t.scratch = c.Parameter
	d, err := t.cfg.Stack.Begin(now, x.routeTo(x.initiator, false), t, c)
	if err == nil {
		d.Close()
	}
	return err == nil
}

// record adds a report to the initiator's result.
func (x *test) record(reason Reason, reporter mtp3.PointCode, points []Point) {
	switch r := &x.result; {
	case len(r.Routes)+len(r.Faults) >= maxReports:
		r.Omitted++
	case reason != sound:
		r.Faults = append(r.Faults, Fault{reason, reporter, slices.Clone(points)})
	default:
		route := slices.Clone(points)
		if indexOf(route, x.initiator) != 0 {
			route = slices.Insert(route, 0, Point{PointCode: x.initiator})
		}
		if route[len(route)-1].PointCode != reporter {
			route = append(route, Point{PointCode: reporter})
		}
		r.Routes = append(r.Routes, Route{route})
	}
}

// await waits for the answers that are still to come, or else concludes.
func (x *test) await(now time.Time) {
	switch {
	case len(x.pending) > 0:
		x.tester.timers.Set(&x.timer, x.limit)
	case !x.initiates():
		x.answer(now)
	case !x.reports:
		x.tester.timers.Set(&x.timer, now)
	case x.kind == mrvt:
		x.tester.timers.Set(&x.timer, deadline.Earliest(now.Add(reportDelay), x.limit))
	default:
		x.tester.timers.Set(&x.timer, now.Add(reportDelay))
	}
}

// expire ends the wait for answers (C §1.7.2 (2), D §2.5.2 (2) c), or the initiator's for reports.
func (x *test) expire(now time.Time) {
	var silent []Point
	for _, b := range x.pending {
		b.dialogue.Close()
		silent = append(silent, Point{PointCode: b.peer})
	}
	x.pending = nil
	for points := range slices.Chunk(silent, maxPoints) {
		x.fail(now, TimerExpired, points)
	}
	if !x.initiates() {
		x.answer(now)
		return
	}
	delete(x.tester.own, x.slot())
	x.result.Verdict, x.result.Reasons = x.verdict(), x.failures.list()
	x.done(now, x.result)
}

func (x *test) verdict() Verdict {
	switch {
	case x.failures == 0:
		return Success
	case x.succeeded:
		return PartialSuccess
	default:
		return Failure
	}
}

// answer sends the MRVA or the SRVA. If that cannot be done, nothing else is (C §1.7.2 (2), D §2.5.2 (2) c).
func (x *test) answer(now time.Time) {
	t := x.tester
	t.timers.Set(&x.timer, time.Time{})
	t.relayed--
	if x.kind == srvt && x.backward && !x.compare && !x.knowsInitiator() { // D §2.5.2 (2) b ii, §2.5.3
		x.refuse(now, UnknownInitiator)
	}
	route := x.asker.Route()
	route.Unordered, route.NoReturn = true, true
	_ = x.asker.SetRoute(route) // which fails only if End does
	_ = x.asker.End(now, answer{x.verdict(), x.failures, !x.unreported}.component(t.scratch[:0], x.invokeID))
	x.asker.Close()
}
