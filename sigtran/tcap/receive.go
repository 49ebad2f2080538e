package tcap

import (
	"bytes"
	"errors"
	"time"

	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/sigtran/sccp"
)

// Receive handles an N-UNITDATA indication. An error says what was wrong with the message; the stack
// has then already reacted as Q.774 requires.
func (s *Stack) Receive(now time.Time, u sccp.Unitdata) error {
	m, err := Parse(u.Data)
	back := Route{Local: u.Called, Remote: u.Calling, Priority: u.Priority}
	starts := m.Type == Begin || m.Type == Unidirectional
	d := s.Find(m.DTID)
	if starts || d != nil && d.state == initiationReceived { // whose id the peer has not been told
		d = nil
	}
	switch {
	case err != nil:
	case starts && s.cfg.User == nil:
		err = ResourceLimitation.errorf("message type", "a %v, but no user takes what peers start", m.Type)
	case m.Type == Unidirectional:
		return s.start(now, &Dialogue{stack: s, user: s.cfg.User, route: back}, &m)
	case m.Type == Begin && s.Len() >= s.cfg.MaxDialogues:
		err = ResourceLimitation.errorf("message type", "a Begin, but %d dialogues are open already", s.Len())
	case m.Type == Begin:
		d = s.open(now, back, u.SLS, s.cfg.User)
		d.state, d.remote = initiationReceived, m.OTID
		return s.start(now, d, &m)
	case d == nil:
		err = UnrecognizedTransactionID.errorf("destination transaction id",
			"the %v is for %v, which is no open dialogue; it may have timed out", m.Type, m.DTID)
	default:
		return d.receive(now, &m, &u)
	}
	// Q.774 table 7. A message that should name its sender, and does not, is only discarded.
	cause := AbortCause(wire.Code(err))
	if m.Type != End && m.Type != Abort {
		if !m.OTID.present() || m.Type == Unidirectional {
			return err
		}
		_ = s.send(now, &back, u.SLS, &Message{Type: Abort, DTID: m.OTID, Provider: true, Cause: cause})
	}
	if d != nil {
		d.fail(now, cause, err)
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
		answer := DialoguePDU{Type: ABRT, Provider: true}
		if errors.Is(err, errVersion) && pdu.Type == AARQ { // Q.774 §3.2.3
			answer = DialoguePDU{Type: AARE, Context: pdu.Context, Rejected: true, Provider: true, Diagnostic: noCommonPortion}
		}
		d.abandon(now, &answer)
		return err
	}
	if d.route.Context = bytes.Clone(pdu.Context); kind == EventBegin {
		d.rearm(now)
	}
	components, err := d.receiveComponents(now, m.Components)
	d.user.Notify(now, Event{Kind: kind, Dialogue: d, Components: components, UserInfo: pdu.UserInfo})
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
	cause, userInfo := AbnormalDialogue, m.Dialogue // a later dialogue portion is the user's own affair
	if d.incomplete > 0 {                           // messages keep their order, so that one will never be whole
		cause, err = MessageLost, layer.Errorf("component portion", "segments of an earlier message of the dialogue were lost")
	} else if first {
		userInfo, err = d.receiveAcceptance(m)
	}
	if err != nil {
		d.abandon(now, &DialoguePDU{Type: ABRT, Provider: true})
		d.fail(now, cause, err)
		return err
	}
	components, err := d.receiveComponents(now, m.Components)
	if m.Type == End {
		d.finish(now, Event{Kind: EventEnd, Components: components, UserInfo: userInfo})
	} else {
		d.rearm(now)
		d.user.Notify(now, Event{Kind: EventContinue, Dialogue: d, Components: components, UserInfo: userInfo})
	}
	return err
}

// receiveAcceptance reads the dialogue portion of the first answer, which may name another context.
func (d *Dialogue) receiveAcceptance(m *Message) (userInfo []byte, err error) {
	pdu, err := expectPDU(m, AARE)
	if err == nil && pdu.Type == AARE && d.route.Context != nil && !bytes.Equal(pdu.Context, d.route.Context) {
		d.route.Context = bytes.Clone(pdu.Context)
	}
	return pdu.UserInfo, err
}
