package capture

import (
	"bytes"
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/gopacket/gopacket/layers"
)

const (
	maxPieces        = 256              // of one datagram
	datagramLifetime = 60 * time.Second // after which its identification may have been used again
	sctpOverUDP      = 9899             // RFC 6951
)

type hosts struct{ from, to netip.Addr }

// payload is what an IP packet carries.
type payload struct {
	hosts
	protocol layers.IPProtocol
	data     []byte
	missing  int // octets at its end that the capture did not keep
}

func (r *reader) ip(b []byte) {
	switch {
	case len(b) >= 20 && b[0]>>4 == 4:
		r.ipv4(b)
	case len(b) >= 40 && b[0]>>4 == 6:
		r.ipv6(b)
	}
}

// cut takes the payload from between the header and the padding of the link. A length of zero is left
// by a card that segments for the host.
func (p *payload) cut(b []byte, header, end int) {
	if end <= header {
		end = len(b)
	}
	p.data, p.missing = from(b[:min(end, len(b))], header), max(end-len(b), 0)
}

func (r *reader) ipv4(b []byte) {
	p := payload{hosts: hosts{netip.AddrFrom4([4]byte(b[12:])), netip.AddrFrom4([4]byte(b[16:]))}, protocol: layers.IPProtocol(b[9])}
	p.cut(b, max(int(b[0]&0x0F)*4, 20), int(be.Uint16(b[2:])))
	offset, more := int(be.Uint16(b[6:])&0x1FFF)*8, b[6]&0x20 != 0
	if r.reassemble(&p, uint32(be.Uint16(b[4:])), offset, more) {
		r.transport(p)
	}
}

func (r *reader) ipv6(b []byte) {
	p := payload{hosts: hosts{netip.AddrFrom16([16]byte(b[8:])), netip.AddrFrom16([16]byte(b[24:]))}, protocol: layers.IPProtocol(b[6])}
	for p.cut(b, 40, 40+int(be.Uint16(b[4:]))); len(p.data) >= 8; {
		switch header := p.data; p.protocol {
		case layers.IPProtocolIPv6HopByHop, layers.IPProtocolIPv6Routing, layers.IPProtocolIPv6Destination:
			p.protocol, p.data = layers.IPProtocol(header[0]), from(header, 8+8*int(header[1]))
		case layers.IPProtocolIPv6Fragment:
			p.protocol, p.data = layers.IPProtocol(header[0]), header[8:]
			if !r.reassemble(&p, be.Uint32(header[4:]), int(be.Uint16(header[2:])&^7), header[3]&1 != 0) {
				return
			}
		default:
			r.transport(p)
			return
		}
	}
}

func (r *reader) transport(p payload) {
	switch b := p.data; p.protocol {
	case layers.IPProtocolTCP:
		r.tcp(p)
	case layers.IPProtocolSCTP:
		r.sctp(p.hosts, b)
	case layers.IPProtocolUDP:
		if len(b) >= 8 && (isSCTP(b[8:]) || r.truncated && (be.Uint16(b) == sctpOverUDP || be.Uint16(b[2:]) == sctpOverUDP)) {
			r.sctp(p.hosts, b[8:])
		}
	}
}

type datagramKey struct {
	hosts
	protocol layers.IPProtocol
	id       uint32
}

type piece struct {
	offset int
	data   []byte
	last   bool
}

// datagram is one that has come in part.
type datagram struct {
	began  stamp
	pieces []piece // by offset
	size   int
}

// reassemble reports whether p is whole, or has been made so by this fragment.
func (r *reader) reassemble(p *payload, id uint32, offset int, more bool) bool {
	if offset == 0 && !more {
		return true
	}
	key := datagramKey{p.hosts, p.protocol, id}
	d, ok := r.datagrams.Get(key)
	if ok && (r.time.Sub(d.began.time) > datagramLifetime || len(d.pieces) == maxPieces) {
		r.abandonDatagram(d)
		ok = false
	}
	if !ok {
		d = &datagram{began: r.stamp}
	}
	i, _ := slices.BinarySearchFunc(d.pieces, offset, func(p piece, offset int) int { return cmp.Compare(p.offset, offset) })
	d.pieces = slices.Insert(d.pieces, i, piece{offset, bytes.Clone(p.data), !more && p.missing == 0})
	d.size += len(p.data) + pieceOverhead
	if p.data = d.join(); p.data == nil {
		r.datagrams.Put(key, d, d.size)
		return false
	}
	r.datagrams.Delete(key)
	return true
}

func (d *datagram) join() (whole []byte) {
	if !d.pieces[len(d.pieces)-1].last {
		return nil
	}
	for _, p := range d.pieces {
		if p.offset > len(whole) {
			return nil
		}
		whole = append(whole, from(p.data, len(whole)-p.offset)...)
	}
	return whole
}

func (r *reader) abandonDatagram(d *datagram) {
	r.warn(d.began.frame, "the other fragments of this IP packet are missing")
}
