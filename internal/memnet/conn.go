package memnet

import (
	"bytes"
	"net/netip"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/transport"
)

// Conn is one end of a connection, with the direction that leaves it. Whatever its faults, that keeps its order.
type Conn struct {
	Delay time.Duration // of each message, beyond the network's latency

	host          *Host
	spec          transport.Spec
	local, remote netip.AddrPort
	peer          *Conn
	receiver      transport.Receiver
	earliest      time.Time // that the next message may arrive
	closed        bool
}

// Peer returns the other end.
func (c *Conn) Peer() *Conn { return c.peer }

// Stall holds back what is sent from now on, until d has passed.
func (c *Conn) Stall(d time.Duration) {
	if until := c.host.network.loop.Now().Add(d); until.After(c.earliest) {
		c.earliest = until
	}
}

// Cut breaks the connection at both ends, and loses what was on its way.
func (c *Conn) Cut() {
	c.lose(transport.ErrPeerClosed)
	c.peer.lose(transport.ErrPeerClosed)
}

// Addrs implements [transport.Conn].
func (c *Conn) Addrs() (local, remote netip.AddrPort) { return c.local, c.remote }

// Start implements [transport.Conn].
func (c *Conn) Start(r transport.Receiver) { c.receiver = r }

// Streams implements [transport.Conn].
func (*Conn) Streams() uint16 { return 1 }

// Backlog implements [transport.Conn].
func (*Conn) Backlog() int { return 0 }

// Abort implements [transport.Conn].
func (c *Conn) Abort() { c.Close() }

// Send implements [transport.Conn].
func (c *Conn) Send(stream uint16, message []byte) {
	if !c.closed && c.host.send(&c.spec, message) {
		kept := bytes.Clone(message)
		c.carry(func(time.Time) { c.peer.receive(stream, kept) })
	}
}

// Close implements [transport.Conn].
func (c *Conn) Close() {
	if n := c.host.network; !c.closed {
		c.closed = true
		n.conns = slices.DeleteFunc(n.conns, func(other *Conn) bool { return other == c })
		c.carry(func(time.Time) { c.peer.lose(transport.ErrPeerClosed) })
	}
}

func (c *Conn) carry(arrive func(now time.Time)) {
	l := c.host.network.loop
	c.Stall(latency + c.Delay)
	l.After(c.earliest.Sub(l.Now()), arrive)
}

func (c *Conn) receive(stream uint16, message []byte) {
	var err error
	if c.spec.Split != nil {
		_, _, err = c.spec.Split(message, true)
	}
	if err != nil {
		c.lose(err)
	} else if !c.closed {
		c.host.receive(&c.spec, message, func(message []byte) {
			if !c.closed {
				c.receiver.Receive(c.host.network.loop.Now(), stream, message)
			}
		})
	}
}

func (c *Conn) lose(cause error) {
	if !c.closed {
		c.Close()
		c.receiver.Lost(c.host.network.loop.Now(), cause)
	}
}
