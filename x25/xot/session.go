package xot

import (
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/x25"
)

// linger is how long a Clear waits for its confirmation. §6.1 allows closing at once, and some peers
// never confirm, so the minutes of the packet layer's own timer would only hold a socket.
const linger = 5 * time.Second

// Session is the one call that a TCP connection carries. The embedded Call is placed, accepted and
// used as usual, but input and time go to the Session. [x25.EventFreed] means: close the connection.
type Session struct {
	*x25.Call
	owner   x25.Config
	started bool      // the call has left state p1
	timer   time.Time // for the Call Request, or for the Clear Confirmation
	scratch []byte

	find     func(asked PVC) (x25.Permanent, Status)
	asked    *PVC // our set-up, which awaits its answer
	resetDue bool
}

// NewSession returns the session for a new connection. cfg.Send is given whole frames.
func NewSession(cfg x25.Config) *Session {
	s := &Session{owner: cfg}
	cfg.Send, cfg.Notify = s.send, s.notify
	s.Call = x25.NewCall(cfg)
	return s
}

// Await gives the peer until the time at to place its call.
func (s *Session) Await(at time.Time) {
	if !s.started {
		s.timer = at
	}
}

// Receive handles a frame from Split. An error says what was wrong with it; the session has then
// already reacted.
func (s *Session) Receive(now time.Time, frame []byte) error {
	if n, _, err := Split(frame, true); err != nil {
		return err
	} else if n == 0 || n != len(frame) {
		return layer.Errorf("length", "%d octets are not one frame", len(frame))
	}
	packet := frame[HeaderSize:]
	switch t := x25.Type(packet[2]); {
	case t == typeSetup && (!s.started || s.asked != nil):
		return s.receiveSetup(now, packet)
	case s.asked != nil:
		return layer.Errorf("packet type", "%02X before the answer to the PVC set-up; discarded", packet[2])
	case isLocal(t): // §6.4
		return layer.Errorf("packet type", "%v has no meaning over TCP; discarded", t)
	case isReject(packet):
		return layer.Errorf("packet type", "REJ has no meaning over TCP; discarded")
	case !s.started && t != x25.CallRequest && t != x25.ClearRequest: // §6.1
		return layer.Errorf("packet type", "%02X before any call; discarded", packet[2])
	}
	// The connection is the channel, so the number in the packet is not looked at (§5).
	return s.Call.Receive(now, packet)
}

func isLocal(t x25.Type) bool {
	return t == x25.RestartRequest || t == x25.RestartConfirmation || t == x25.DiagnosticPacket ||
		t == x25.RegistrationRequest || t == x25.RegistrationConfirmation
}

func isReject(packet []byte) bool { return x25.Type(packet[2]&0x1F) == x25.REJ }

// Deadline returns when Advance is next needed, or the zero time.
func (s *Session) Deadline() time.Time { return deadline.Earliest(s.timer, s.Call.Deadline()) }

// Advance handles the timers that have run out.
func (s *Session) Advance(now time.Time) {
	if deadline.Due(now, s.timer) {
		s.Abort(now, nil)
	}
	s.Call.Advance(now)
}

func (s *Session) send(packet []byte) {
	s.start()
	s.scratch = Append(s.scratch[:0], packet)
	s.owner.Send(s.scratch)
}

func (s *Session) start() {
	if !s.started {
		s.started, s.timer = true, time.Time{}
	}
}

func (s *Session) notify(now time.Time, e x25.Event) {
	switch s.start(); {
	case s.resetDue && e.Kind == x25.EventReset: // which loses nothing, so the user is not told
		return
	case s.resetDue: // a permanent circuit starts with a reset, ahead of any data (§6.5)
		_ = s.Reset(now, x25.NoInformation)
		s.resetDue = false
	}
	if e.Kind == x25.EventCleared {
		s.timer = now.Add(linger)
	}
	if e.Kind == x25.EventFreed {
		s.timer = time.Time{}
	}
	s.owner.Notify(now, e)
}
