// Package m3ua carries MTP3 users' messages over an SCTP association or a TCP connection (RFC 4666),
// as an ASP or as the side that serves one.
//
// [AppendData] and [ParseData] add the DATA message to the codec of package ua. A [Link] owns no
// socket, goroutine or clock.
package m3ua

import (
	"errors"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// Why Transfer did not send.
var (
	ErrInactive    = errors.New("m3ua: the ASP is not active")
	ErrUnavailable = errors.New("m3ua: the peer has reported the destination unavailable")
)

// Config is what a Link needs from its owner.
type Config struct {
	ua.Options
	Variant mtp3.Variant
	Streams uint16 // how many the association has outbound; 0 or 1 over TCP

	// Destinations are those whose state is followed and audited. All others count as available.
	Destinations []mtp3.PointCode
	// Serves are the point codes that an SGP reports available when it is audited.
	Serves []mtp3.PointCode

	// Send carries a message to the peer. It must not keep the slice or call the Link.
	Send func(stream uint16, message []byte)
	// Notify tells the user what happened. It may call the Link, but must not keep the event's data.
	Notify func(now time.Time, e Event)
}

// EventKind tells events apart.
type EventKind uint8

// The events.
const (
	EventTransfer EventKind = iota + 1 // MTP-TRANSFER
	EventPause                         // MTP-PAUSE: the Destination is unavailable
	EventResume                        // MTP-RESUME: it is available again
	EventStatus                        // MTP-STATUS: it is congested or lacks the user part, as Err says
	EventState                         // the ASP is in a new State, because of Err if that was not asked for
	EventClosed                        // close the association: after Stop, or because of Err
)

// Event is something that the user of a Link needs to know.
type Event struct {
	Kind        EventKind
	Transfer    mtp3.Transfer
	Destination mtp3.PointCode
	State       ua.State
	Err         error
}

// Link is one end of an association. It serves once, and is not safe for concurrent use.
type Link struct {
	cfg         Config
	asp         *ua.Link
	unavailable map[mtp3.PointCode]bool
	auditTimer  time.Time
}

// NewLink returns the link for an association that has just been set up.
func NewLink(cfg Config) *Link {
	l := &Link{cfg: cfg, unavailable: map[mtp3.PointCode]bool{}}
	l.asp = ua.NewLink(ua.Config{
		Options: cfg.Options, Name: "m3ua", Send: cfg.Send, Deliver: l.deliver, Changed: l.changed,
		Closed: func(now time.Time, cause error) { cfg.Notify(now, Event{Kind: EventClosed, Err: cause}) },
	})
	return l
}

// Start makes an ASP come up and go active, and an SGP wait for that.
func (l *Link) Start(now time.Time) { l.asp.Start(now) }

// Stop takes the ASP down. EventClosed follows, at the latest after T(ack).
func (l *Link) Stop(now time.Time) { l.asp.Stop(now) }

// State returns the state of the ASP.
func (l *Link) State() ua.State { return l.asp.State() }

// Receive handles a message from the peer. An error says what was wrong with it, or what the peer
// reported; the link has then already reacted.
func (l *Link) Receive(now time.Time, stream uint16, message []byte) error {
	return l.asp.Receive(now, stream, message)
}

// Reaches returns why a message for dpc cannot be sent now, or nil.
func (l *Link) Reaches(dpc mtp3.PointCode) error {
	switch {
	case !l.asp.Open():
		return ErrInactive
	case l.unavailable[dpc]:
		return ErrUnavailable
	default:
		return nil
	}
}

// Transfer sends a user's message.
func (l *Link) Transfer(t mtp3.Transfer) error {
	if err := l.Reaches(t.DPC); err != nil {
		return err
	}
	var stream uint16
	if l.cfg.Streams > 1 { // stream 0 is for management, and an SLS keeps to one stream (§1.4.7)
		stream = 1 + uint16(t.SLS)%(l.cfg.Streams-1)
	}
	l.cfg.Send(stream, AppendData(l.asp.Compose(ua.DATA), t).Bytes())
	return nil
}

// Deadline returns when Advance is next needed, or the zero time.
func (l *Link) Deadline() time.Time { return deadline.Earliest(l.asp.Deadline(), l.auditTimer) }

// Advance handles the timers that have run out.
func (l *Link) Advance(now time.Time) {
	l.asp.Advance(now)
	if deadline.Due(now, l.auditTimer) {
		l.audit(now)
	}
}

func (l *Link) deliver(now time.Time, m ua.Message) error {
	switch class := m.Type.Class(); {
	case m.Type == ua.DATA:
		return l.receiveData(now, m)
	case m.Type >= ua.DUNA && m.Type <= ua.DRST:
		return l.receiveManagement(now, m)
	case class == ua.DATA.Class() || class == ua.DUNA.Class():
		return ua.UnsupportedType.Errorf("message type", "%v is not defined", m.Type)
	default:
		return ua.UnsupportedClass.Errorf("message class", "%d is not supported", class)
	}
}

func (l *Link) receiveData(now time.Time, m ua.Message) error {
	if err := l.asp.Admit(m); err != nil {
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
	if s == ua.Down { // a peer tells an ASP that is down nothing, so what we knew goes stale
		clear(l.unavailable)
		l.auditTimer = time.Time{}
	}
	l.cfg.Notify(now, Event{Kind: EventState, State: s, Err: cause})
}
