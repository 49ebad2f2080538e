package tcap

import (
	"fmt"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
)

// invocationState is a state of an operation of ours (Q.774 §3.2.1.1.3). An idle one is not kept.
type invocationState uint8

const (
	operationSent  invocationState = iota
	partlyAnswered                 // still "operation sent", but there is a result that the user may reject
	waitForReject
)

type invocation struct {
	id      int8
	class   Class
	state   invocationState
	timeout time.Duration
	until   time.Time // the invocation timer; in waitForReject the reject timer, which wakes no one
}

// invocations holds one entry at most for each invoke id.
type invocations []invocation

func (vs invocations) index(id int8) int {
	return slices.IndexFunc(vs, func(v invocation) bool { return v.id == id })
}

// inProgress returns the operation that awaits its outcome under this id, or nil.
func (vs invocations) inProgress(id int8) *invocation {
	if i := vs.index(id); i >= 0 && vs[i].state != waitForReject {
		return &vs[i]
	}
	return nil
}

func (vs invocations) without(id int8) invocations {
	return slices.DeleteFunc(vs, func(v invocation) bool { return v.id == id })
}

// afterSending changes vs as sending the components would, or says why they cannot be sent.
func (vs invocations) afterSending(now time.Time, components []Component) (invocations, error) {
	vs = slices.DeleteFunc(vs, func(v invocation) bool { return v.state == waitForReject && deadline.Due(now, v.until) })
	for i := range components {
		switch c := &components[i]; {
		case c.Type == Invoke:
			if vs.inProgress(c.InvokeID) != nil {
				return vs, fmt.Errorf("%w: %d", ErrInvokeID, c.InvokeID)
			}
			vs = append(vs.without(c.InvokeID), invocation{c.InvokeID, c.Class, operationSent, c.Timeout, deadline.After(now, c.Timeout)})
		case c.Type == Reject && !c.Problem.concernsInvoke(): // to reject a part is to reject the whole result
			if at := vs.index(c.InvokeID); at < 0 || vs[at].state == operationSent {
				return vs, fmt.Errorf("%w: operation %d has no outcome to reject", ErrState, c.InvokeID)
			}
			vs = vs.without(c.InvokeID)
		}
	}
	return vs, nil
}

// Cancel gives up an operation of ours: TC-U-CANCEL. The peer is not told, and a later reply is rejected.
// It is ErrState if the operation is not in progress.
func (d *Dialogue) Cancel(now time.Time, invokeID int8) error {
	if d.invocations.inProgress(invokeID) == nil {
		return ErrState
	}
	d.invocations = d.invocations.without(invokeID)
	d.rearm(now)
	return nil
}

// ResetTimer gives an operation of ours its whole Timeout again: TC-TIMER-RESET. It is ErrState if the
// operation is not in progress.
func (d *Dialogue) ResetTimer(now time.Time, invokeID int8) error {
	v := d.invocations.inProgress(invokeID)
	if v == nil {
		return ErrState
	}
	v.until = deadline.After(now, v.timeout)
	d.rearm(now)
	return nil
}

// rearm sets the timer to the first operation's time-out or, with none, to the idle time.
func (d *Dialogue) rearm(now time.Time) {
	var at time.Time
	for _, v := range d.invocations {
		if v.state != waitForReject {
			at = deadline.Earliest(at, v.until)
		}
	}
	if at.IsZero() {
		at = now.Add(d.stack.cfg.Idle)
	}
	d.stack.timers.Set(&d.timer, at)
}

func (d *Dialogue) expire(now time.Time) {
	for _, v := range d.invocations {
		if v.state != waitForReject && deadline.Due(now, v.until) {
			d.invocations = d.invocations.without(v.id)
			d.rearm(now)
			d.user.Notify(now, Event{Kind: EventTimeout, Dialogue: d, InvokeID: v.id, Class: v.class})
			return
		}
	}
	d.Refuse(now)
	d.fail(now, IdleTooLong, fmt.Errorf("the dialogue was idle for %v", d.stack.cfg.Idle))
}
