package tcap

import (
	"bytes"
	"errors"
	"fmt"
	"time"

	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/sigtran/sccp"
)

// Receive handles an N-UNITDATA indication. An error says what was wrong with the message; the stack
// has then already reacted as Q.774 requires.
func (s *Stack) Receive(now time.Time, u sccp.Unitdata) error {
	m, err := Parse(u.Data)
	back := Route{Local: u.Called, Remote: u.Calling, Priority: u.Priority}
	var d *Dialogue
	if m.Type != Begin && m.Type != Unidirectional {
		d = s.find(m.DTID)
	}
	switch {
	case err != nil:
	case m.Type == Unidirectional:
		return s.start(now, &Dialogue{stack: s, user: s.cfg.User, route: back}, &m)
	case m.Type == Begin && s.Len() >= s.cfg.MaxDialogues:
		err = ResourceLimitation.errorf("message type", "a Begin, but %d dialogues are open already", s.Len())
	case m.Type == Begin:
		d = s.open(now, back, u.SLS, s.cfg.User)
		d.state, d.remote = initiationReceived, m.OTID
		return s.start(now, d, &m)
	case d == nil || d.state == initiationReceived: // whose id the peer has not been told
		d, err = nil, UnrecognizedTransactionID.errorf("destination transaction id",
			"the %v is for %v, which is no open dialogue; it may have timed out", m.Type, m.DTID)
	default:
		return d.receive(now, &m, &u)
	}
	// Q.774 table 7: whichever ends of the transaction can be identified are told.
	if m.OTID.present() && m.Type != End && m.Type != Abort && m.Type != Unidirectional {
		_ = s.send(now, &back, u.SLS, &Message{Type: Abort, DTID: m.OTID, Provider: true, Cause: AbortCause(wire.Code(err))})
	}
	if d != nil {
		d.finish(now, Event{Kind: EventProviderAbort, Err: err})
	}
	return err
}

// start hands the user a Begin or a Unidirectional.
func (s *Stack) start(now time.Time, d *Dialogue, m *Message) error {
	kind, want := EventBegin, AARQ
	if m.Type == Unidirectional {
		kind, want = EventUnidirectional, AUDT
	}
	pdu, err := expectPDU(m, want)
	if err != nil {
		d.abandon(now)
		return err
	}
	if d.route.Context = bytes.Clone(pdu.Context); kind == EventBegin {
		d.rearm(now)
	}
	components, err := d.receiveComponents(m.Components)
	d.user.Notify(now, Event{Kind: kind, Dialogue: d, Components: components})
	return err
}

// expectPDU allows the dialogue portion to be absent, even where Q.774 §3.2.2.1 would abort: the peer
// has performed the operation, and its result must not be lost over a formality.
func expectPDU(m *Message, want PDUType) (pdu DialoguePDU, err error) {
	if len(m.Dialogue) == 0 {
		return pdu, nil
	}
	if pdu, err = ParseDialoguePDU(m.Dialogue); err == nil && (pdu.Type != want || pdu.Rejected) {
		err = layer.Errorf("dialogue portion", "its PDU has no place in the %v", m.Type)
	}
	return pdu, err
}

// abandon ends a dialogue that TC itself cannot go on with (Q.774 §3.2.2.1).
func (d *Dialogue) abandon(now time.Time) {
	if s := d.stack; d.remote.present() {
		s.portion = (&DialoguePDU{Type: ABRT, Provider: true}).Append(s.portion[:0])
		_ = s.send(now, &d.route, d.sls, &Message{Type: Abort, DTID: d.remote, Dialogue: s.portion})
	}
	d.Close()
}

func (d *Dialogue) receive(now time.Time, m *Message, u *sccp.Unitdata) error {
	if m.Type == Abort {
		d.finish(now, abortEvent(m))
		return nil
	}
	first := d.state == initiationSent
	if first { // which fixes the peer's address (Q.774 §3.3.3.2.2)
		d.state, d.route.Remote = active, u.Calling
	}
	if m.Type == End || !d.remote.present() {
		d.remote = m.OTID
	}
	if u.Reassembled && d.incomplete > 0 {
		d.incomplete--
	}
	var err error
	if d.incomplete > 0 { // messages keep their order, so that one will never be whole
		err = layer.Errorf("component portion", "segments of an earlier message of the dialogue were lost")
	} else if first { // a later dialogue portion is the user's own affair
		_, err = expectPDU(m, AARE)
	}
	if err != nil {
		d.abandon(now)
		d.finish(now, Event{Kind: EventProviderAbort, Err: err})
		return err
	}
	components, err := d.receiveComponents(m.Components)
	if m.Type == End {
		d.finish(now, Event{Kind: EventEnd, Components: components})
	} else {
		d.rearm(now)
		d.user.Notify(now, Event{Kind: EventContinue, Dialogue: d, Components: components})
	}
	return err
}

func abortEvent(m *Message) Event {
	if m.Provider {
		return Event{Kind: EventProviderAbort, Err: fmt.Errorf("the peer's TC aborted the dialogue: %v", m.Cause)}
	}
	pdu, err := ParseDialoguePDU(m.Dialogue)
	switch {
	case err != nil && len(m.Dialogue) > 0: // the 1988 edition left the format of a reason to the user
		return Event{Kind: EventUserAbort, Err: fmt.Errorf("the peer aborted the dialogue, with reason %X", m.Dialogue)}
	case pdu.Provider:
		return Event{Kind: EventProviderAbort, Err: errors.New("the peer's TC did not take the dialogue portion")}
	case pdu.Type == AARE:
		return Event{Kind: EventUserAbort, Err: fmt.Errorf("the peer refused the dialogue, and names context %v", pdu.Context)}
	default:
		return Event{Kind: EventUserAbort, Err: errors.New("the peer aborted the dialogue")}
	}
}

// Expect is told of the first segment of a message. TCAP does not number its messages, so without this
// a partial result that never became whole would go unnoticed, and the rest would pass for all of it.
func (s *Stack) Expect(segment []byte) {
	m, _ := Parse(segment)
	if d := s.find(m.DTID); d != nil {
		d.incomplete++
	}
}

// Notice handles an N-NOTICE indication, and returns an error if no dialogue is left to be told of it.
func (s *Stack) Notice(now time.Time, u sccp.Unitdata, cause sccp.ReturnCause) error {
	m, _ := Parse(u.Data) // a first segment is cut short, but has the ids
	d := s.find(m.OTID)
	if d == nil {
		return layer.Errorf("notice", "the network returned our %v, with cause %v", m.Type, cause)
	}
	d.user.Notify(now, Event{Kind: EventNotice, Dialogue: d, Err: fmt.Errorf("the network returned the %v, with cause %v", m.Type, cause)})
	return nil
}
