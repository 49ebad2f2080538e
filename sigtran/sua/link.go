package sua

import (
	"time"

	"github.com/spbridge/spbridge/sigtran/internal/keyed"
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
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
	// Allowed answers an audit of a subsystem of PointCode or of Serves. Without it, the user is given an SST
	// for one of PointCode, and the others are allowed while their point is available.
	Allowed func(e sccp.Entity) bool

	// Send carries a message to the peer. It must not keep the slice or call the Link.
	Send func(stream uint16, message []byte)
	// Congested, if set, reports whether the association should be given no more traffic.
	Congested func() bool
	// Notify tells the user what happened. It may call the Link, but must not keep the event's data.
	Notify func(now time.Time, e Event)
}

// Event is M3UA's, so that one user can stand on both layers. Its Key has only the point code of a [Key].
type Event = m3ua.Event

type procedures = keyed.Procedures

// Link is one end of an association. It serves once, and is not safe for concurrent use.
//
// Beside Transfer, it has the methods of [keyed.Procedures], as an [m3ua.Link] has.
type Link struct {
	*procedures
	cfg  Config
	core *keyed.Link[Key]
	asp  *ua.Link
	pool *Pool
	out  ua.Builder

	scratch   []byte         // the SCCP message that the user is being given
	reference uint32         // of the last message that was given in segments
	heard     mtp3.PointCode // the last OPC
	verbatim  bool           // the peer sends SCCP management in CLDTs, and is answered in kind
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
		Changed: l.changed,
		Reported: func(now time.Time, s mtp3.Status, mask uint8) {
			cfg.Notify(now, Event{Kind: m3ua.EventStatus, Status: s, Mask: mask})
		},
		Closed: func(now time.Time, cause error) { cfg.Notify(now, Event{Kind: m3ua.EventClosed, Err: cause}) },
	})
	l.procedures, l.asp = &l.core.Procedures, l.core.ASP()
	return l
}

// Transfer sends a connectionless SCCP message. With a shared Pool, that may choose another link.
func (l *Link) Transfer(t mtp3.Transfer) error {
	if byPool, err := l.core.Route(t.DPC); err != nil {
		return err
	} else if byPool {
		return l.pool.Transfer(t)
	}
	u, err := fromTransfer(t, l.cfg.Variant)
	if err != nil {
		return err
	}
	if s, ok := u.subsystemState(l.cfg.Variant); ok && l.tells(s.format) && l.asp.Ready(ua.Context{}) == nil {
		l.asp.Tell(s.append(&l.out))
		return nil
	}
	context := l.core.Context(func(k *Key) bool { return k.takes(t.OPC, u.Source.SSN) })
	return l.asp.Send(context, t.SLS, u.Append(&l.out))
}

func (l *Link) changed(now time.Time, s ua.State, cause error) {
	l.pool.enrol(l, s != ua.Down && l.cfg.Role != ua.ASP)
	l.cfg.Notify(now, Event{Kind: m3ua.EventState, State: s, Err: cause})
}
