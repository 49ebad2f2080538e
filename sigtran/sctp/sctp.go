// Package sctp gives signalling SCTP (RFC 9260): associations that carry whole messages on numbered
// streams, between end points that may have several addresses. Start with [Listen] or [Dial].
//
// One of three carriers does the work, and they behave alike:
//
//   - the kernel's SCTP, on Linux;
//   - this package's own over raw IP, on a Linux whose kernel has none, given CAP_NET_RAW;
//   - this package's own over UDP (RFC 6951), on every system, if [Options.OverUDP] is set.
//
// Calls block in Go's scheduler, not in a thread, and Close unblocks them.
package sctp

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"slices"

	"github.com/spbridge/spbridge/sigtran/sctp/internal/core"
)

// Errors that callers may want to tell apart. They come wrapped, with the details.
var (
	ErrUnsupported = errors.New("sctp: this system has no SCTP in its kernel")
	ErrRefused     = core.ErrRefused     // nothing listens on the peer's port
	ErrTimeout     = core.ErrTimeout     // the peer does not answer, or no longer does
	ErrAborted     = core.ErrPeerAborted // the peer ended the association without a shutdown
	ErrRestarted   = errors.New("sctp: the peer has restarted")
	ErrTooLong     = errors.New("sctp: a message is longer than 64 KiB")
)

var (
	errEmpty     = errors.New("sctp: a message cannot be empty")
	errStream    = errors.New("sctp: the peer has not agreed to that stream")
	errShutDown  = fmt.Errorf("sctp: the association has been shut down: %w", io.ErrClosedPipe)
	errNoAddress = errors.New("sctp: the peer's address or port is missing")
)

const maxMessage = 64 << 10

// Addr is an end point, which has several addresses if it is multihomed.
type Addr struct {
	IPs  []netip.Addr
	Port uint16
}

// stack is an implementation of SCTP. It is given options that are complete and sound.
type stack interface {
	dial(ctx context.Context, local, remote Addr, o Options) (*Conn, error)
	listen(local Addr, o Options) (*Listener, error)
}

// Available returns nil if this process can use SCTP without UDP, or else [ErrUnsupported] with the remedies.
func Available() error {
	_, err := nativeStack()
	return err
}

func (o Options) stack() (stack, error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	if o.OverUDP {
		return overUDP, nil
	}
	return nativeStack()
}

// Dial sets up an association. What local leaves out, its addresses or its port, is chosen for it.
func Dial(ctx context.Context, local, remote Addr, o Options) (*Conn, error) {
	if len(remote.IPs) == 0 || remote.Port == 0 {
		return nil, errNoAddress
	}
	o = o.withDefaults()
	s, err := o.stack()
	if err != nil {
		return nil, err
	}
	return s.dial(ctx, local.unmapped(), remote.unmapped(), o)
}

// Listen binds all the addresses of local. None stands for all of the machine's IPv4 addresses, and
// port 0 for any free one.
func Listen(local Addr, o Options) (*Listener, error) {
	if len(local.IPs) == 0 {
		local.IPs = []netip.Addr{netip.IPv4Unspecified()}
	}
	o = o.withDefaults()
	s, err := o.stack()
	if err != nil {
		return nil, err
	}
	return s.listen(local.unmapped(), o)
}

// unmapped returns a copy that has each address once, and IPv4 addresses as such.
func (a Addr) unmapped() Addr {
	plain := Addr{Port: a.Port}
	for _, ip := range a.IPs {
		plain.IPs = appendNew(plain.IPs, ip.Unmap())
	}
	return plain
}

func appendNew[T comparable](list []T, v T) []T {
	if slices.Contains(list, v) {
		return list
	}
	return append(list, v)
}

// acceptor is a stack's side of a Listener.
type acceptor interface {
	accept() (*Conn, error)
	close() error
}

// Listener accepts associations.
type Listener struct {
	acceptor acceptor
	addr     netip.AddrPort
	udpPort  uint16
}

// Addr returns the listener's first address, with its SCTP port.
func (l *Listener) Addr() netip.AddrPort { return l.addr }

// UDPPort returns the listener's UDP port, or 0 if it does not run over UDP.
func (l *Listener) UDPPort() uint16 { return l.udpPort }

// Accept waits for the next association. After Close it returns [net.ErrClosed].
func (l *Listener) Accept() (*Conn, error) { return l.acceptor.accept() }

// Close stops listening. The associations that have been accepted go on.
func (l *Listener) Close() error { return l.acceptor.close() }
