package ua

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/internal/wire"
)

const defaultAck = 2 * time.Second // T(ack), §4.3.4.1

// Limits of our own choosing.
const (
	upTimeout       = 30 * time.Second // an association that never comes up must not be held for ever
	unansweredBeats = 2                // as §4.3.4.6 waits for twice T(beat)
	maxDiagnostic   = 40               // §3.8.1 asks for this much of an offending message
)

// Role is a node's side of an association.
type Role uint8

// The roles.
const (
	ASP Role = iota // asks to come up and to go active
	SGP             // serves an ASP
)

// State is the state of the ASP, as either side sees it (§4.3.1).
type State uint8

// The states.
const (
	Down State = iota
	Inactive
	Active
)

func (s State) String() string { return [...]string{"down", "inactive", "active"}[s] }

// Context is a routing context, or none. None is not the same as context 0.
type Context struct {
	ID      uint32
	Present bool
}

// Options are the settings of a Link.
type Options struct {
	Role Role
	// Context is the routing context to ask for, or to serve. An SGP without one serves the ASP's own.
	Context     Context
	TrafficMode TrafficMode
	Ack         time.Duration // T(ack); 2 s if zero
	Heartbeat   time.Duration // T(beat); none are sent if zero
}

// Config is what a Link needs from the adaptation layer that owns it.
type Config struct {
	Options
	Name string // of the layer, for errors

	// Send carries a message to the peer. It must not keep the slice or call the Link.
	Send func(stream uint16, message []byte)
	// Deliver handles a message of a class that is the layer's own. An error made by [ErrorCode.Errorf]
	// is reported to the peer.
	Deliver func(now time.Time, m Message) error
	// Changed reports the ASP's new state, and why if the change was not asked for.
	Changed func(now time.Time, s State, cause error)
	// Closed asks for the association to be closed: after Stop, or because of cause.
	Closed func(now time.Time, cause error)
}

// Link is one end of an association. It serves once, and is not safe for concurrent use.
type Link struct {
	cfg      Config
	state    State
	context  Context // in use
	stopping bool
	closed   bool
	out      Builder

	awaited  Type // the acknowledgement that an ASP waits for, or zero
	ackTimer time.Time
	upTimer  time.Time

	beatTimer  time.Time
	beats      uint32
	unanswered int
}

// NewLink returns the link for an association that has just been set up.
func NewLink(cfg Config) *Link {
	cfg.Ack = cmp.Or(cfg.Ack, defaultAck)
	return &Link{cfg: cfg, context: cfg.Context}
}

// State returns the state of the ASP.
func (l *Link) State() State { return l.state }

// Open reports whether traffic may be sent, which ends with the ASPDN and not with its answer (§4.3.4.2).
func (l *Link) Open() bool { return l.state == Active && !l.stopping }

// Start makes an ASP come up and go active, and an SGP wait for that.
func (l *Link) Start(now time.Time) {
	l.upTimer = now.Add(upTimeout)
	if l.cfg.Role == ASP {
		l.request(now)
	}
}

// Stop takes the ASP down. Closed follows, at the latest after T(ack).
func (l *Link) Stop(now time.Time) {
	if l.stopping || l.closed {
		return
	}
	l.stopping = true
	switch {
	case l.state == Down:
	case l.cfg.Role == ASP:
		l.request(now)
		return
	default: // an SGP has only the unsolicited acknowledgement to say it with (§4.3.4.2)
		l.send(l.out.Start(ASPDNAck))
	}
	l.close(now, nil)
}

// Receive handles a message from the peer. An error says what was wrong with it, or what the peer
// reported; the link has then already reacted.
func (l *Link) Receive(now time.Time, stream uint16, message []byte) error {
	if l.closed {
		return nil
	}
	l.unanswered = 0
	m, err := Parse(message)
	if err == nil {
		err = l.dispatch(now, stream, m)
	}
	if fault, ok := errors.AsType[*wire.Error](err); ok && fault.Layer == layer {
		fault.Layer = wire.Layer(l.cfg.Name)
		if isERR := m.Type == ERR && len(message) >= headerSize; fault.Code != 0 && !isERR { // §3.8.1
			l.report(ErrorCode(fault.Code), m, message)
		}
	}
	return err
}

