//go:build !linux || 386

package sctp

import (
	"context"
	"net/netip"
)

// Available returns ErrUnsupported if the kernel has no SCTP.
func Available() error { return ErrUnsupported }

// Dial sets up an association.
func Dial(context.Context, Addr, Addr, Options) (*Conn, error) { return nil, ErrUnsupported }

// Listen binds all the addresses of an end point.
func Listen(Addr, Options) (*Listener, error) { return nil, ErrUnsupported }

// Listener accepts associations. There are none on this system.
type Listener struct{}

// Addr returns the listener's first address.
func (*Listener) Addr() netip.AddrPort { return netip.AddrPort{} }

// Accept waits for the next association.
func (*Listener) Accept() (*Conn, error) { return nil, ErrUnsupported }

// Close stops listening.
func (*Listener) Close() error { return ErrUnsupported }

// Conn is an association. There are none on this system.
type Conn struct{}

// Addrs returns the primary addresses of our end and of the peer's.
func (*Conn) Addrs() (local, remote netip.AddrPort) { return local, remote }

// Streams returns how many outbound streams the peer has agreed to.
func (*Conn) Streams() uint16 { return 0 }

// ReadMessage waits for a whole message.
func (*Conn) ReadMessage() (stream uint16, message []byte, err error) { return 0, nil, ErrUnsupported }

// WriteMessage sends a message.
func (*Conn) WriteMessage(uint16, []byte) error { return ErrUnsupported }

// CloseWrite shuts the association down.
func (*Conn) CloseWrite() error { return ErrUnsupported }

// Close frees the association.
func (*Conn) Close() error { return ErrUnsupported }
