package x25

import (
	"cmp"
	"errors"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
)

// Errors that a Call returns to its user.
var (
	ErrState   = errors.New("x25: not possible in this state of the call")
	ErrBacklog = errors.New("x25: too much data is waiting for the peer")
	ErrTooLong = errors.New("x25: user data is too long")
)

// Limits of our own choosing.
const (
	defaultMaxMessage = 65535
	defaultMaxBacklog = 8 << 20
)

// Config is what a Call needs from its owner.
type Config struct {
	Profile    Profile
	Channel    uint16        // for a call that is placed; an incoming call brings its own
	Modulo128  bool          // likewise
	AckDelay   time.Duration // how long an acknowledgement may wait for data to ride on
	MaxMessage int           // the longest M-bit sequence taken; 65,535 octets if zero
	MaxBacklog int           // the most that Send queues; 8 MiB if zero

	// Send carries a packet to the peer. It must not keep the slice or call the Call.
	Send func(packet []byte)
	// Notify tells the user what happened. It may call the Call, but must not keep the event's data.
	Notify func(now time.Time, e Event)
}

// EventKind tells events apart.
type EventKind uint8

// The events.
const (
	EventIncoming           EventKind = iota + 1 // see Setup, and answer with Accept or Clear
	EventConnected                               // the peer accepted the call
	EventMessage                                 // Data is a complete M-bit sequence
	EventWritable                                // the window has moved or opened
	EventInterrupt                               // Data is the peer's interrupt data
	EventInterruptConfirmed                      // another interrupt may be sent
	EventReset                                   // data in transit is lost, because of Err
	EventCleared                                 // the call is over, because of Err or by Clear
	EventFreed                                   // clearing is complete, and the channel is free
	EventRestarted                               // an Interface can take calls; Err says if its restart was not the usual one
)

// Event is something that the user of a Call needs to know.
type Event struct {
	Kind EventKind
	Data []byte
	Q    bool
	Err  error // a *PeerError if the peer asked for it
}

// state is a state of Annex B, seen from our end whether that is the DTE or the DCE.
type state uint8

const (
	ready     state = iota // p1
	calling                // p2
	called                 // p3
	connected              // p4 and d1
	resetting              // p4 and d2
	clearing               // p6
	freed                  // a Call serves once, so that its timers cannot hit the channel's next one
)

// Call is one virtual call. It is not safe for concurrent use.
type Call struct {
	cfg   Config
	state state
	setup Setup
	sizes sizes
	flow  flow

	permanent bool
	gate      func() bool // set by an Interface: whether a Data packet may have the link now

	timer      time.Time  // of the state: awaits Call Accepted or a confirmation
	retries    int        // of that timer
	diagnostic Diagnostic // of the request that the timer would repeat
	scratch    []byte
}

// NewCall returns a call in the ready state, which can be placed or can receive a Call Request.
func NewCall(cfg Config) *Call {
	cfg.MaxMessage = cmp.Or(cfg.MaxMessage, defaultMaxMessage)
	cfg.MaxBacklog = cmp.Or(cfg.MaxBacklog, defaultMaxBacklog)
	return &Call{cfg: cfg}
}

// Receive handles a packet for this call's channel. An error says what was wrong with the packet;
// the call has then already reacted as Annex C and its profile require.
func (c *Call) Receive(now time.Time, packet []byte) error {
	p, err := Parse(packet)
	if c.state == ready && len(packet) >= 2 {
		c.cfg.Channel, c.cfg.Modulo128 = p.Channel, p.Modulo128
	}
	if err == nil && p.Modulo128 != c.cfg.Modulo128 {
		err = fault(InvalidGFI, "GFI", "the modulo differs from that of the call")
	}
	switch {
	case c.state == freed:
	case p.Type == ClearRequest && !c.permanent: // even a malformed one: the peer has given the call up
		c.receiveClear(now, &p)
	case c.state == clearing: // all else was sent before the peer saw our clear
		if p.Type == ClearConfirmation {
			c.free(now)
		}
	case c.state == connected || c.state == resetting:
		return c.receiveInTransfer(now, &p, err)
	default:
		if err == nil {
			err = c.receiveInSetup(now, &p)
		}
		if err != nil {
			c.clear(now, diagnosticOf(err), err)
		}
	}
	return err
}

