package x25

import (
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
)

// promptAck is the longest that the acknowledgement of a D bit waits for data to ride on, as its sender may be
// waiting for it (§4.3.3).
const promptAck = 5 * time.Millisecond

// flow is the state of data transfer (§4.4), all of which a reset discards.
type flow struct {
	out       outbox
	lowerEdge uint8 // P(S) of the oldest packet that the peer has not acknowledged
	peerBusy  bool
	resent    int
	dataTimer time.Time
	busyTimer time.Time

	expected  uint8 // the next P(S)
	confirmed uint8 // the last P(R) sent
	busy      bool
	ackTimer  time.Time
	partial   []byte // the M-bit sequence so far
	inChain   bool
	chainQ    bool

	interrupting bool
}

// Send queues a copy of message as one M-bit sequence.
func (c *Call) Send(now time.Time, message []byte) error { return c.enqueue(now, message, false) }

// SendQualified is Send with the Q bit set.
func (c *Call) SendQualified(now time.Time, message []byte) error {
	return c.enqueue(now, message, true)
}

func (c *Call) enqueue(now time.Time, message []byte, q bool) error {
	if c.state != connected && c.state != resetting {
		return ErrState
	}
	if c.Backlog()+len(message) > c.cfg.MaxBacklog {
		return ErrBacklog
	}
	c.flow.out.push(message, q, c.sizes.sendPacket)
	c.transmit(now)
	return nil
}

// Backlog returns the octets held for packets that the peer has not acknowledged, sent or not.
func (c *Call) Backlog() int { return c.flow.out.size() }

// Idle reports whether a packet would leave at once and still leave room for another. Traffic that can
// wait is sent only then, so that it never closes the window on traffic that cannot.
func (c *Call) Idle() bool {
	f := &c.flow
	return c.state == connected && !f.peerBusy && !f.out.waiting() && f.out.inFlight < max(c.sizes.sendWindow-1, 1)
}

// SetBusy stops or restarts the peer with RNR or RR. What the peer still sends within its window is
// delivered, but the window does not move while we are busy.
func (c *Call) SetBusy(busy bool) {
	if busy == c.flow.busy || c.state != connected && c.state != resetting {
		return
	}
	c.flow.busy = busy
	if c.state == connected {
		c.acknowledge()
	}
}

func (c *Call) transmit(now time.Time) {
	f := &c.flow
	for c.state == connected && !f.peerBusy && f.out.waiting() && f.out.inFlight < c.sizes.sendWindow && (c.gate == nil || c.gate()) {
		place := f.out.inFlight
		c.sendData(place, f.out.next())
		if f.dataTimer.IsZero() {
			f.dataTimer = deadline.After(now, c.cfg.Profile.Data.After)
		}
	}
}

// sendData sends the packet at the given place in the window.
func (c *Call) sendData(place int, p fragment) {
	ps := c.sequence(c.flow.lowerEdge + uint8(place))
	// The D bit on a sequence's last packet asks that the whole sequence be acknowledged (§4.3.5).
	d := c.cfg.Profile.SetsD && !p.more
	c.send(&Packet{Type: Data, PS: ps, PR: c.confirm(), Q: p.q, D: d, M: p.more, Data: p.data})
}

// confirm returns the P(R) for a packet that is about to leave.
func (c *Call) confirm() uint8 {
	f := &c.flow
	if !f.busy {
		f.confirmed = f.expected
	}
	f.ackTimer = time.Time{}
	return f.confirmed
}

func (c *Call) acknowledge() {
	t := RR
	if c.flow.busy {
		t = RNR
	}
	c.send(&Packet{Type: t, PR: c.confirm()})
}

func (c *Call) sequence(n uint8) uint8 { return n & uint8(c.modulo()-1) }

func (c *Call) receiveData(now time.Time, p *Packet) error {
	f := &c.flow
	switch {
	case len(p.Data) > c.sizes.receivePacket:
		return fault(PacketTooLong, "user data", "%d octets, where %d were agreed", len(p.Data), c.sizes.receivePacket)
	case p.PS != f.expected:
		return fault(InvalidPS, "P(S)", "%d, where %d was expected", p.PS, f.expected)
	case int(c.sequence(p.PS-f.confirmed)) >= c.sizes.receiveWindow:
		return fault(InvalidPS, "P(S)", "%d is outside the window", p.PS)
	case f.inChain && p.Q != f.chainQ:
		return fault(InvalidQBit, "Q bit", "changes within an M-bit sequence")
	case len(f.partial)+len(p.Data) > c.cfg.MaxMessage:
		return fault(ResourceConstraint, "M bit", "the sequence is longer than %d octets", c.cfg.MaxMessage)
	}
	moved, err := c.takeAcknowledgement(now, p.PR)
	if err != nil {
		return err
	}
	f.expected = c.sequence(f.expected + 1)
	c.scheduleAcknowledgement(now, p.D)
	c.deliver(now, p)
	if moved {
		c.resume(now)
	}
	return nil
}

