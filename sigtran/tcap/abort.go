package tcap

import (
	"bytes"
	"fmt"
	"time"
)

// AbortCause says why TC aborted a dialogue.
type AbortCause uint8

// The causes that an Abort carries (Q.773 table 12).
const (
	UnrecognizedMessageType AbortCause = iota
	UnrecognizedTransactionID
	BadlyFormattedTransactionPortion
	IncorrectTransactionPortion
	ResourceLimitation
)

const maxWireCause = 127

// The causes that only a user is told. The last three are our own.
const (
	AbnormalDialogue        AbortCause = maxWireCause + 1 + iota // a dialogue portion was faulty or out of place
	NoCommonDialoguePortion                                      // the peer lacks version 1 of the dialogue portion
	IdleTooLong                                                  // see Config.Idle
	MessageLost                                                  // see Stack.Expect
	Released                                                     // see Dialogue.Release
)

var causeNames = map[AbortCause]string{
	UnrecognizedMessageType:          "unrecognized message type",
	UnrecognizedTransactionID:        "unrecognized transaction id",
	BadlyFormattedTransactionPortion: "badly formatted transaction portion",
	IncorrectTransactionPortion:      "incorrect transaction portion",
	ResourceLimitation:               "resource limitation",
	AbnormalDialogue:                 "abnormal dialogue",
	NoCommonDialoguePortion:          "no common dialogue portion",
	IdleTooLong:                      "idle too long",
	MessageLost:                      "message lost",
	Released:                         "released",
}

func (c AbortCause) String() string {
	if name, ok := causeNames[c]; ok {
		return name
	}
	return fmt.Sprint("code ", uint8(c))
}

func (c AbortCause) errorf(field, format string, args ...any) error {
	return layer.Codef(uint32(c), field, format, args...)
}

// ProviderAbort is the Err of an EventProviderAbort: TC-P-ABORT.
type ProviderAbort struct {
	Cause AbortCause
	Local bool // our own stack gave up, not the peer's

	detail error
}

func (a *ProviderAbort) Error() string {
	if a.detail != nil {
		return a.detail.Error()
	}
	return fmt.Sprint("the peer's TC aborted the dialogue: ", a.Cause)
}

// Unwrap returns what our own stack found wrong.
func (a *ProviderAbort) Unwrap() error { return a.detail }

// AbortReason says why a user aborted a dialogue.
type AbortReason uint8

// The reasons. The last two can only be the first answer to a Begin that has an application context.
const (
	UserSpecific AbortReason = iota
	DialogueRefused
	ContextNotSupported
)

// UserAbort is TC-U-ABORT: what [Dialogue.AbortWith] sends, and the Err of an EventUserAbort.
type UserAbort struct {
	Reason AbortReason
	// Context goes with a refusal: the one that would be taken, or if nil, the one that was asked for.
	Context OID
	// UserInfo is whole [External] elements. Without an application context its format is up to the users.
	UserInfo []byte
}

func (a *UserAbort) Error() string {
	switch {
	case a.Reason != UserSpecific:
		return fmt.Sprint("the peer refused the dialogue, and names context ", a.Context)
	case len(a.UserInfo) > 0:
		return fmt.Sprintf("the peer aborted the dialogue, with reason %X", a.UserInfo)
	default:
		return "the peer aborted the dialogue"
	}
}

// Abort ends the dialogue. A peer that has not answered yet cannot be addressed; it is told when it does
// (Q.774 §3.3.3.2.4).
func (d *Dialogue) Abort(now time.Time) {
	_ = d.AbortWith(now, UserAbort{}) // if it is lost, the peer finds out with its next message
}

// AbortWith is Abort with a reason. A refusal that comes too late to be one goes as UserSpecific. The
// dialogue ends even if the message cannot be sent.
func (d *Dialogue) AbortWith(now time.Time, a UserAbort) error {
	defer d.Close()
	switch {
	case d.state < initiationReceived:
		return nil
	case d.route.Context == nil:
		return d.stack.send(now, &d.route, d.sls, &Message{Type: Abort, DTID: d.remote, Dialogue: a.UserInfo})
	case a.Reason == UserSpecific || d.state != initiationReceived:
		return d.sendAbort(now, &DialoguePDU{Type: ABRT, UserInfo: a.UserInfo})
	}
	refusal := DialoguePDU{Type: AARE, Context: a.Context, Rejected: true, Diagnostic: noReasonGiven, UserInfo: a.UserInfo}
	if a.Context == nil {
		refusal.Context = d.route.Context
	}
	if a.Reason == ContextNotSupported {
		refusal.Diagnostic = contextNotSupported
	}
	return d.sendAbort(now, &refusal)
}

// Refuse is Abort in TC's own name, with the cause "resource limitation".
func (d *Dialogue) Refuse(now time.Time) {
	if d.state >= initiationReceived {
		_ = d.stack.send(now, &d.route, d.sls, &Message{Type: Abort, DTID: d.remote, Provider: true, Cause: ResourceLimitation})
	}
	d.Close()
}

// abandon ends a dialogue that TC itself cannot go on with (Q.774 §3.2.2.1, §3.2.3).
func (d *Dialogue) abandon(now time.Time, pdu *DialoguePDU) {
	if d.remote.present() {
		_ = d.sendAbort(now, pdu)
	}
	d.Close()
}

func (d *Dialogue) sendAbort(now time.Time, pdu *DialoguePDU) error {
	s := d.stack
	s.portion = pdu.Append(s.portion[:0])
	return s.send(now, &d.route, d.sls, &Message{Type: Abort, DTID: d.remote, Dialogue: s.portion})
}

// fail tells the user that our own stack has given the dialogue up.
func (d *Dialogue) fail(now time.Time, cause AbortCause, detail error) {
	d.finish(now, Event{Kind: EventProviderAbort, Err: &ProviderAbort{Cause: cause, Local: true, detail: detail}})
}

// abortEvent reads the peer's Abort. Users keep errors, so the result does not alias m.
func abortEvent(m *Message) Event {
	byTC := func(c AbortCause) Event { return Event{Kind: EventProviderAbort, Err: &ProviderAbort{Cause: c}} }
	if m.Provider {
		return byTC(m.Cause)
	}
	pdu, err := ParseDialoguePDU(m.Dialogue)
	a := &UserAbort{UserInfo: bytes.Clone(pdu.UserInfo)}
	switch {
	case err != nil || pdu.Type != ABRT && !pdu.Rejected: // the 1988 edition left the format to the user
		a.UserInfo = bytes.Clone(m.Dialogue)
	case pdu.Provider && pdu.Diagnostic == noCommonPortion:
		return byTC(NoCommonDialoguePortion)
	case pdu.Provider:
		return byTC(AbnormalDialogue)
	case pdu.Diagnostic == contextNotSupported:
		a.Reason, a.Context = ContextNotSupported, bytes.Clone(pdu.Context)
	case pdu.Rejected:
		a.Reason, a.Context = DialogueRefused, bytes.Clone(pdu.Context)
	}
	return Event{Kind: EventUserAbort, Err: a}
}
