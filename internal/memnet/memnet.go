// Package memnet is a network in memory, on which a whole gateway and its peers run in virtual time.
package memnet

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/transport"
)

// latency is how long everything takes to arrive.
const latency = time.Millisecond

// Network implements [transport.Network], with IP addresses for hosts.
type Network struct {
	loop      *loop.Loop
	listeners map[netip.AddrPort]*listener
	ports     map[string]*port
	conns     []*conn
	lastPort  uint16
}

// New returns an empty network.
func New(l *loop.Loop) *Network {
	return &Network{loop: l, listeners: map[netip.AddrPort]*listener{}, ports: map[string]*port{}, lastPort: 40000}
}

// Open returns how many ends of connections have not been closed.
func (n *Network) Open() int { return len(n.conns) }

// Cut breaks every connection to an address, and loses what was on its way.
func (n *Network) Cut(address string) {
	for _, c := range slices.Clone(n.conns) {
		if c.local.String() == address || c.remote.String() == address {
			c.lose(n.loop.Now(), transport.ErrPeerClosed)
		}
	}
}

type listener struct {
	network *Network
	addr    netip.AddrPort
	spec    transport.Spec
	accept  func(time.Time, transport.Conn)
}

func (l *listener) Addr() netip.AddrPort { return l.addr }

func (l *listener) Close() {
	if l.network.listeners[l.addr] == l {
		delete(l.network.listeners, l.addr)
	}
}

// Listen implements [transport.Network].
func (n *Network) Listen(spec transport.Spec, local []string, accept func(time.Time, transport.Conn)) (transport.Listener, error) {
	l := &listener{n, netip.MustParseAddrPort(local[0]), spec, accept}
	if n.listeners[l.addr] != nil {
		return nil, fmt.Errorf("listen %v: address already in use", l.addr)
	}
	n.listeners[l.addr] = l
	return l, nil
}

// Dial implements [transport.Network].
func (n *Network) Dial(spec transport.Spec, local, remote []string, done func(time.Time, transport.Conn, error)) (cancel func()) {
	if p := n.ports[remote[0]]; p != nil {
		return n.loop.After(latency, func(now time.Time) {
			c, err := p.open()
			done(now, c, err)
		}).Stop
	}
	n.lastPort++
	from := netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), n.lastPort)
	if len(local) > 0 {
		from = netip.MustParseAddrPort(local[0])
	}
	return n.loop.After(latency, func(now time.Time) {
		l := n.listeners[netip.MustParseAddrPort(remote[0])]
		if l == nil {
			done(now, nil, fmt.Errorf("dial %s: connection refused", remote[0]))
			return
		}
		client := &conn{network: n, spec: spec, local: from, remote: l.addr}
		server := &conn{network: n, spec: l.spec, local: l.addr, remote: from, peer: client}
		client.peer, n.conns = server, append(n.conns, client, server)
		l.accept(now, server)
		done(now, client, nil)
	}).Stop
}

type conn struct {
	network       *Network
	spec          transport.Spec
	local, remote netip.AddrPort
	peer          *conn
	receiver      transport.Receiver
	closed        bool
}

func (c *conn) Addrs() (local, remote netip.AddrPort) { return c.local, c.remote }
func (c *conn) Start(r transport.Receiver)            { c.receiver = r }
func (*conn) Streams() uint16                         { return 1 }
func (*conn) Backlog() int                            { return 0 }
func (c *conn) Abort()                                { c.Close() }

func (c *conn) Send(stream uint16, message []byte) {
	if c.closed {
		return
	}
	message = bytes.Clone(message)
	c.network.loop.After(latency, func(now time.Time) {
		var err error
		if split := c.peer.spec.Split; split != nil {
			_, _, err = split(message, true)
		}
		if err != nil {
			c.peer.lose(now, err)
		} else if !c.peer.closed {
			c.peer.receiver.Receive(now, stream, message)
		}
	})
}

func (c *conn) Close() {
	if n := c.network; !c.closed {
		c.closed = true
		n.conns = slices.DeleteFunc(n.conns, func(other *conn) bool { return other == c })
		n.loop.After(latency, func(now time.Time) { c.peer.lose(now, transport.ErrPeerClosed) })
	}
}

func (c *conn) lose(now time.Time, cause error) {
	if !c.closed {
		c.Close()
		c.receiver.Lost(now, cause)
	}
}
