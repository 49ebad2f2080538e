// Package sctp gives signalling the kernel's SCTP: associations that carry whole messages on numbered
// streams. Its calls block in Go's poller, and Close unblocks them.
package sctp

import (
	"errors"
	"net/netip"
)

// Errors that callers may want to tell apart.
var (
	ErrUnsupported = errors.New("sctp: this system has no SCTP in its kernel")
	ErrRestarted   = errors.New("sctp: the peer has restarted")
	ErrTooLong     = errors.New("sctp: the peer sent a message of more than 64 KiB")
)

const (
	maxMessage = 64 << 10
	// streams is one for management, and one for each SLS.
	streams = 17
)

// Addr is an end point, which has several addresses if it is multihomed.
type Addr struct {
	IPs  []netip.Addr
	Port uint16
}