// Clear refuses or ends the call. Data that the peer has not acknowledged may be lost.
func (c *Call) Clear(now time.Time, d Diagnostic) {
	if c.permanent || c.state == ready {
		c.Abort(now, nil)
	} else if c.state < clearing {
		c.clear(now, d, nil)
	}
}

// Abort ends the call without a packet, because the layer below has failed.
func (c *Call) Abort(now time.Time, cause error) {
	if c.state == freed {
		return
	}
	was := c.state
	if c.enter(now, freed); was == ready { // there was no call to clear, so only this event can tell the cause
		c.cfg.Notify(now, Event{Kind: EventFreed, Err: cause})
		return
	}
	if was != clearing {
		c.cfg.Notify(now, Event{Kind: EventCleared, Err: cause})
	}
	c.free(now)
}

func (c *Call) clear(now time.Time, d Diagnostic, cause error) {
	c.enter(now, clearing)
	c.request(ClearRequest, d)
	c.cfg.Notify(now, Event{Kind: EventCleared, Err: cause})
}

func (c *Call) receiveClear(now time.Time, p *Packet) {
	if c.state != clearing { // clears that cross confirm each other (§4.1.9)
		c.send(&Packet{Type: ClearConfirmation})
	}
	c.Abort(now, &PeerError{ClearRequest, p.Cause, p.Diagnostic})
}

func (c *Call) free(now time.Time) {
	c.enter(now, freed)
	c.cfg.Notify(now, Event{Kind: EventFreed})
}

// Deadline returns when Advance is next needed, or the zero time.
func (c *Call) Deadline() time.Time {
	return deadline.Earliest(c.timer, c.flow.ackTimer, c.flow.dataTimer, c.flow.busyTimer)
}

// Advance handles the timers that have run out.
func (c *Call) Advance(now time.Time) {
	c.advanceFlow(now)
	if !deadline.Due(now, c.timer) {
		return
	}
	t := c.stateTimer()
	retry := c.retries < t.Retries
	c.retries++
	c.timer = now.Add(t.After)
	switch {
	case c.state == calling:
		c.clear(now, CallTimeExpired, fault(CallTimeExpired, "call timer", "no answer to the Call Request in %v", t.After))
	case c.state == resetting && retry:
		c.request(ResetRequest, c.diagnostic)
	case c.state == resetting && c.permanent:
		c.finishReset(now)
	case c.state == resetting:
		c.clear(now, ResetTimeExpired, fault(ResetTimeExpired, "reset timer", "no Reset Confirmation"))
	case retry:
		c.request(ClearRequest, c.diagnostic)
	default:
		c.free(now)
	}
}

func (c *Call) enter(now time.Time, s state) {
	c.state, c.retries = s, 0
	c.timer = deadline.After(now, c.stateTimer().After)
	if s >= clearing {
		c.flow = flow{}
	}
}

func (c *Call) stateTimer() Timer {
	switch c.state {
	case calling:
		return Timer{After: c.cfg.Profile.Call}
	case resetting:
		return c.cfg.Profile.Reset
	case clearing:
		return c.cfg.Profile.Clear
	default:
		return Timer{}
	}
}

// request sends a Clear or Reset Request, with cause 0: DTE originated.
func (c *Call) request(t Type, d Diagnostic) {
	c.diagnostic = d
	if diagnose := c.cfg.Profile.Diagnose; diagnose != nil {
		d = diagnose(d)
	}
	c.send(&Packet{Type: t, Diagnostic: d})
}

func (c *Call) send(p *Packet) {
	p.Channel, p.Modulo128 = c.cfg.Channel, c.cfg.Modulo128
	c.scratch = p.Append(c.scratch[:0])
	c.cfg.Send(c.scratch)
}

func (c *Call) modulo() int {
	if c.cfg.Modulo128 {
		return 128
	}
	return 8
}
