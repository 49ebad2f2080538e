package ua

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/internal/wire"
)

const defaultAck = 2 * time.Second // T(ack), §4.3.4.1

// Limits of our own choosing.
const (
	upTimeout       = 30 * time.Second // an association that never comes up must not be held for ever
	unansweredBeats = 2                // as §4.3.4.6 waits for twice T(beat)
)

// Link is one end of an association. It serves once, and is not safe for concurrent use.
//
// It has two halves. One asks on behalf of our own ASP, the other serves the peer's. An IPSP uses both.
type Link struct {
	cfg      Config
	state    State // as last reported
	cause    error // of the change that is still to be reported
	stopping bool
	closed   bool
	out      Builder
	refused  Words  // the contexts that the next ERR blames, if not all that were named
	stranger []byte // the text that it blames, within the message being handled

	up         bool // our own ASP is
	claims     []*claim
	registered bool
	awaited    Type // the request that is unanswered, or zero

	peerUp bool
	peerID Optional
	places []*member

	ackTimer, upTimer, stopTimer, beatTimer time.Time

	beats      uint32
	unanswered int
}

// NewLink returns the link for an association that has just been set up.
func NewLink(cfg Config) *Link {
	cfg.Ack = cmp.Or(cfg.Ack, defaultAck)
	l := &Link{cfg: cfg}
	if cfg.Role.asks() && cfg.Register == nil {
		l.claim(cfg.Contexts())
	}
	return l
}

// State returns the state of the ASP, which is active if it is so in any server. In a double exchange
// both sides must be.
func (l *Link) State() State {
	own := stateOf(l.up, slices.ContainsFunc(l.claims, func(c *claim) bool { return c.active }))
	peer := stateOf(l.PeerUp(), slices.ContainsFunc(l.places, func(m *member) bool { return m.active }))
	if l.cfg.Role == DoubleIPSP {
		return min(own, peer)
	}
	return max(own, peer)
}

// Awaited returns the request of our own ASP that the peer has not granted yet, or zero.
func (l *Link) Awaited() Type { return l.awaited }

// Standby reports whether another ASP has taken traffic over from ours, which waits to be needed again.
func (l *Link) Standby() bool {
	return slices.ContainsFunc(l.claims, func(c *claim) bool { return c.goal == goalStandby })
}

func stateOf(up, active bool) State {
	switch {
	case active:
		return Active
	case up:
		return Inactive
	default:
		return Down
	}
}

// Start makes an ASP come up and go active, and an SGP wait for that.
func (l *Link) Start(now time.Time) {
	l.upTimer = now.Add(upTimeout)
	l.proceed(now)
}

// Quiesce asks the peer to send no more traffic, and still admits what is on its way. Stop should follow
// after a round trip.
func (l *Link) Quiesce(now time.Time) {
	if l.up {
		l.Deactivate(now)
	} else if l.State() == Active { // an SGP has only the unsolicited acknowledgement to say it with (§4.3.4.4)
		l.Tell(new(Builder).Start(ASPIAAck))
	}
}

// Stop takes the ASP down. Closed follows, at the latest after T(ack).
func (l *Link) Stop(now time.Time) {
	if l.stopping || l.closed {
		return
	}
	l.stopping, l.stopTimer = true, now.Add(l.cfg.Ack)
	if l.up {
		l.leaveServers(false)
		l.Deactivate(now)
		l.settle(now)
		return
	}
	if l.peerUp { // an SGP has only the unsolicited acknowledgement to say it with (§4.3.4.2)
		l.send(l.out.Start(ASPDNAck))
	}
	l.Abort(now, nil)
}

// Abort ends the link without a word to the peer, as when the association is lost (§4.3.3). Closed is
// called before it returns.
func (l *Link) Abort(now time.Time, cause error) {
	if l.closed {
		return
	}
	l.closed, l.cause = true, cause
	l.ownDown()
	l.peerDown(cause != nil)
	l.settle(now)
	l.ackTimer, l.upTimer, l.stopTimer = time.Time{}, time.Time{}, time.Time{}
	l.cfg.Closed(now, cause)
}

