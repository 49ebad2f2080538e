package appath

import (
	"cmp"
	"errors"
	"time"
)

// Why a request was not taken, or failed.
var (
	ErrBlocked    = errors.New("appath: the paths are blocked, because no call is up")
	ErrBusy       = errors.New("appath: no send path is free")
	ErrNoResponse = errors.New("appath: no response, after all retransmissions")
	ErrSequence   = errors.New("appath: the peer reported a sequence error")
)

// ErrLate is returned for a response whose path has been reset or used again since its request.
var ErrLate = errors.New("appath: the path was reset or reused")

// Values of §3.6.2 (2) and §3.7.
const (
	resetInterval = 20 * time.Second
	// MaxRetries is the most retransmissions that a request may ask for.
	MaxRetries = 5
)

const defaultUserClass = 6

// Config is what an Endpoint needs from its owner.
type Config struct {
	Role    Role
	Profile Profile

	// ForwardDuplicates hands an answered request to the user again when it is retransmitted, as a real
	// NSP does. Otherwise it gets the stored response (§3.6.4 (3) (D) (b)).
	ForwardDuplicates bool
	// Paths are the send paths in use. If nil, all 128 are.
	Paths []uint8
	// UserClass goes in resets, which belong to no user; 6 if zero.
	UserClass uint8
	// ResetFlag is the reading of the reset flag that resets carry; FlagReset if zero.
	ResetFlag Flags
	// ResetKeepsCounter gives the first request after a reset the reset's own counter, not the next.
	ResetKeepsCounter bool

	// Send carries a message to the peer. It must not keep the slice or call the Endpoint.
	Send func(now time.Time, path uint8, message []byte)
	// Idle reports whether the link has room to spare. Resets are held back while it has none, so that
	// 128 of them do not delay a response; see Resume. If nil, they never wait.
	Idle func() bool
	// Notify tells the user what happened. It may call the Endpoint, but must not keep the event's data.
	Notify func(now time.Time, e Event)
}

// EventKind tells events apart.
type EventKind uint8

// The events of a receive path, then those of a send path.
const (
	EventRequest   EventKind = iota + 1 // a new request; answer its Ticket with Respond or Abandon
	EventPending                        // a request was retransmitted before it was answered
	EventReplayed                       // a request was retransmitted, and got the stored response
	EventPeerReset                      // the peer reset the path

	EventResponse // the request on the path has its response, and the path is free
	EventFailed   // the request on the path has failed, because of Err
	EventReady    // the path has been reset, and is free
)

// Event is something that the user of an Endpoint needs to know.
type Event struct {
	Kind    EventKind
	Message Message // what arrived; for EventFailed, the request
	Ticket  Ticket
	Err     error
}

// Endpoint is one node's side of the 256 paths to another. Its counters outlive the calls that carry
// its messages. It is not safe for concurrent use.
type Endpoint struct {
	cfg     Config
	blocked bool
	scratch []byte

	senders   [pathsPerRole]sender
	nextPath  uint8     // where the round robin goes on
	resetsDue int       // senders in state resetDue
	wake      time.Time // no sender's timer runs out before this

	receivers [pathsPerRole]receiver
}

// NewEndpoint returns a blocked endpoint that cannot vouch for any counter. Once unblocked it resets its
// send paths (§3.6.3 (5)), and takes the first request on each receive path as it comes (§3.6.4 (4)).
func NewEndpoint(cfg Config) *Endpoint {
	e := &Endpoint{cfg: cfg, blocked: true}
	if e.Configure(cfg); cfg.Paths == nil {
		for i := range e.senders {
			e.enter(&e.senders[i], resetDue)
		}
	}
	for _, path := range cfg.Paths {
		if e.sendsOn(path) {
			e.enter(&e.senders[path%pathsPerRole], resetDue)
		}
	}
	return e
}

// Configure takes the profile and the readings of cfg, but not its role, paths or functions.
func (e *Endpoint) Configure(cfg Config) {
	c := &e.cfg
	c.Profile, c.ForwardDuplicates, c.ResetKeepsCounter = cfg.Profile, cfg.ForwardDuplicates, cfg.ResetKeepsCounter
	c.UserClass, c.ResetFlag = cmp.Or(cfg.UserClass, defaultUserClass), cmp.Or(cfg.ResetFlag, FlagReset)
}

// Unblock opens all paths, because a first call is up (§3.3).
func (e *Endpoint) Unblock(now time.Time) {
	e.blocked = false
	e.Resume(now)
}

// Block closes all paths, because the last call has gone (§3.3). An NSP gives up its own requests
// (§2.3.1 (3)); an NSSP goes on counting retransmissions, so that a quick new call loses nothing.
// Requests from the peer stay open, and their responses are stored for when it asks again.
func (e *Endpoint) Block(now time.Time) {
	e.blocked = true
	for i := range e.senders {
		switch s := &e.senders[i]; {
		case s.state == resetting:
			e.enter(s, resetDue)
		case s.state == awaiting && e.cfg.Role == NSP:
			e.fail(now, s, resetDue, ErrBlocked)
		}
	}
}

// Receive handles a message from the peer. An error says why it was discarded.
func (e *Endpoint) Receive(now time.Time, message []byte) error {
	m, err := Parse(message)
	if err != nil {
		return err
	}
	// The S/R flag comes first on either kind of path (§3.6.3 (3) (A), §3.6.4 (3) (A)).
	switch ours := e.sendsOn(m.Path); {
	case ours && !m.Flags.IsResponse():
		return layer.Errorf("S/R flag", "a request on path %d, where only the %v sends them", m.Path, e.cfg.Role)
	case !ours && m.Flags.IsResponse():
		return layer.Errorf("S/R flag", "a response on path %d, where the %v sends no requests", m.Path, e.cfg.Role)
	}
	if err := e.cfg.Profile.check(&m, e.cfg.Role.peer()); err != nil {
		return err
	}
	if m.Flags.IsResponse() {
		return e.receiveResponse(now, &m)
	}
	return e.receiveRequest(now, &m)
}

func (e *Endpoint) sendsOn(path uint8) bool { return Role(path/pathsPerRole) == e.cfg.Role }

func (e *Endpoint) send(now time.Time, m *Message) {
	if !e.blocked {
		e.scratch, _ = m.Append(e.scratch[:0]) // the length was checked where the data came in
		e.cfg.Send(now, m.Path, e.scratch)
	}
}

func next(counter uint8) uint8 { return (counter + 1) & counterMask }
