// Package memnet is a network in memory, on which a whole gateway and its peers run in virtual time.
package memnet

import (
	"net/netip"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/loop"
)

// latency is how long everything takes to arrive, at the least.
const latency = time.Millisecond

// Network joins hosts. As a [transport.Network] it is itself one, which is enough where none has to fail.
type Network struct {
	*Host
	loop      *loop.Loop
	listeners map[netip.AddrPort]*listener
	ports     map[string]*port
	conns     []*Conn
	lastPort  uint16
}

// New returns an empty network.
func New(l *loop.Loop) *Network {
	n := &Network{loop: l, listeners: map[netip.AddrPort]*listener{}, ports: map[string]*port{}, lastPort: 40000}
	n.Host = n.NewHost()
	return n
}

// Open returns how many ends of connections have not been closed.
func (n *Network) Open() int { return len(n.conns) }

// Cut breaks every connection to an address, and loses what was on its way.
func (n *Network) Cut(address string) {
	for _, c := range slices.Clone(n.conns) {
		if c.local.String() == address || c.remote.String() == address {
			c.Cut()
		}
	}
}
