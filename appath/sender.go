package appath

import (
	"bytes"
	"fmt"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
)

// Request is a message for the peer, with the retransmission that §3.7 leaves to the user.
type Request struct {
	Type      Type
	UserClass uint8
	Data      []byte
	Timeout   time.Duration // for a response to each transmission
	Retries   int           // 0 to MaxRetries
}

type senderState uint8

const (
	unused senderState = iota
	free
	awaiting  // a response to a request
	resetDue  // a reset is to be sent when the link has room
	resetting // awaits a response to a reset
)

// sender is a send path (§3.6.3).
type sender struct {
	state   senderState
	counter uint8
	pending *pending // apart, as most paths of most nodes are free
}

// pending is a request or a reset that awaits its response.
type pending struct {
	message Message
	timer   time.Time
	timeout time.Duration
	retries int
}

// Request sends r on the next free path, which it returns. EventResponse or EventFailed follows.
func (e *Endpoint) Request(now time.Time, r Request) (path uint8, err error) {
	if err := e.checkRequest(&r); err != nil {
		return 0, err
	}
	for range pathsPerRole { // §3.2 (2)
		path = e.cfg.Role.firstPath() + e.nextPath
		e.nextPath = (e.nextPath + 1) % pathsPerRole
		if e.senders[path%pathsPerRole].state == free {
			e.begin(now, path, &r)
			return path, nil
		}
	}
	return 0, ErrBusy
}

// RequestOn is Request with a given path and counter. A free path that stands at another counter is reset
// first: the error is then ErrBusy, until EventReady has come.
func (e *Endpoint) RequestOn(now time.Time, path, counter uint8, r Request) error {
	s := &e.senders[path%pathsPerRole]
	switch err := e.checkRequest(&r); {
	case err != nil:
		return err
	case !e.sendsOn(path) || s.state == unused:
		return layer.Errorf("APNO", "path %d is not a send path", path)
	case counter > counterMask:
		return layer.Errorf("SQCT", "counter %d is above 127", counter)
	case s.state != free:
		return ErrBusy
	case s.counter != counter:
		e.Reset(now, path, counter)
		return ErrBusy
	}
	e.begin(now, path, &r)
	return nil
}

// Reset resets a send path, if it is free, so that its next request carries counter. EventReady follows.
func (e *Endpoint) Reset(now time.Time, path, counter uint8) {
	if s := &e.senders[path%pathsPerRole]; e.sendsOn(path) && s.state == free {
		if !e.cfg.ResetKeepsCounter {
			counter--
		}
		s.counter = counter & counterMask
		e.enter(s, resetDue)
		e.Resume(now)
	}
}

func (e *Endpoint) checkRequest(r *Request) error {
	switch {
	case len(r.Data) > MaxData:
		return ErrTooLong
	case r.Timeout <= 0 || r.Retries < 0 || r.Retries > MaxRetries:
		return fmt.Errorf("appath: a request needs a time-out and 0 to %d retries", MaxRetries)
	case r.Type == RSET:
		return layer.Errorf("MSCD", "RSET is not for the user to send")
	}
	if err := e.cfg.Profile.check(&Message{UserClass: r.UserClass, Type: r.Type}, e.cfg.Role); err != nil {
		return err
	}
	if e.blocked {
		return ErrBlocked
	}
	return nil
}

func (e *Endpoint) begin(now time.Time, path uint8, r *Request) {
	s := &e.senders[path%pathsPerRole]
	m := Message{UserClass: r.UserClass, Path: path, Counter: s.counter, Type: r.Type, Data: bytes.Clone(r.Data)}
	e.enter(s, awaiting)
	s.pending = &pending{message: m, timeout: r.Timeout, retries: r.Retries}
	e.transmit(now, s.pending)
}

