package tcap

import (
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
	began         time.Time

	invocations     invocations
	firstInvocation [1]invocation // most dialogues have no more, and so need no allocation for it
	unanswered      idSet         // the peer's operations
	incomplete      int           // messages of which only some segments have come
	rejects         []Component   // of faulty components, to go with the next message
	timer           deadline.Entry[*Dialogue]
}

// ID returns our transaction id.
func (d *Dialogue) ID() TransactionID { return d.local }

// SetUser directs the dialogue's further events to user.
func (d *Dialogue) SetUser(user User) { d.user = user }

// Continue sends components. The side that began the dialogue may do so once the peer has answered.
// The stack's own Rejects go first. After an error the dialogue is as it was.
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

func (d *Dialogue) send(now time.Time, t Type, components []Component) (err error) {
	s := d.stack
	if s.pending, err = append(s.pending[:0], d.invocations...).afterSending(now, components); err != nil {
		return err
	}
	if s.portion, err = d.appendPortion(s.portion[:0], t); err != nil {
		return err
	}
	s.components = appendComponents(appendComponents(s.components[:0], d.rejects), components)
	m := Message{Type: t, DTID: d.remote, Dialogue: s.portion, Components: s.components}
	goesOn := t == Begin || t == Continue
	if goesOn {
		m.OTID = d.local
	}
	if err = s.send(now, &d.route, d.sls, &m); err == nil && goesOn {
		d.rejects, d.route.UserInfo = nil, nil
		d.invocations = append(d.invocations[:0], s.pending...)
		d.noteAnswers(components)
		d.rearm(now)
	}
	return err
}

func appendComponents(b []byte, components []Component) []byte {
	for i := range components {
		b = components[i].Append(b)
	}
	return b
}

func (d *Dialogue) finish(now time.Time, e Event) {
	d.Close()
	e.Dialogue = d
	d.user.Notify(now, e)
}
