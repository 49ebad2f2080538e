//go:build !386

package sctp

import (
	"errors"
	"fmt"
	"net/netip"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// claimPrefix starts the name of a claim, which "ss -x" shows.
const claimPrefix = "@raw-sctp/"

// claims keeps processes off each other's ports, since the kernel knows nothing of ports on raw sockets.
// A claim is an abstract Unix socket: it is unique in the network namespace, and ends with its process.
type claims struct{ held map[netip.AddrPort]*claim }

type claim struct {
	socket
	users int
}

// take claims an address for this process.
func (c *claims) take(local netip.AddrPort) (release func(), err error) {
	if c.held[local] == nil {
		s, err := c.announce(local)
		if err != nil {
			return nil, err
		}
		if c.held == nil {
			c.held = map[netip.AddrPort]*claim{}
		}
		c.held[local] = &claim{socket: s}
	}
	held := c.held[local]
	held.users++
	return func() {
		if held.users--; held.users == 0 {
			delete(c.held, local)
			_ = held.close()
		}
	}, nil
}

// announce looks for rivals only after it has made its own claim, so of two that race at least one gives way.
func (c *claims) announce(local netip.AddrPort) (socket, error) {
	s, err := openSocket(unix.AF_UNIX, unix.SOCK_DGRAM, 0)
	if err != nil {
		return s, err
	}
	err = s.control("bind", func(fd int) error { return unix.Bind(fd, &unix.SockaddrUnix{Name: claimPrefix + local.String()}) })
	if errors.Is(err, unix.EADDRINUSE) || err == nil && c.hasRival(local) {
		err = fmt.Errorf("another process has %v: %w", local, errInUse)
	}
	if err != nil {
		_ = s.close()
	}
	return s, err
}

// hasRival finds what the names do not: a wildcard beside a single address.
func (c *claims) hasRival(local netip.AddrPort) bool {
	sockets, _ := os.ReadFile("/proc/thread-self/net/unix")
	for line := range strings.Lines(string(sockets)) {
		if _, name, ok := strings.Cut(line, claimPrefix); ok {
			other, _ := netip.ParseAddrPort(strings.TrimSpace(name))
			if other != local && c.held[other] == nil && other.Port() == local.Port() && overlap(other.Addr(), local.Addr()) {
				return true
			}
		}
	}
	return false
}