func (l *Link) dispatch(now time.Time, stream uint16, m Message) error {
	switch m.Type {
	case ERR:
		code, err := m.MandatoryWords(TagErrorCode)
		if err != nil {
			return err
		}
		return layer.Errorf("ERR", "the peer reports error %v", ErrorCode(code.First()))
	case BEAT: // echoed whole, and in any state (§3.5.6)
		l.out.Start(BEATAck)
		l.out.b = append(l.out.b, m.params...)
		l.send(&l.out)
		return nil
	case BEATAck:
		return nil
	case ASPUP, ASPDN, ASPAC, ASPIA:
		if l.cfg.Role == SGP {
			return l.serve(now, stream, m)
		}
	case ASPUPAck, ASPDNAck, ASPACAck, ASPIAAck, NTFY:
		if l.cfg.Role == ASP {
			return l.follow(now, m)
		}
	default:
		if class := m.Type.Class(); class == ERR.Class() || class == ASPUP.Class() || class == ASPAC.Class() {
			return UnsupportedType.Errorf("message type", "%v is not defined", m.Type)
		}
		return l.cfg.Deliver(now, m)
	}
	return UnexpectedMessage.Errorf("message type", "%v is for the other role; are both ends set to the same one?", m.Type)
}

func (l *Link) report(code ErrorCode, m Message, offender []byte) {
	l.out.Start(ERR).Word(TagErrorCode, uint32(code))
	if contexts, _ := m.Words(TagRoutingContext); code == InvalidRoutingContext && contexts != nil {
		l.out.Param(TagRoutingContext, contexts)
	}
	l.send(l.out.Param(TagDiagnostic, offender[:min(len(offender), maxDiagnostic)]))
}

// Admit checks that traffic may arrive now, and that m is for the routing context in use, if it names one.
func (l *Link) Admit(m Message) error {
	// Traffic is on other streams, so it can overtake the acknowledgement that allows it (§4.3.4.3).
	if l.state != Active && l.awaited != ASPACAck {
		return UnexpectedMessage.Errorf("message type", "%v while the ASP is %v", m.Type, l.state)
	}
	return l.CheckContext(m)
}

// CheckContext reports an error if m names routing contexts, and the configured one is not among them.
func (l *Link) CheckContext(m Message) error {
	contexts, err := m.Words(TagRoutingContext)
	if contexts == nil || !l.cfg.Context.Present {
		return err
	}
	for id := range contexts.All() {
		if id == l.context.ID {
			return nil
		}
	}
	return InvalidRoutingContext.Errorf("Routing Context", "%d in the %v, where %d is in use", contexts.First(), m.Type, l.context.ID)
}

// Compose starts a message that has the routing context in use as its first parameter.
func (l *Link) Compose(t Type) *Builder { return l.withContext(l.out.Start(t)) }

func (l *Link) withContext(w *Builder) *Builder {
	if l.context.Present {
		w.Word(TagRoutingContext, l.context.ID)
	}
	return w
}

// Deadline returns when Advance is next needed, or the zero time.
func (l *Link) Deadline() time.Time { return deadline.Earliest(l.ackTimer, l.upTimer, l.beatTimer) }

// Advance handles the timers that have run out.
func (l *Link) Advance(now time.Time) {
	switch {
	case deadline.Due(now, l.upTimer):
		l.close(now, fmt.Errorf("the ASP did not come up in %v", upTimeout))
	case deadline.Due(now, l.ackTimer) && l.stopping:
		l.close(now, nil)
	case deadline.Due(now, l.ackTimer):
		l.request(now)
	}
	switch {
	case !deadline.Due(now, l.beatTimer):
	case l.unanswered == unansweredBeats:
		l.close(now, fmt.Errorf("the peer has been silent for %v", unansweredBeats*l.cfg.Heartbeat))
	default:
		l.beats++
		l.unanswered++
		l.beatTimer = now.Add(l.cfg.Heartbeat)
		l.send(l.out.Start(BEAT).Word(TagHeartbeatData, l.beats))
	}
}

func (l *Link) enter(now time.Time, s State, cause error) {
	switch {
	case s == l.state:
		return
	case s == Down:
		l.upTimer, l.beatTimer = now.Add(upTimeout), time.Time{}
	case l.state == Down:
		l.upTimer, l.beatTimer = time.Time{}, deadline.After(now, l.cfg.Heartbeat)
	}
	l.state = s
	l.cfg.Changed(now, s, cause)
}

func (l *Link) close(now time.Time, cause error) {
	l.closed = true
	l.enter(now, Down, cause)
	l.ackTimer, l.upTimer = time.Time{}, time.Time{}
	l.cfg.Closed(now, cause)
}

func (l *Link) send(w *Builder) { l.cfg.Send(0, w.Bytes()) }