// Receive handles a message from the peer. An error says what was wrong with it, or what the peer
// reported; the link has then already reacted.
func (l *Link) Receive(now time.Time, stream uint16, message []byte) error {
	if l.closed {
		return nil
	}
	l.unanswered, l.refused, l.stranger = 0, l.refused[:0], nil
	m, err := Parse(message)
	if err == nil {
		err = l.dispatch(now, stream, m)
	}
	l.settle(now)
	if fault, ok := errors.AsType[*wire.Error](err); ok && fault.Layer == layer {
		fault.Layer = wire.Layer(l.cfg.Name)
		if fault.Code != 0 && !l.closed && (m.Type != ERR || len(message) < headerSize) { // §3.8.1
			l.report(ErrorCode(fault.Code), m, message)
		}
	}
	return err
}

func (l *Link) dispatch(now time.Time, stream uint16, m Message) error {
	switch m.Type {
	case ERR:
		code, err := m.MandatoryWord(TagErrorCode)
		if err != nil {
			return err
		}
		return layer.Errorf("ERR", "the peer reports error %v", ErrorCode(code))
	case BEAT: // echoed whole, and in any state (§3.5.6)
		l.out.Start(BEATAck)
		l.out.b = append(l.out.b, m.params...)
		l.send(&l.out)
		return nil
	case BEATAck:
		return nil
	case ASPUP, ASPDN, ASPAC, ASPIA:
		if l.cfg.Role.serves() {
			return l.serve(now, stream, m)
		}
	case ASPUPAck, ASPDNAck, ASPACAck, ASPIAAck, NTFY:
		if l.cfg.Role.asks() {
			return l.follow(now, m)
		}
	default:
		if class := m.Type.Class(); class == ASPUP.Class() || class == ASPAC.Class() {
			return UnsupportedType.Errorf("message type", "%v is not defined", m.Type)
		}
		return l.cfg.Deliver(now, m) // IUA has more messages in the class of ERR
	}
	return UnexpectedMessage.Errorf("message type", "%v is for the other role; are both ends set to the same one?", m.Type)
}

// Deadline returns when Advance is next needed, or the zero time.
func (l *Link) Deadline() time.Time {
	return deadline.Earliest(l.ackTimer, l.upTimer, l.stopTimer, l.beatTimer)
}

// Advance handles the timers that have run out.
func (l *Link) Advance(now time.Time) {
	switch {
	case deadline.Due(now, l.stopTimer):
		l.Abort(now, nil)
	case deadline.Due(now, l.upTimer):
		l.Abort(now, fmt.Errorf("the ASP did not come up in %v", upTimeout))
	case deadline.Due(now, l.ackTimer):
		l.request(now)
	}
	switch {
	case !deadline.Due(now, l.beatTimer):
	case l.unanswered == unansweredBeats:
		l.Abort(now, fmt.Errorf("the peer has been silent for %v", unansweredBeats*l.cfg.Heartbeat))
	default:
		l.beats++
		l.unanswered++
		l.beatTimer = now.Add(l.cfg.Heartbeat)
		l.send(l.out.Start(BEAT).Word(TagHeartbeatData, l.beats))
	}
}

// settle ends the handling of an input. Users hear of changes only here, when the peers have been
// answered and all is consistent, because they may call back.
func (l *Link) settle(now time.Time) {
	if l.cfg.Pool != nil {
		l.cfg.Pool.settle(now)
	}
	l.announce(now)
}

func (l *Link) announce(now time.Time) {
	s, cause := l.State(), l.cause
	l.cause = nil
	switch {
	case s == l.state:
		return
	case s == Down:
		l.upTimer, l.beatTimer = now.Add(upTimeout), time.Time{}
	case l.state == Down:
		l.upTimer, l.beatTimer = time.Time{}, deadline.After(now, l.cfg.Heartbeat)
	}
	if s > l.state {
		cause = nil
	}
	l.state = s
	l.cfg.Changed(now, s, cause)
}

func (l *Link) send(w *Builder) { l.cfg.Send(0, w.Bytes()) }
