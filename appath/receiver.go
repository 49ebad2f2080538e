package appath

import (
	"crypto/sha256"
	"time"
)

// Ticket names one request from the peer. It is spent once answered, or when its path moves on.
type Ticket struct {
	path   uint8
	serial uint32
}

// content tells a retransmission from a new request that happens to have the same counter.
type content struct {
	messageType Type
	userClass   uint8
	digest      [8]byte // of the data, so that a path need not keep up to 64 KiB of it
}

func contentOf(m *Message) content {
	sum := sha256.Sum256(m.Data)
	return content{m.Type, m.UserClass, [8]byte(sum[:])}
}

// receiver is a receive path (§3.6.4).
type receiver struct {
	serial   uint32
	known    bool  // the counter can be vouched for
	expected uint8 // the counter of the next request, and of the open one

	open    bool // the user owes a response to current
	current content
	again   bool // current was answered before, so the peer may be past it
	givenUp bool // the peer went past current while it was open

	stored   bool // response answered previous, whose counter was the one before expected
	previous content
	response string
}

// receiveRequest makes the checks of §3.6.4 (3) that follow the S/R flag, in their order.
func (e *Endpoint) receiveRequest(now time.Time, m *Message) error {
	r := &e.receivers[m.Path%pathsPerRole]
	if m.Flags.IsReset() != (m.Type == RSET) {
		return layer.Errorf("reset flag", "does not match %v on path %d", m.Type, m.Path)
	}
	if m.Type == RSET {
		return e.receiveReset(now, r, m)
	}
	if r.again && m.Counter == next(r.expected) {
		r.expected, r.open, r.again = m.Counter, false, false
	}
	c := contentOf(m)
	same, behind := m.Counter == r.expected, next(m.Counter) == r.expected
	switch {
	case r.known && !same && !behind:
		return e.sequenceError(now, r, m)
	case same && r.open && c == r.current:
		e.cfg.Notify(now, Event{Kind: EventPending, Message: *m})
	case same && r.givenUp && c == r.current: // a copy that was overtaken on another call must not be performed again
		return layer.Errorf("counter", "request %d on path %d, which the peer has given up", m.Counter, m.Path)
	// After a later request this is a straggler, which even a real NSP would have seen first.
	case behind && r.stored && c == r.previous && (!e.cfg.ForwardDuplicates || r.open || r.givenUp):
		e.respond(now, m, 0, []byte(r.response))
		e.cfg.Notify(now, Event{Kind: EventReplayed, Message: *m})
	default:
		r.again = behind && r.stored && c == r.previous || same && r.again && c == r.current
		if !same && !r.again {
			r.stored, r.response = false, ""
		}
		r.known, r.expected, r.open, r.givenUp, r.current = true, m.Counter, true, false, c
		r.serial++
		e.cfg.Notify(now, Event{Kind: EventRequest, Message: *m, Ticket: Ticket{m.Path, r.serial}})
	}
	return nil
}

// receiveReset expects the counter after the reset's. With nothing stored, the reset's own counter
// passes as new too, so both readings of §3.6.4 (3) (C) work.
func (e *Endpoint) receiveReset(now time.Time, r *receiver, m *Message) error {
	if len(m.Data) > 0 { // §3.6.2 (1)
		return layer.Errorf("INF", "RSET on path %d carries data", m.Path)
	}
	*r = receiver{known: true, expected: next(m.Counter), serial: r.serial}
	e.respond(now, m, m.Flags&(FlagReset|FlagResetLow), nil) // in the peer's own reading of the flag
	e.cfg.Notify(now, Event{Kind: EventPeerReset, Message: *m})
	return nil
}

func (e *Endpoint) sequenceError(now time.Time, r *receiver, m *Message) error {
	// The next counter means that the peer has given the open request up. Answering it later would move
	// our counter on, and so accept a retransmission of the very request that we refuse here.
	if m.Counter == next(r.expected) && r.open {
		r.open, r.givenUp = false, true
	}
	e.respond(now, m, FlagSequenceError, nil)
	return layer.Errorf("counter", "request %d on path %d, where %d was expected", m.Counter, m.Path, r.expected)
}

// Respond answers a request, and only then moves its path's counter on (§3.6.4 (2)). The response is
// stored, so it is not lost if the paths are blocked.
func (e *Endpoint) Respond(now time.Time, t Ticket, data []byte) error {
	r := e.redeem(t)
	if r == nil {
		return ErrLate
	}
	if len(data) > MaxData {
		return ErrTooLong
	}
	request := Message{UserClass: r.current.userClass, Path: t.path, Counter: r.expected}
	r.open, r.again, r.expected = false, false, next(r.expected)
	r.stored, r.previous, r.response = true, r.current, string(data)
	e.respond(now, &request, 0, data)
	return nil
}

// Restore gives a path that has had no request the last one of an earlier run, with its response. Only a
// retransmission of that request is affected, since its counter still cannot be vouched for.
func (e *Endpoint) Restore(request Message, response []byte) {
	if r := &e.receivers[request.Path%pathsPerRole]; !r.known && !e.sendsOn(request.Path) {
		r.expected, r.stored, r.previous, r.response = next(request.Counter), true, contentOf(&request), string(response)
	}
}

// Abandon leaves a request unanswered, so that its retransmission counts as new.
func (e *Endpoint) Abandon(t Ticket) {
	if r := e.redeem(t); r != nil {
		r.open = false
	}
}

func (e *Endpoint) redeem(t Ticket) *receiver {
	if r := &e.receivers[t.path%pathsPerRole]; r.open && r.serial == t.serial {
		return r
	}
	return nil
}

func (e *Endpoint) respond(now time.Time, request *Message, flags Flags, data []byte) {
	e.send(now, &Message{
		UserClass: request.UserClass, Path: request.Path, Flags: FlagResponse | flags, Counter: request.Counter,
		Type: e.cfg.Profile.Responses[e.cfg.Role], Data: data,
	})
}
