package keyed

import (
	"errors"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// Procedures is the part of a link that is the same to the user of either layer. Each embeds it, so its
// methods are public.
type Procedures struct {
	cfg     Config
	dialect *Dialect
	asp     *ua.Link
	own     *ua.Pool                                              // if the link serves, and shares none
	served  func(dpc mtp3.PointCode) (restricted bool, err error) // the pool's Reaches, if the link serves
	closed  bool
	out     ua.Builder

	routes     routes
	auditTimer time.Time
	audited    mtp3.PointCode // where the turns have got to
}

// Start makes an ASP come up and go active, and an SGP wait for that.
func (l *Procedures) Start(now time.Time) { l.asp.Start(now) }

// Quiesce asks the peer to send no more traffic, and still admits what is on its way. Stop should follow
// after a round trip.
func (l *Procedures) Quiesce(now time.Time) { l.asp.Quiesce(now) }

// Stop takes the ASP down. EventClosed follows, at the latest after T(ack).
func (l *Procedures) Stop(now time.Time) { l.asp.Stop(now) }

// Abort says that the association is lost, which a shared Pool must learn. EventClosed follows at once.
func (l *Procedures) Abort(now time.Time, cause error) { l.asp.Abort(now, cause) }

// Deactivate withdraws our ASP from the traffic of some contexts, or of all if none is given.
func (l *Procedures) Deactivate(now time.Time, contexts ...uint32) {
	l.asp.Deactivate(now, contexts...)
}

// Activate undoes Deactivate, or takes back traffic that another ASP took over.
func (l *Procedures) Activate(now time.Time, contexts ...uint32) { l.asp.Activate(now, contexts...) }

// State returns the state of the ASP.
func (l *Procedures) State() ua.State { return l.asp.State() }

// Awaited returns the request of our own ASP that the peer has not granted yet, or zero.
func (l *Procedures) Awaited() ua.Type { return l.asp.Awaited() }

// Standby reports whether another ASP has taken traffic over from ours, which waits to be needed again.
func (l *Procedures) Standby() bool { return l.asp.Standby() }

// Receive handles a message from the peer. An error says what was wrong with it, or what the peer
// reported; the link has then already reacted.
func (l *Procedures) Receive(now time.Time, stream uint16, message []byte) error {
	return l.asp.Receive(now, stream, message)
}

// Reaches returns why a message for dpc cannot be sent now, or else whether another route would be better.
func (l *Procedures) Reaches(dpc mtp3.PointCode) (restricted bool, err error) {
	if err = l.asp.Ready(ua.Context{}); l.served != nil && errors.Is(err, ua.ErrInactive) {
		restricted, err = l.served(dpc)
	}
	condition := l.routes.of(dpc)
	if condition == mtp3.Unavailable && !errors.Is(err, ua.ErrInactive) {
		return false, l.dialect.ErrUnavailable
	}
	return restricted || condition == mtp3.Restricted, err
}

// Deadline returns when Advance is next needed, or the zero time. A shared Pool has its own.
func (l *Procedures) Deadline() time.Time {
	if l.closed {
		return time.Time{}
	}
	first := deadline.Earliest(l.asp.Deadline(), l.auditTimer)
	if l.own != nil {
		first = deadline.Earliest(first, l.own.Deadline())
	}
	return first
}

// Advance handles the timers that have run out.
func (l *Procedures) Advance(now time.Time) {
	if l.asp.Advance(now); l.own != nil {
		l.own.Advance(now)
	}
	if deadline.Due(now, l.auditTimer) {
		l.audit(now)
	}
}

func (l *Procedures) changed(now time.Time, s ua.State, cause error) {
	switch {
	case s == ua.Down: // a peer tells an ASP that is down nothing, so what we knew goes stale
		l.routes, l.auditTimer = nil, time.Time{}
	case s == ua.Active && l.cfg.Role == ua.SGP:
		l.reportImpaired()
	}
	l.cfg.Changed(now, s, cause)
}

func (l *Procedures) close(now time.Time, cause error) {
	l.closed = true
	l.cfg.Closed(now, cause)
}
