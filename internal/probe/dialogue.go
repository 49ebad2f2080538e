package probe

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// maxMessages bounds what a peer can make us keep of one dialogue.
const maxMessages = 512

// linger is how long a peer that has answered may stay silent before its dialogue is ended for it.
const linger = 500 * time.Millisecond

// follower records a dialogue, in which it invokes one operation and performs none.
type follower struct {
	*job
	operation  *ase.OperationType
	dialogue   *tcap.Dialogue
	began      time.Time
	timeout    time.Duration
	patient    bool // it waits the time-out out, even after the answer
	hasResult  bool
	instructed bool // the peer has invoked an operation of its own
	refusal    error
}

func (j *job) begin(now time.Time, route tcap.Route, t *ase.OperationType, invoke *tcap.Component, patient bool) (err error) {
	f := &follower{job: j, operation: t, began: now, timeout: invoke.Timeout, patient: patient}
	if f.dialogue, err = j.prober.node.TCAP.Begin(now, route, f, *invoke); err != nil {
		return err
	}
	j.Messages = append(j.Messages, sent(tcap.Begin, t.Part, invoke))
	j.release = f.leave
	f.wait(f.timeout)
	return nil
}

func (f *follower) wait(d time.Duration) {
	f.timer.Stop()
	f.timer = f.prober.loop.After(d, func(now time.Time) { f.finish(now, f.timeOut()) })
}

// leave ends a dialogue that is still open, or aborts it if its answer is outstanding.
func (f *follower) leave(now time.Time) {
	_, established := f.dialogue.PeerID()
	if !f.dialogue.Open() {
		return
	}
	last := Message{Type: messageTypes[tcap.EventEnd], Sent: true, Milliseconds: milliseconds(now.Sub(f.began))}
	if !established || f.awaits() || f.dialogue.End(now) != nil {
		last.Type = messageTypes[tcap.EventUserAbort]
		f.dialogue.Abort(now)
	}
	if established { // or else there is no one to address
		f.Messages = append(f.Messages, last)
	}
}

// Notify implements [tcap.User].
func (f *follower) Notify(now time.Time, e tcap.Event) {
	if e.Kind == tcap.EventTimeout { // the job has its own timer, which covers the dialogue too
		return
	}
	m := received(now.Sub(f.began), f.operation.Part, f.operation, e)
	f.Messages = append(f.Messages, m)
	for i := range e.Components {
		switch c := &e.Components[i]; c.Type {
		case tcap.Invoke:
			f.instructed = true
		case tcap.ResultLast:
			f.hasResult = true
		case tcap.ReturnError:
			f.refusal = cmp.Or(f.refusal, refusal(&m.Components[i]))
		case tcap.Reject:
			f.refusal = cmp.Or(f.refusal, fmt.Errorf("rejected: %v", c.Problem))
		}
	}
	switch {
	case e.Err != nil || f.refusal != nil:
		f.finish(now, cmp.Or(f.refusal, e.Err))
	case e.Kind == tcap.EventEnd && f.reportsSuccess() && !f.hasResult:
		f.finish(now, errors.New("the dialogue ended without a result"))
	case e.Kind == tcap.EventEnd:
		f.finish(now, nil)
	case len(f.Messages) > maxMessages:
		f.finish(now, fmt.Errorf("the dialogue has not ended after %d messages", maxMessages))
	case !f.patient && !f.awaits() && (f.hasResult || f.instructed):
		f.wait(min(linger, f.began.Add(f.timeout).Sub(now)))
	}
}

// refusal adds the indication, as one error code stands for many.
func refusal(c *Component) error {
	if indication, _ := c.Parameters.Field("error_indication"); indication.Text != "" {
		return fmt.Errorf("the answer is the error %s: %s", c.Name, words(indication.Text))
	}
	return fmt.Errorf("the answer is the error %s", c.Name)
}

func (f *follower) reportsSuccess() bool {
	return f.operation.Class == tcap.ReportsBoth || f.operation.Class == tcap.ReportsSuccess
}

// awaits reports whether the operation calls for an answer that has not come (Q.771 §2.3.1.3).
func (f *follower) awaits() bool {
	switch code := partOne(f.operation); {
	case f.hasResult || f.refusal != nil:
		return false
	case code == ase.PRIS || code == ase.ASRI: // which ask for instructions
		return !f.instructed
	default:
		return f.reportsSuccess()
	}
}

// timeOut says whether the time's running out is a failure.
func (f *follower) timeOut() error {
	switch {
	case !f.awaits():
		return nil
	case len(f.Messages) > 1:
		return fmt.Errorf("the dialogue had not ended after %v, and was aborted", f.timeout)
	default:
		return fmt.Errorf("no answer within %v", f.timeout)
	}
}
