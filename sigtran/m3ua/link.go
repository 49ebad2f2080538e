package m3ua

import (
	"cmp"
	"errors"
	"time"

	"github.com/spbridge/spbridge/sigtran/internal/keyed"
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

type procedures = keyed.Procedures

// Link is one end of an association. It serves once, and is not safe for concurrent use.
//
// Beside Transfer, it has the methods of [keyed.Procedures]:
//
//   - Start, Receive, Advance and Deadline run it.
//   - Quiesce, Stop and Abort end it: after the traffic, in good order, or when the association is lost.
//   - Deactivate and Activate withdraw our ASP from contexts, and return it. State, Awaited and Standby tell of it.
//   - Reaches, Report, Audit and SetDestinations are about the state of destinations.
type Link struct {
	*procedures
	cfg  Config
	core *keyed.Link[Key]
	asp  *ua.Link
	pool *Pool
	out  ua.Builder
}

// NewLink returns the link for an association that has just been set up.
func NewLink(cfg Config) *Link {
	l := &Link{cfg: cfg, pool: cfg.Pool}
	if l.pool == nil {
		l.pool = NewPool(PoolConfig{
			Variant: cfg.Variant, Appearance: cfg.Appearance, Servers: keyed.OwnServers[Key, Server](cfg.Options), Recovery: cfg.Recovery, Notify: cfg.Notify,
		})
	}
	l.core = keyed.NewLink(&dialect, cfg.Keys, l.pool.core, keyed.Config{
		Options: cfg.Options, Variant: cfg.Variant, Appearance: cfg.Appearance, Streams: cfg.Streams, Register: cfg.Register, SharesPool: cfg.Pool != nil,
		Destinations: cfg.Destinations, Serves: cfg.Serves, Status: cfg.Status, Send: cfg.Send, Congested: cfg.Congested, Deliver: l.deliver,
		Changed: func(now time.Time, s ua.State, cause error) {
			cfg.Notify(now, Event{Kind: EventState, State: s, Err: cause})
		},
		Reported: func(now time.Time, s mtp3.Status, mask uint8) {
			cfg.Notify(now, Event{Kind: EventStatus, Status: s, Mask: mask})
		},
		Closed: func(now time.Time, cause error) { cfg.Notify(now, Event{Kind: EventClosed, Err: cause}) },
	})
	l.procedures, l.asp = &l.core.Procedures, l.core.ASP()
	return l
}

// Transfer sends a user's message. With a shared Pool, that may choose another link.
func (l *Link) Transfer(t mtp3.Transfer) error {
	if byPool, err := l.core.Route(t.DPC); err != nil {
		return err
	} else if byPool {
		return l.pool.Transfer(t)
	}
	answer := mtp3.Transfer{OPC: t.DPC, DPC: t.OPC, Service: t.Service}
	context := l.core.Context(func(k *Key) bool { return k.matches(answer) })
	return l.asp.Send(context, t.SLS, AppendData(start(&l.out, ua.DATA, l.cfg.Appearance), t))
}

func (l *Link) deliver(now time.Time, m ua.Message) error {
	switch class := m.Type.Class(); {
	case m.Type == ua.DATA:
		return l.receiveData(now, m)
	case m.Type >= ua.DUNA && m.Type <= ua.DRST:
		return l.receiveManagement(now, m)
	case class == ua.REGREQ.Class() && l.core.Registers():
		return l.core.ReceiveKeys(now, m)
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

func (l *Link) receiveManagement(now time.Time, m ua.Message) error {
	entries, err := l.core.Affected(m)
	if err = cmp.Or(err, checkAppearance(m, l.cfg.Appearance)); err != nil {
		return err
	}
	return l.core.Manage(now, m, entries)
}