// Resume sends the resets that were held back. Call it when Config.Idle may have become true.
func (e *Endpoint) Resume(now time.Time) {
	for i := 0; e.resetsDue > 0 && !e.blocked && (e.cfg.Idle == nil || e.cfg.Idle()); i++ {
		for e.senders[i].state != resetDue {
			i++
		}
		s := &e.senders[i]
		e.enter(s, resetting)
		path := e.cfg.Role.firstPath() + uint8(i)
		reset := Message{UserClass: e.cfg.UserClass, Path: path, Flags: e.cfg.ResetFlag, Counter: s.counter, Type: RSET}
		s.pending = &pending{message: reset, timeout: resetInterval}
		e.transmit(now, s.pending)
	}
}

// Extend starts the time-out of a path's request again, as the request has moved on its way to the peer.
// On a slow line a retransmission would otherwise queue behind it, and be performed a second time.
func (e *Endpoint) Extend(now time.Time, path uint8) {
	if s := &e.senders[path%pathsPerRole]; e.sendsOn(path) && s.state == awaiting {
		s.pending.timer = now.Add(s.pending.timeout)
	}
}

// receiveResponse makes the checks of §3.6.3 (3) that follow the S/R flag, in their order.
func (e *Endpoint) receiveResponse(now time.Time, m *Message) error {
	s := &e.senders[m.Path%pathsPerRole]
	isReset := s.state == resetting || s.state == resetDue
	switch problem := m.Flags & errorType; {
	case s.state != awaiting && !isReset:
		return layer.Errorf("APNO", "a response on path %d, where none is awaited", m.Path)
	case m.Flags.IsReset() != isReset:
		return layer.Errorf("reset flag", "the response on path %d does not match what was sent", m.Path)
	case m.Counter != s.counter:
		return layer.Errorf("counter", "response %d on path %d, where %d is awaited", m.Counter, m.Path, s.counter)
	case problem == FlagSequenceError && !isReset:
		e.fail(now, s, resetDue, ErrSequence)
		e.Resume(now)
		return nil
	case problem != 0:
		return layer.Errorf("error type", "%02b in the response on path %d", problem>>5, m.Path)
	}
	kind := EventResponse
	if isReset {
		kind = EventReady
	}
	if !isReset || !e.cfg.ResetKeepsCounter {
		s.counter = next(s.counter)
	}
	e.enter(s, free)
	e.cfg.Notify(now, Event{Kind: kind, Message: *m})
	return nil
}

// Deadline returns when Advance is next needed, or the zero time. It may be earlier than necessary.
func (e *Endpoint) Deadline() time.Time { return e.wake }

// Advance retransmits what has not been answered in time.
func (e *Endpoint) Advance(now time.Time) {
	e.wake = time.Time{}
	for i := range e.senders {
		switch s := &e.senders[i]; {
		case s.pending == nil:
		case !deadline.Due(now, s.pending.timer):
			e.wake = deadline.Earliest(e.wake, s.pending.timer)
		case s.state == resetting: // without end (§3.6.2 (2))
			e.enter(s, resetDue)
		case s.pending.retries > 0:
			s.pending.retries--
			e.transmit(now, s.pending)
		default:
			e.fail(now, s, free, ErrNoResponse)
		}
	}
	e.Resume(now)
}

func (e *Endpoint) transmit(now time.Time, p *pending) {
	p.timer = now.Add(p.timeout)
	e.wake = deadline.Earliest(e.wake, p.timer)
	e.send(now, &p.message)
}

// fail moves the counter on, as every outcome that the user hears of does (§3.6.3 (2)).
func (e *Endpoint) fail(now time.Time, s *sender, then senderState, cause error) {
	request := s.pending.message
	s.counter = next(s.counter)
	e.enter(s, then)
	e.cfg.Notify(now, Event{Kind: EventFailed, Message: request, Err: cause})
}

func (e *Endpoint) enter(s *sender, state senderState) {
	if s.state == resetDue {
		e.resetsDue--
	}
	if state == resetDue {
		e.resetsDue++
	}
	*s = sender{state: state, counter: s.counter}
}
