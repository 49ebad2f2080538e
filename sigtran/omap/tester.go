package omap

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// The values of the text.
const (
	t1            = 8 * time.Second // C §1.7.4
	stageDelay    = 8 * time.Second // D(SRVT), D §2.7
	stages        = 2               // N(SRVT)
	t2            = stageDelay * (stages + 1)
	reportDelay   = 2 * time.Second // D §2.5.1 (2)
	mrvtThreshold = 5               // C table 2.4
	srvtThreshold = 15              // D §4.2.1 (1) c
)

// Values of our own choosing.
const (
	maxRelayed = 64  // tests of others that wait for answers here
	maxReports = 256 // in one Result

	// margin is how much less each point waits than the one before it. The one next to a silent point then
	// gives up first, and its answer is still awaited.
	margin = 500 * time.Millisecond
)

// Config is what a Tester needs from its owner.
type Config struct {
	Stack  *tcap.Stack // which must hand the Tester what peers begin with subsystem SSN
	Tables Tables
	Notify func(now time.Time, e Event) // tells the point's management; may be nil
}

// Event is something that is in no Result: a failure found here in another point's test, a failure reported
// when no test of ours runs (C §1.7.1 (2) b), or a message that was ignored.
type Event struct {
	Test  string         // "MRVT" or "SRVT"
	Peer  mtp3.PointCode // the test's initiator, or the sender of the report or the message
	Fault Fault
	Err   error // why the message was ignored; the Test and the Fault are then empty
}

// Tester runs the routing tests at one signalling point. It is not safe for concurrent use.
type Tester struct {
	cfg     Config
	own     map[subject]*test // by slot
	relayed int
	timers  deadline.Queue[*test]
	scratch []byte
}

// NewTester returns one with no test running.
func NewTester(cfg Config) *Tester {
	if cfg.Notify == nil {
		cfg.Notify = func(time.Time, Event) {}
	}
	return &Tester{cfg: cfg, own: map[subject]*test{}}
}

// MRVT tests every route to a destination. Unless it returns an error, a later Advance calls done, once and
// within 8 s.
func (t *Tester) MRVT(now time.Time, m MRVT, done func(now time.Time, r Result)) error {
	if m.Destination == t.cfg.Tables.Self().PointCode {
		return fmt.Errorf("omap: the destination %d is this point itself", m.Destination)
	}
	r := request{subject: subject{kind: mrvt, destination: m.Destination}, trace: m.Trace, threshold: cmp.Or(m.Threshold, mrvtThreshold)}
	return t.initiate(now, r, done, (*test).startMRVT)
}

// SRVT tests the translations of a title. Unless it returns an error, a later Advance calls done, once and
// within 26 s.
func (t *Tester) SRVT(now time.Time, s SRVT, done func(now time.Time, r Result)) error {
	if s.Title.Format == sccp.NoTitle {
		return errors.New("omap: an SRVT needs a title")
	}
	r := request{subject: subject{kind: srvt, title: s.Title}, trace: s.Trace, threshold: cmp.Or(s.Threshold, srvtThreshold), backward: true}
	return t.initiate(now, r, done, (*test).startSRVT)
}

// slot is what two tests of ours may not have in common. It leaves out the title, which a relay may change.
func (s *subject) slot() subject { return subject{kind: s.kind, destination: s.destination} }

func (t *Tester) initiate(now time.Time, r request, done func(time.Time, Result), start func(*test, time.Time)) error {
	if r.threshold > MaxThreshold {
		return fmt.Errorf("omap: the threshold %d is above %d", r.threshold, MaxThreshold)
	}
	if t.own[r.slot()] != nil {
		return ErrBusy
	}
	x := t.newTest(r)
	x.initiator, x.done, t.own[r.slot()] = x.self.PointCode, done, x
	start(x, now)
	x.await(now)
	return nil
}

// Notify implements [tcap.User], for the dialogues that peers begin.
func (t *Tester) Notify(now time.Time, e tcap.Event) {
	if e.Kind != tcap.EventBegin {
		return
	}
	var err error
	sender := e.Dialogue.Route().Remote.PointCode
	switch {
	case len(e.Components) == 0:
		err = layer.Errorf("component", "missing")
	case invokes(&e.Components[0], confirmedAction):
		if err = t.receiveRequest(now, e.Dialogue, &e.Components[0]); err == nil {
			return
		}
	case invokes(&e.Components[0], eventReport):
		err = t.receiveReport(now, sender, &e.Components[0])
	default:
		err = notATest(&e.Components[0])
	}
	e.Dialogue.Close() // a report has a prearranged end, and what is faulty gets no answer (D §3.2.2)
	if err != nil {
		t.cfg.Notify(now, Event{Peer: sender, Err: err})
	}
}

func (t *Tester) receiveRequest(now time.Time, d *tcap.Dialogue, c *tcap.Component) error {
	var r request
	if err := r.parse(c.Parameter); err != nil {
		return err
	}
	x := t.newTest(r)
	x.asker, x.invokeID, x.sender = d, c.InvokeID, d.Route().Remote.PointCode
	switch t.relayed++; {
	case t.relayed > maxRelayed:
		x.fail(now, ProcessingFailure, nil)
	case r.kind == mrvt:
		x.receiveMRVT(now)
	default:
		x.receiveSRVT(now)
	}
	x.await(now)
	return nil
}

func (t *Tester) receiveReport(now time.Time, sender mtp3.PointCode, c *tcap.Component) error {
	var r report
	if err := r.parse(c.Parameter); err != nil {
		return err
	}
	if x := t.own[r.slot()]; x != nil {
		x.record(r.reason, sender, r.points)
	} else if r.reason != sound {
		t.cfg.Notify(now, Event{Test: r.kind.name("T"), Peer: sender, Fault: Fault{r.reason, sender, slices.Clip(r.points)}})
	}
	return nil
}

// Deadline returns when Advance is next needed, or the zero time. Whatever the Stack tells the Tester may
// move it.
func (t *Tester) Deadline() time.Time { return t.timers.Next() }

// Advance handles the timers that have run out, and hands over the results of tests.
func (t *Tester) Advance(now time.Time) {
	for x, due := t.timers.PopDue(now); due; x, due = t.timers.PopDue(now) {
		x.expire(now)
	}
}