// scheduleAcknowledgement never sends an RR itself, so that an answer given at once can carry the P(R).
func (c *Call) scheduleAcknowledgement(now time.Time, d bool) {
	f := &c.flow
	switch owed := int(c.sequence(f.expected - f.confirmed)); {
	case f.busy:
	case 2*owed >= c.sizes.receiveWindow:
		f.ackTimer = now
	case d:
		f.ackTimer = deadline.Earliest(f.ackTimer, now.Add(min(c.cfg.AckDelay, promptAck)))
	case f.ackTimer.IsZero():
		f.ackTimer = now.Add(c.cfg.AckDelay)
	}
}

func (c *Call) deliver(now time.Time, p *Packet) {
	f := &c.flow
	message := p.Data
	if p.M || f.inChain {
		f.partial = append(f.partial, p.Data...)
		message = f.partial
	}
	f.inChain, f.chainQ = p.M, p.Q
	if !p.M {
		f.partial = nil
		c.cfg.Notify(now, Event{Kind: EventMessage, Data: message, Q: p.Q})
	}
}

func (c *Call) receiveFlowControl(now time.Time, p *Packet) error {
	moved, err := c.takeAcknowledgement(now, p.PR)
	if err != nil {
		return err
	}
	f, busy := &c.flow, p.Type == RNR
	if busy != f.peerBusy {
		c.setPeerBusy(now, busy)
		moved = true
	}
	if moved {
		c.resume(now)
	}
	return nil
}

// setPeerBusy swaps the timers: a busy peer may hold its acknowledgements back.
func (c *Call) setPeerBusy(now time.Time, busy bool) {
	f := &c.flow
	f.peerBusy, f.busyTimer = busy, time.Time{}
	if busy {
		f.busyTimer = deadline.After(now, c.cfg.Profile.Busy)
	}
	c.restartDataTimer(now)
}

func (c *Call) takeAcknowledgement(now time.Time, pr uint8) (moved bool, err error) {
	f := &c.flow
	n := int(c.sequence(pr - f.lowerEdge))
	if n > f.out.inFlight {
		return false, fault(InvalidPR, "P(R)", "%d acknowledges a packet that was not sent", pr)
	}
	if n > 0 {
		f.out.release(n)
		f.lowerEdge, f.resent = pr, 0
		c.restartDataTimer(now)
	}
	return n > 0, nil
}

func (c *Call) restartDataTimer(now time.Time) {
	f := &c.flow
	f.dataTimer = time.Time{}
	if f.out.inFlight > 0 && !f.peerBusy {
		f.dataTimer = deadline.After(now, c.cfg.Profile.Data.After)
	}
}

func (c *Call) resume(now time.Time) {
	c.transmit(now)
	if c.state == connected {
		c.cfg.Notify(now, Event{Kind: EventWritable})
	}
}

func (c *Call) advanceFlow(now time.Time) {
	f, profile := &c.flow, &c.cfg.Profile
	if deadline.Due(now, f.ackTimer) {
		c.acknowledge()
	}
	switch {
	case deadline.Due(now, f.busyTimer) && profile.OnBusyExpiry == ActionResume:
		c.setPeerBusy(now, false)
		c.resume(now)
	case deadline.Due(now, f.busyTimer):
		c.react(now, profile.OnBusyExpiry, fault(FlowTimeExpired, "busy timer", "no RR in the %v after an RNR", profile.Busy))
	case deadline.Due(now, f.dataTimer) && f.resent < profile.Data.Retries:
		f.resent++
		f.out.eachInFlight(c.sendData)
		c.restartDataTimer(now)
	case deadline.Due(now, f.dataTimer):
		c.react(now, profile.OnDataExpiry, fault(FlowTimeExpired, "data timer", "P(S) %d was not acknowledged", f.lowerEdge))
	}
}
