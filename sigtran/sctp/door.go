package sctp

import (
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"time"
)

const (
	maxDatagram  = 64 << 10
	commonHeader = 12 // RFC 9260 §3.1
	// receivePause follows a failed read, which might fail again at once.
	receivePause = 10 * time.Millisecond
)

// door is a socket with the endpoints behind it, and the goroutine that hands them their packets.
type door struct {
	carrier
	network   *network
	local     netip.AddrPort
	endpoints []*endpoint // under the network's lock
	done      chan struct{}
}

func newDoor(n *network, c carrier, local netip.AddrPort) *door {
	d := &door{carrier: c, network: n, local: local, done: make(chan struct{})}
	go d.readAll()
	return d
}

func awaitReaders(closed []*door) {
	for _, d := range closed {
		<-d.done
	}
}

func (d *door) readAll() {
	defer close(d.done)
	buffer := make([]byte, maxDatagram)
	for {
		switch packet, from, to, err := d.receive(buffer); {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil:
			time.Sleep(receivePause)
		case len(packet) >= commonHeader && to.IsValid() && !to.IsMulticast():
			peer := netip.AddrPortFrom(from.Addr(), binary.BigEndian.Uint16(packet))
			if e := d.addressee(peer, netip.AddrPortFrom(to, binary.BigEndian.Uint16(packet[2:]))); e != nil {
				e.receive(packet, from, to)
			}
		}
	}
}

// addressee returns the endpoint for a packet between two SCTP addresses: the one that knows the peer,
// or else the one that listens, or else one that will refuse it. On raw IP another port is not ours to refuse.
func (d *door) addressee(peer, local netip.AddrPort) (best *endpoint) {
	d.network.mu.Lock()
	defer d.network.mu.Unlock()
	for _, e := range d.endpoints {
		switch {
		case e.local.Port != local.Port() || !e.covers(local.Addr()):
		case e.peers[peer] != nil:
			return e
		case best == nil || e.listening:
			best = e
		}
	}
	if best == nil && !d.network.raw() && len(d.endpoints) > 0 {
		return d.endpoints[0]
	}
	return best
}
