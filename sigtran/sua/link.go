package sua

import (
	"errors"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// Config is what a Link needs from its owner.
type Config struct {
	ua.Options
	Variant    mtp3.Variant
	Appearance ua.Optional // the network appearance of the Keys
	Streams    uint16      // how many the association has outbound; 0 or 1 over TCP

	// SUA has no routing label, so these complete what arrives. PointCode is the DPC, and Peer the OPC, where
	// an address has no point code. The key of the sender's server goes before Peer.
	PointCode, Peer mtp3.PointCode
	Network         uint8

	// Keys describe the traffic for our own ASP, one for each of its contexts in order. A message goes out
	// in the context whose key its answer would match, or else in the first that is active.
	Keys []Key
	// Register asks the peer for the contexts of the Keys, in place of those in Options.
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

// Event is M3UA's, so that one user can stand on both layers. Its Key has only the point code of a [Key].
type Event = m3ua.Event

// Link is one end of an association. It serves once, and is not safe for concurrent use.
type Link struct {
	cfg      Config
	asp      *ua.Link
	pool     *Pool // nil for an ASP
	closed   bool
	out      ua.Builder
	contexts []ua.Context // of the Keys
	granted  []ua.Context // so far, during a registration

	scratch   []byte         // the SCCP message that the user is being given
	reference uint32         // of the last message that was given in segments
	heard     mtp3.PointCode // the last OPC
	verbatim  bool           // the peer sends SCCP management in CLDTs, and is answered in kind

	routes     routes
	auditTimer time.Time
	audited    mtp3.PointCode // where the turns have got to
}

// NewLink returns the link for an association that has just been set up.
func NewLink(cfg Config) *Link {
	l := &Link{cfg: cfg, contexts: cfg.Contexts()}
	settings := ua.Config{
		Options: cfg.Options, Name: string(layer), AppearanceTag: tagAppearance, Streams: cfg.Streams,
		Send: cfg.Send, Congested: cfg.Congested, Deliver: l.deliver, Changed: l.changed,
		Closed: func(now time.Time, cause error) {
			l.closed = true
			cfg.Notify(now, Event{Kind: m3ua.EventClosed, Err: cause})
		},
	}
	if cfg.Role != ua.ASP {
		if l.pool = cfg.Pool; l.pool == nil {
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
	condition := l.routes.of(dpc)
	if condition == mtp3.Unavailable && !errors.Is(err, ua.ErrInactive) {
		return false, m3ua.ErrUnavailable
	}
	return restricted || condition == mtp3.Restricted, err
}

// byPool reports whether traffic that our own ASP cannot send is for the pool, as all of an SGP's is.
func (l *Link) byPool(err error) bool { return l.pool != nil && errors.Is(err, ua.ErrInactive) }

// Transfer sends a connectionless SCCP message. With a shared Pool, that may choose another link.
func (l *Link) Transfer(t mtp3.Transfer) error {
	if l.routes.of(t.DPC) == mtp3.Unavailable {
		return m3ua.ErrUnavailable
	}
	ready := l.asp.Ready(ua.Context{})
	if l.byPool(ready) {
		return l.pool.Transfer(t)
	}
	u, err := fromTransfer(t, l.cfg.Variant)
	if err != nil {
		return err
	}
	if s, ok := u.subsystemState(l.cfg.Variant); ok && ready == nil && l.tells(s.format) {
		l.asp.Tell(s.append(&l.out))
		return nil
	}
	var context ua.Context
	if i := slices.IndexFunc(l.cfg.Keys, func(k Key) bool { return k.takes(t.OPC, u.Source.SSN) }); i >= 0 && i < len(l.contexts) {
		context = l.contexts[i]
	}
	return l.asp.Send(context, t.SLS, u.Append(&l.out))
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

func (l *Link) changed(now time.Time, s ua.State, cause error) {
	if l.pool != nil {
		l.pool.enrol(l, s != ua.Down)
	}
	switch {
	case s == ua.Down: // a peer tells an ASP that is down nothing, so what we knew goes stale
		l.routes, l.auditTimer = nil, time.Time{}
	case s == ua.Active && l.cfg.Role == ua.SGP:
		l.reportImpaired()
	}
	l.cfg.Notify(now, Event{Kind: m3ua.EventState, State: s, Err: cause})
}
