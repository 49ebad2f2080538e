package iua

import (
	"cmp"
	"errors"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// Config is what a Link needs from its owner.
type Config struct {
	// Options has the role ASP or SGP, and interface identifiers for contexts. An ASP that names none gets
	// those that the gateway has for it. Its traffic mode is Override by default, as an ASPAC must have one.
	ua.Options
	// Names holds the text, of at most 255 octets, of the interfaces that go by text on the wire (§3.2).
	// Their numbers are then ours alone, and stand for them in primitives. An ASP names all or none.
	Names   map[uint32]string
	Streams uint16 // how many the association has outbound; 0 or 1 over TCP
	// Pool lets a gateway's links share their servers, one for each interface, and is advanced by its owner.
	// Without one, a gateway's link has its own, for the interfaces in Options.
	Pool *ua.Pool

	// Send carries a message to the peer. It must not keep the slice or call the Link.
	Send func(stream uint16, message []byte)
	// Congested, if set, reports whether the association should be given no more traffic.
	Congested func() bool
	// Check, if set, sees each primitive before Notify. An error refuses it, and is reported to the peer if
	// it was made from a code such as [UnassignedTEI].
	Check func(p Primitive) error
	// Notify tells the user what happened. It may call the Link, but must not keep the event's data.
	Notify func(now time.Time, e Event)
}

// EventKind tells events apart.
type EventKind uint8

// The events.
const (
	EventPrimitive EventKind = iota + 1 // the peer has sent a Primitive
	EventState                          // the ASP is in a new State, because of Err if that was not asked for
	EventClosed                         // close the association: after Stop, or because of Err
)

// Event is something that the user of a Link needs to know.
type Event struct {
	Kind      EventKind
	Primitive Primitive
	State     ua.State
	Err       error
}

// Link is one end of an association. It serves once, and is not safe for concurrent use.
type Link struct {
	cfg     Config
	asp     *ua.Link
	own     *ua.Pool              // unless it is shared, or we are the ASP
	servers map[uint32]*ua.Server // a gateway's, by interface
	out     ua.Builder

	overtaken map[uint32]bool // the interfaces whose traffic has come ahead of the ASPAC ACK
}

// NewLink returns the link for an association that has just been set up.
func NewLink(cfg Config) *Link {
	if cfg.Role != ua.SGP {
		cfg.Role, cfg.Pool, cfg.TrafficMode = ua.ASP, nil, cmp.Or(cfg.TrafficMode, ua.Override)
	}
	l := &Link{cfg: cfg, overtaken: map[uint32]bool{}}
	settings := ua.Config{
		Options: cfg.Options, Name: "iua", ByInterface: true, Names: cfg.Names, Streams: cfg.Streams,
		Send: cfg.Send, Congested: cfg.Congested, Deliver: l.deliver,
		Changed: func(now time.Time, s ua.State, cause error) {
			cfg.Notify(now, Event{Kind: EventState, State: s, Err: cause})
		},
		Closed: func(now time.Time, cause error) {
			clear(l.overtaken)
			cfg.Notify(now, Event{Kind: EventClosed, Err: cause})
		},
	}
	if cfg.Role == ua.SGP {
		settings.Pool = l.joinPool()
	}
	l.asp = ua.NewLink(settings)
	return l
}

func (l *Link) joinPool() *ua.Pool {
	if l.cfg.Pool == nil {
		settings := ua.PoolConfig{Common: true, Recovery: l.cfg.Recovery, Changed: func(time.Time, *ua.Server, error) {}}
		for _, id := range l.cfg.Contexts() {
			if id.Present {
				settings.Servers = append(settings.Servers, ua.ServerConfig{Context: id, TrafficMode: l.cfg.TrafficMode})
			}
		}
		l.own = ua.NewPool(settings)
	}
	pool := cmp.Or(l.cfg.Pool, l.own)
	l.servers = map[uint32]*ua.Server{}
	for _, s := range pool.Servers() {
		l.servers[s.Context().ID] = s
	}
	return pool
}

// Start makes an ASP come up and go active, and a gateway wait for that.
func (l *Link) Start(now time.Time) { l.asp.Start(now) }

// Stop takes the ASP down. EventClosed follows, at the latest after T(ack).
func (l *Link) Stop(now time.Time) { l.asp.Stop(now) }

// Abort says that the association is lost, which a shared Pool must learn. EventClosed follows at once.
func (l *Link) Abort(now time.Time, cause error) { l.asp.Abort(now, cause) }

// Deactivate withdraws our ASP from the traffic of some interfaces, or of all if none is given.
func (l *Link) Deactivate(now time.Time, interfaces ...uint32) { l.asp.Deactivate(now, interfaces...) }

// Activate undoes Deactivate, or takes back traffic that another ASP took over.
func (l *Link) Activate(now time.Time, interfaces ...uint32) { l.asp.Activate(now, interfaces...) }

// State returns the state of the ASP.
func (l *Link) State() ua.State { return l.asp.State() }

// Carries reports whether our own ASP is active for an interface. It may be so for only some.
func (l *Link) Carries(id uint32) bool { return !errors.Is(l.ready(id), ua.ErrInactive) }

// Awaited returns the request of our own ASP that the peer has not granted yet, or zero.
func (l *Link) Awaited() ua.Type { return l.asp.Awaited() }

// Receive handles a message from the peer. An error says what was wrong with it, or what the peer
// reported; the link has then already reacted.
func (l *Link) Receive(now time.Time, stream uint16, message []byte) error {
	err := l.asp.Receive(now, stream, message)
	if l.Awaited() != ua.ASPAC {
		clear(l.overtaken)
	}
	return err
}

// Deadline returns when Advance is next needed, or the zero time.
func (l *Link) Deadline() time.Time {
	if l.own == nil {
		return l.asp.Deadline()
	}
	return deadline.Earliest(l.asp.Deadline(), l.own.Deadline())
}

// Advance handles the timers that have run out.
func (l *Link) Advance(now time.Time) {
	if l.asp.Advance(now); l.own != nil {
		l.own.Advance(now)
	}
}
