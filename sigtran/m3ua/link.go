package m3ua

import (
	"errors"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// Why Transfer did not send, beside [ua.ErrInactive] and [ua.ErrCongested].
var (
	ErrUnavailable = errors.New("m3ua: the peer has reported the destination unavailable")
	ErrNoKey       = errors.New("m3ua: no routing key has the destination")
)

// Config is what a Link needs from its owner.
type Config struct {
	ua.Options
	Variant    mtp3.Variant
	Appearance ua.Optional // the network appearance; without one, the peer's is not checked
	Streams    uint16      // how many the association has outbound; 0 or 1 over TCP

	// Keys describe the traffic for our own ASP, one for each of its contexts in order. A message goes out
	// in the context whose key its answer would match, or else in the first that is active.
	Keys []Key
	// Register asks the peer for the contexts of the Keys (§4.4), in place of those in Options.
	Register bool
	// Pool holds the servers that the peer may be an ASP of. Without one, a link that serves has its own,
	// with a server for each context in Options.
	Pool *Pool

	// Destinations are audited every 10 s while they are unavailable or restricted. Others take turns.
	Destinations []mtp3.PointCode
	// Serves are the point codes that an audit is answered for. All others are reported unavailable.
	Serves []mtp3.PointCode
	// Status returns the state of one of Serves. Without it they are available.
	Status func(pc mtp3.PointCode) mtp3.Status

	// Send carries a message to the peer. It must not keep the slice or call the Link.
	Send func(stream uint16, message []byte)
	// Congested, if set, reports whether the association should be given no more traffic.
	Congested func() bool
	// Notify tells the user what happened. It may call the Link, but must not keep the event's data.
	Notify func(now time.Time, e Event)
}

// EventKind tells events apart.
type EventKind uint8

// The events.
const (
	EventTransfer EventKind = iota + 1 // MTP-TRANSFER
	EventStatus                        // MTP-PAUSE, MTP-RESUME or MTP-STATUS, of all that the event Covers
	EventState                         // the ASP is in a new State, because of Err if that was not asked for
	EventServer                        // the server of a Context is in a new State; Err tells of lost traffic
	EventClosed                        // close the association: after Stop, or because of Err
)

// Event is something that the user of a Link or a Pool needs to know.
type Event struct {
	Kind     EventKind
	Transfer mtp3.Transfer
	Status   mtp3.Status
	Mask     uint8 // how many low bits of the Status's destination are wild
	State    ua.State
	Context  ua.Context
	Key      *Key // the server's, if it has one
	Err      error
}

// Covers reports whether an EventStatus is about a destination.
func (e *Event) Covers(pc mtp3.PointCode) bool { return pc>>e.Mask == e.Status.Destination>>e.Mask }

// Link is one end of an association. It serves once, and is not safe for concurrent use.
type Link struct {
	cfg      Config
	asp      *ua.Link
	pool     *Pool // nil for an ASP
	closed   bool
	out      ua.Builder
	contexts []ua.Context // of the Keys
	granted  []ua.Context // so far, during a registration

	unavailable, restricted pointCodes
	auditTimer              time.Time
	audited                 mtp3.PointCode // where the turns have got to
}

// NewLink returns the link for an association that has just been set up.
func NewLink(cfg Config) *Link {
	l := &Link{cfg: cfg, pool: cfg.Pool, contexts: cfg.Contexts()}
	settings := ua.Config{
		Options: cfg.Options, Name: "m3ua", AppearanceTag: tagAppearance, Streams: cfg.Streams,
		Send: cfg.Send, Congested: cfg.Congested, Deliver: l.deliver, Changed: l.changed,
		Closed: func(now time.Time, cause error) {
			l.closed = true
			cfg.Notify(now, Event{Kind: EventClosed, Err: cause})
		},
	}
	if cfg.Role == ua.ASP {
		l.pool = nil
	} else {
		if l.pool == nil {
			l.pool = ownPool(cfg)
		}
		settings.Pool = l.pool.pool
	}
	if cfg.Register && len(cfg.Keys) > 0 && cfg.Role != ua.SGP {
		settings.Register, settings.Deregister = l.register, l.deregister
	}
	l.asp = ua.NewLink(settings)
	return l
}

// Start makes an ASP come up and go active, and an SGP wait for that.
func (l *Link) Start(now time.Time) { l.asp.Start(now) }

// Quiesce asks the peer to send no more traffic, and still admits what is on its way. Stop should follow
// after a round trip.
func (l *Link) Quiesce(now time.Time) { l.asp.Quiesce(now) }

// Stop takes the ASP down. EventClosed follows, at the latest after T(ack).
func (l *Link) Stop(now time.Time) { l.asp.Stop(now) }

// Abort says that the association is lost, which a shared Pool must learn. EventClosed follows at once.
func (l *Link) Abort(now time.Time, cause error) { l.asp.Abort(now, cause) }

// Deactivate withdraws our ASP from the traffic of some contexts, or of all if none is given.
func (l *Link) Deactivate(now time.Time, contexts ...uint32) { l.asp.Deactivate(now, contexts...) }

// Activate undoes Deactivate, or takes back traffic that another ASP took over.
func (l *Link) Activate(now time.Time, contexts ...uint32) { l.asp.Activate(now, contexts...) }

// State returns the state of the ASP.
func (l *Link) State() ua.State { return l.asp.State() }

// Awaited returns the request of our own ASP that the peer has not granted yet, or zero.
func (l *Link) Awaited() ua.Type { return l.asp.Awaited() }

// Standby reports whether another ASP has taken traffic over from ours, which waits to be needed again.
func (l *Link) Standby() bool { return l.asp.Standby() }

// Receive handles a message from the peer. An error says what was wrong with it, or what the peer
// reported; the link has then already reacted.
func (l *Link) Receive(now time.Time, stream uint16, message []byte) error {
	return l.asp.Receive(now, stream, message)
}

// Reaches returns why a message for dpc cannot be sent now, or else whether another route would be better.
func (l *Link) Reaches(dpc mtp3.PointCode) (restricted bool, err error) {
	if err = l.asp.Ready(ua.Context{}); l.byPool(err) {
		restricted, err = l.pool.Reaches(dpc)
	}
	if l.unavailable.has(dpc) && !errors.Is(err, ua.ErrInactive) {
		return false, ErrUnavailable
	}
	return restricted || l.restricted.has(dpc), err
}

// byPool reports whether traffic that our own ASP cannot send is for the pool, as all of an SGP's is.
func (l *Link) byPool(err error) bool { return l.pool != nil && errors.Is(err, ua.ErrInactive) }

// Transfer sends a user's message. With a shared Pool, that may choose another link.
func (l *Link) Transfer(t mtp3.Transfer) error {
	if l.unavailable.has(t.DPC) {
		return ErrUnavailable
	}
	if l.byPool(l.asp.Ready(ua.Context{})) {
		return l.pool.Transfer(t)
	}
	var context ua.Context
	answer := mtp3.Transfer{OPC: t.DPC, DPC: t.OPC, Service: t.Service}
	if i := slices.IndexFunc(l.cfg.Keys, func(k Key) bool { return k.matches(answer) }); i >= 0 && i < len(l.contexts) {
		context = l.contexts[i]
	}
	return l.asp.Send(context, t.SLS, AppendData(start(&l.out, ua.DATA, l.cfg.Appearance), t))
}

// Deadline returns when Advance is next needed, or the zero time. A shared Pool has its own.
func (l *Link) Deadline() time.Time {
	if l.closed {
		return time.Time{}
	}
	first := deadline.Earliest(l.asp.Deadline(), l.auditTimer)
	if l.ownsPool() {
		first = deadline.Earliest(first, l.pool.Deadline())
	}
	return first
}

// Advance handles the timers that have run out.
func (l *Link) Advance(now time.Time) {
	if l.asp.Advance(now); l.ownsPool() {
		l.pool.Advance(now)
	}
	if deadline.Due(now, l.auditTimer) {
		l.audit(now)
	}
}

func (l *Link) ownsPool() bool { return l.pool != nil && l.cfg.Pool == nil }

func (l *Link) deliver(now time.Time, m ua.Message) error {
	switch class := m.Type.Class(); {
	case m.Type == ua.DATA:
		return l.receiveData(now, m)
	case m.Type >= ua.DUNA && m.Type <= ua.DRST:
		return l.receiveManagement(now, m)
	case class == ua.REGREQ.Class() && (l.cfg.Register || l.pool.registers()):
		return l.receiveKeys(now, m)
	case class == ua.ERR.Class() || class == ua.DATA.Class() || class == ua.DUNA.Class():
		return ua.UnsupportedType.Errorf("message type", "%v is not defined", m.Type)
	default:
		return ua.UnsupportedClass.Errorf("message class", "%d is not supported", class)
	}
}

func (l *Link) receiveData(now time.Time, m ua.Message) error {
	if err := l.asp.Admit(m); err != nil {
		return err
	}
	if err := checkAppearance(m, l.cfg.Appearance); err != nil {
		return err
	}
	t, err := ParseData(m)
	if err != nil {
		return err
	}
	if pc := max(t.OPC, t.DPC); pc > l.cfg.Variant.MaxPointCode() {
		return ua.InvalidParameterValue.Errorf("Protocol Data", "point code %d is too large for the %v variant", pc, l.cfg.Variant)
	}
	l.cfg.Notify(now, Event{Kind: EventTransfer, Transfer: t})
	return nil
}

func (l *Link) changed(now time.Time, s ua.State, cause error) {
	switch {
	case s == ua.Down: // a peer tells an ASP that is down nothing, so what we knew goes stale
		l.unavailable, l.restricted, l.auditTimer = nil, nil, time.Time{}
	case s == ua.Active && l.cfg.Role == ua.SGP:
		l.reportImpaired()
	}
	l.cfg.Notify(now, Event{Kind: EventState, State: s, Err: cause})
}
