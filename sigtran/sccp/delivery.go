package sccp

import (
	"bytes"
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
)

const (
	maxUnitdata = 3952 // Q.714 §4.1.1.1.1
	maxDeferred = 1024 // our own limit on the messages between local subsystems that wait for Advance
)

// serves returns why a local subsystem cannot take a message.
func (n *Node) serves(ssn uint8) error {
	switch s := n.subsystems[ssn]; {
	case ssn == managementSSN:
		return nil
	case s == nil:
		return UnequippedUser.errorf(calledField, "subsystem %d is not one of %v", ssn, n.cfg.Subsystems)
	case s.prohibited:
		return SubsystemFailure.errorf(calledField, "subsystem %d is out of service", ssn)
	default:
		return nil
	}
}

// accept handles a message from MTP that has reached its destination (Q.714 §2.3.1, 2).
func (n *Node) accept(now time.Time, m *Message, t mtp3.Transfer) error {
	if err := n.serves(m.Called.SSN); err != nil {
		n.respond(now, m.Called.SSN, t.OPC)
		return n.giveBack(now, *m, t.SLS, err)
	}
	switch {
	case m.Called.SSN == managementSSN:
		return n.manage(now, m, t)
	case m.Segmented && !m.Type.returned():
		return n.reassemble(now, m, t)
	default:
		return n.cfg.Notify(now, m.event(EventUnitdata, t))
	}
}

// event returns what m is to its user. A returned message is a notice, whatever kind is asked for.
func (m *Message) event(kind EventKind, t mtp3.Transfer) Event {
	if m.Type.returned() { // its addresses are those of our message, swapped (Q.714 §4.2)
		return Event{Kind: EventNotice, Cause: m.Cause, Unitdata: Unitdata{Called: m.Calling, Calling: m.Called, SLS: t.SLS, Data: m.Data}}
	}
	return Event{Kind: kind, Unitdata: Unitdata{
		Called: m.Called, Calling: m.Calling, InSequence: m.InSequence, ReturnOnError: m.ReturnOnError,
		SLS: t.SLS, Priority: t.Priority, Reassembled: m.Segment.Remaining > 0, Data: m.Data,
	}}
}

// deferLocal keeps a message for a local subsystem, as its sender does not expect to be called back.
func (n *Node) deferLocal(now time.Time, m *Message, priority, sls uint8) error {
	switch {
	case m.Called.SSN == managementSSN:
		return UnequippedUser.errorf(calledField, "subsystem 1 takes no message from its own node")
	case len(m.Data) > maxUnitdata:
		return tooLong()
	case len(n.deferred) >= maxDeferred:
		return NetworkCongestion.errorf(calledField, "%d messages are waiting for local subsystems already", maxDeferred)
	}
	m.Calling.heardFrom(n.cfg.PointCode)
	e := m.event(EventUnitdata, mtp3.Transfer{Priority: priority, SLS: sls})
	e.Unitdata.Data = bytes.Clone(m.Data)
	if n.deferred = append(n.deferred, e); n.deferredAt.IsZero() {
		n.deferredAt = now
	}
	return nil
}

// deliverDeferred stops at the queue's limit, so that two users who answer each other for ever do not
// keep the caller.
func (n *Node) deliverDeferred(now time.Time) {
	for range maxDeferred {
		if len(n.deferred) == 0 {
			break
		}
		e := n.deferred[0]
		n.deferred = n.deferred[1:]
		if err := n.deliverLocal(now, e); err != nil {
			_ = n.cfg.Notify(now, Event{Kind: EventDiscarded, Unitdata: e.Unitdata, Err: err})
		}
	}
	if len(n.deferred) == 0 {
		n.deferred, n.deferredAt = nil, time.Time{}
	}
}

func (n *Node) deliverLocal(now time.Time, e Event) error {
	if e.Kind == EventUnitdata {
		if err := n.serves(e.Unitdata.Called.SSN); err != nil { // it has left service since
			if !e.Unitdata.ReturnOnError {
				return err
			}
			e.Kind, e.Cause = EventNotice, withCause(err).Cause
		}
	}
	return n.cfg.Notify(now, e)
}
