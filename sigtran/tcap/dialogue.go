package tcap

import (
	"fmt"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
)

// state is a state of the transaction state machine (Q.774 §3.3.3).
type state uint8

const (
	idle state = iota
	initiationSent
	initiationReceived
	active
)

// Dialogue is a transaction with the operations that were invoked in it.
type Dialogue struct {
	stack         *Stack
	user          User
	route         Route
	sls           uint8
	state         state
	local, remote TransactionID

	invocations     []invocation
	firstInvocation [1]invocation // most dialogues have no more, and so need no allocation for it
	incomplete      int           // messages of which only some segments have come
	rejects         []Component   // of faulty components, to go with the next message
	timer           deadline.Entry[*Dialogue]
}

// ID returns our transaction id.
func (d *Dialogue) ID() TransactionID { return d.local }

// Route returns the dialogue's addresses and application context.
func (d *Dialogue) Route() Route { return d.route }

// SetUser directs the dialogue's further events to user.
func (d *Dialogue) SetUser(user User) { d.user = user }

// Continue sends components. The side that began the dialogue may do so once the peer has answered.
func (d *Dialogue) Continue(now time.Time, components ...Component) error {
	if d.state < initiationReceived {
		return ErrState
	}
	err := d.send(now, Continue, components)
	if err == nil {
		d.state = active
	}
	return err
}

// End sends components and ends the dialogue. After an error the dialogue is as it was.
func (d *Dialogue) End(now time.Time, components ...Component) error {
	if d.state < initiationReceived {
		return ErrState
	}
	err := d.send(now, End, components)
	if err == nil {
		d.Close()
	}
	return err
}

// Abort ends the dialogue. A peer that has not answered yet cannot be addressed; it is told when it does
// (Q.774 §3.3.3.2.4).
func (d *Dialogue) Abort(now time.Time) {
	if d.state >= initiationReceived {
		_ = d.send(now, Abort, nil) // if it is lost, the peer finds out with its next message
	}
	d.Close()
}

// Refuse is Abort in TC's own name, with the cause "resource limitation".
func (d *Dialogue) Refuse(now time.Time) {
	if d.state >= initiationReceived {
		_ = d.stack.send(now, &d.route, d.sls, &Message{Type: Abort, DTID: d.remote, Provider: true, Cause: ResourceLimitation})
	}
	d.Close()
}

// Open reports whether the dialogue has not ended.
func (d *Dialogue) Open() bool { return d.state != idle }

// Close ends the dialogue without a message: the prearranged end.
func (d *Dialogue) Close() {
	if d.state != idle {
		d.state, d.invocations = idle, nil
		delete(d.stack.dialogues, d.local.Value)
		d.stack.timers.Set(&d.timer, time.Time{})
	}
}

func (d *Dialogue) send(now time.Time, t Type, components []Component) error {
	s := d.stack
	s.portion, s.components = s.portion[:0], s.components[:0]
	if pdu := d.controlPDU(t); pdu != 0 {
		s.portion = (&DialoguePDU{Type: pdu, Context: d.route.Context}).Append(s.portion)
	}
	for i := 0; i < len(d.rejects) && t != Abort; i++ {
		s.components = d.rejects[i].Append(s.components)
	}
	for i := range components {
		if c := &components[i]; c.Type == Invoke && d.invocation(c.InvokeID) >= 0 {
			return fmt.Errorf("tcap: invoke id %d is in use", c.InvokeID)
		}
		s.components = components[i].Append(s.components)
	}
	m := Message{Type: t, DTID: d.remote, Dialogue: s.portion, Components: s.components}
	goesOn := t == Begin || t == Continue
	if goesOn {
		m.OTID = d.local
	}
	err := s.send(now, &d.route, d.sls, &m)
	if err == nil && goesOn {
		d.rejects = nil
		d.startInvocations(now, components)
	}
	return err
}

// controlPDU returns what the dialogue portion of a message holds, or zero (Q.774 §3.2.1.2).
func (d *Dialogue) controlPDU(t Type) PDUType {
	switch {
	case d.route.Context == nil:
		return 0
	case t == Unidirectional:
		return AUDT
	case t == Begin:
		return AARQ
	case t == Abort:
		return ABRT
	case d.state == initiationReceived:
		return AARE
	default:
		return 0
	}
}

// rearm sets the timer to the first operation's time-out or, with none, to the idle time.
func (d *Dialogue) rearm(now time.Time) {
	var at time.Time
	for _, v := range d.invocations {
		at = deadline.Earliest(at, v.timeout)
	}
	if at.IsZero() {
		at = now.Add(d.stack.cfg.Idle)
	}
	d.stack.timers.Set(&d.timer, at)
}

func (d *Dialogue) expire(now time.Time) {
	for i, v := range d.invocations {
		if deadline.Due(now, v.timeout) {
			d.finishInvocation(i)
			d.rearm(now)
			d.user.Notify(now, Event{Kind: EventTimeout, Dialogue: d, InvokeID: v.id})
			return
		}
	}
	d.Refuse(now)
	d.finish(now, Event{Kind: EventProviderAbort, Err: fmt.Errorf("the dialogue was idle for %v", d.stack.cfg.Idle)})
}

func (d *Dialogue) finish(now time.Time, e Event) {
	d.Close()
	e.Dialogue = d
	d.user.Notify(now, e)
}
