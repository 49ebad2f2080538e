package core

import (
	"errors"
	"net/netip"
)

// Errors that calls return.
var (
	ErrBufferFull = errors.New("sctp: the send buffer is full")
	ErrNotUp      = errors.New("sctp: the association is not up yet")
	ErrClosed     = errors.New("sctp: the association is closed or shutting down")
	ErrTooLong    = errors.New("sctp: the message is too long")
	ErrEmpty      = errors.New("sctp: the message is empty")
	ErrStream     = errors.New("sctp: no such outbound stream")
	ErrExists     = errors.New("sctp: there is already an association with that peer")
	ErrFull       = errors.New("sctp: too many associations")
)

// Why an association closed. The error of EventClosed wraps one of these.
var (
	ErrRefused     = errors.New("sctp: the peer refused the association")
	ErrTimeout     = errors.New("sctp: timed out")
	ErrPeerAborted = errors.New("sctp: the peer aborted the association")
	ErrAborted     = errors.New("sctp: aborted at this end")
	ErrProtocol    = errors.New("sctp: the peer broke the protocol")
)

// EventKind tells events apart.
type EventKind uint8

// The events.
const (
	EventUp       EventKind = iota + 1 // established
	EventMessage                       // Read had nothing and now has something; read until it has nothing again
	EventWritable                      // there is room for a message that met ErrBufferFull
	EventPathUp                        // Addr was confirmed, or answers again
	EventPathDown                      // Addr has exceeded PathMaxRetrans
	EventRestart                       // the peer restarted: all buffered data is gone, and Streams may differ
	EventShutdown                      // the peer began to shut down, so nothing more can be queued
	EventClosed                        // the last event; Err is nil after a graceful shutdown
)

// Event is something that the user of an Association needs to know.
type Event struct {
	Kind     EventKind
	Assoc    *Association
	Accepted bool // with EventUp: Assoc is new, and did not come from Connect
	Addr     netip.Addr
	Err      error
}
