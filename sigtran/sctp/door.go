package sctp

import (
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"slices"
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
			local := netip.AddrPortFrom(to, binary.BigEndian.Uint16(packet[2:]))
			if e := d.addressee(peer, local, binary.BigEndian.Uint32(packet[4:])); e != nil {
				e.receive(packet, from, to)
			}
		}
	}
}

// addressee returns the endpoint for a packet between two SCTP addresses: the one that knows the peer or the
// tag, or else the one that listens, or else one that will refuse it. The tag finds a dialler whose peer uses,
// before the handshake has ended, an address that was not dialled.
func (d *door) addressee(peer, local netip.AddrPort, tag uint32) *endpoint {
	best, others := d.candidates(peer, local)
	if i := slices.IndexFunc(others, func(e *endpoint) bool { return e.hasTag(tag) }); i >= 0 {
		best = others[i]
	}
	d.network.mu.Lock()
	defer d.network.mu.Unlock()
	switch {
	case slices.Contains(d.endpoints, best):
		return best
	case best == nil && !d.network.raw() && len(d.endpoints) > 0:
		return d.endpoints[0]
	default: // on raw IP another port is not ours to refuse, and another socket has its own copy
		return nil
	}
}

// candidates looks behind every socket, as on raw IP a wildcard also sees the packets of those that are bound
// to one address. There are no others if the best knows the peer.
func (d *door) candidates(peer, local netip.AddrPort) (best *endpoint, others []*endpoint) {
	d.network.mu.Lock()
	defer d.network.mu.Unlock()
	for _, socket := range d.network.doors {
		if socket.local.Port() != d.local.Port() || !covers(socket.local.Addr(), local.Addr()) {
			continue
		}
		for _, e := range socket.endpoints {
			if e.local.Port != local.Port() || !e.covers(local.Addr()) {
				continue
			}
			if e.peers[peer] != nil {
				return e, nil
			}
			if others = append(others, e); best == nil || e.listening {
				best = e
			}
		}
	}
	return best, without(others, best)
}
