package capture

import (
	"bytes"
	"net/netip"
	"slices"
)

const (
	// A gap is given up when this much waits behind it.
	maxHeldOctets   = 1 << 20
	maxHeldSegments = 1024
	maxWindow       = 16 << 20
	pieceOverhead   = 96 // what keeping a piece costs beside its octets

	flagSYN = 0x02
	flagACK = 0x10
)

// ends names a connection, with the lower end first.
type ends [2]netip.AddrPort

type segment struct {
	stamp
	seq     uint32
	data    []byte
	missing int
}

// stream is one direction of a connection.
type stream struct {
	flow     Flow
	started  bool
	initial  uint32    // the sequence number of its first octet
	next     uint32    // and of the one expected
	held     []segment // ahead of a gap, in order
	heldSize int

	last     stamp
	pending  []byte // in order, but no whole message yet
	framed   bool   // pending starts where a message does
	skipped  int    // octets passed over in search of a message
	afterGap bool
}

type connection struct {
	streams [2]stream
	hint    Layer // what the port is registered for
	layer   Layer // once a message has been found
}

func (r *reader) tcp(p payload) {
	b := p.data
	if len(b) < 20 || b[12]>>4 < 5 {
		return
	}
	key, side := ends{netip.AddrPortFrom(p.from, be.Uint16(b)), netip.AddrPortFrom(p.to, be.Uint16(b[2:]))}, 0
	if key[0].Compare(key[1]) > 0 {
		key, side = ends{key[1], key[0]}, 1
	}
	flags, in := b[13], segment{r.stamp, be.Uint32(b[4:]), from(b, int(b[12]>>4)*4), p.missing}
	if flags&flagSYN != 0 {
		in.seq++
	}
	c, ok := r.connections.Get(key)
	if ok && flags&flagSYN != 0 && c.streams[side].started && c.streams[side].initial != in.seq { // the ports are used again
		r.closeConnection(c)
		ok = false
	}
	if !ok {
		c = r.openConnection(key)
	}
	// What the receiver has acknowledged will not come again: it was the capture that lost it.
	for peer := &c.streams[1-side]; flags&flagACK != 0 && len(peer.held) > 0 && int32(be.Uint32(b[8:])-peer.held[0].seq) >= 0; {
		r.skipGap(c, peer)
	}
	s := &c.streams[side]
	if carries := len(in.data)+in.missing > 0; !s.started && (flags&flagSYN != 0 || carries) {
		s.started, s.initial, s.next = true, in.seq, in.seq
	}
	r.receive(c, s, in)
	r.connections.Put(key, c, c.size())
}

func (r *reader) openConnection(key ends) *connection {
	r.opened++
	c := &connection{hint: layerByPort(key[0].Port(), key[1].Port())}
	names := [2]string{key[0].String(), key[1].String()}
	for side := range uint8(2) {
		c.streams[side].flow = Flow{ID: r.opened, Side: side, From: names[side], To: names[1-side]}
	}
	return c
}

func (c *connection) size() (n int) {
	for i := range c.streams {
		n += 256 + c.streams[i].heldSize + cap(c.streams[i].pending)
	}
	return n
}

func (r *reader) receive(c *connection, s *stream, in segment) {
	if len(in.data)+in.missing == 0 || c.foreign() {
		return
	}
	if int32(s.next-in.seq) > maxWindow { // too old to be a retransmission, so a SYN has been missed
		r.warnOnce("TCP's sequence numbers jump back; is a part of the capture missing?")
		*s = stream{flow: s.flow, started: true, initial: in.seq, next: in.seq, afterGap: true}
	}
	if int32(in.seq-s.next) <= 0 {
		r.accept(c, s, in)
		r.release(c, s, in.stamp)
		return
	}
	in.data = bytes.Clone(in.data)
	i, _ := slices.BinarySearchFunc(s.held, in.seq, func(held segment, seq uint32) int { return int(int32(held.seq - seq)) })
	s.held, s.heldSize = slices.Insert(s.held, i, in), s.heldSize+len(in.data)+pieceOverhead
	for len(s.held) > maxHeldSegments || s.heldSize > maxHeldOctets {
		r.skipGap(c, s)
	}
}

// accept takes what is new in a segment that leaves no gap.
func (r *reader) accept(c *connection, s *stream, in segment) {
	old := int(s.next - in.seq)
	if old >= len(in.data)+in.missing {
		return
	}
	s.last, s.next = in.stamp, in.seq+uint32(len(in.data)+in.missing)
	s.pending = append(s.pending, from(in.data, old)...)
	if r.findMessages(c, s); in.missing > 0 {
		r.lose(c, s, in.frame, in.missing)
	}
}

// release accepts the segments that are no longer behind a gap, as of the frame that filled it.
func (r *reader) release(c *connection, s *stream, filled stamp) {
	for len(s.held) > 0 && int32(s.held[0].seq-s.next) <= 0 {
		in := s.held[0]
		s.held[0] = segment{}
		if s.held, s.heldSize = s.held[1:], s.heldSize-len(in.data)-pieceOverhead; len(s.held) == 0 {
			s.held = nil
		}
		if filled.frame > in.frame {
			in.stamp = filled
		}
		r.accept(c, s, in)
		filled = in.stamp
	}
}

func (r *reader) skipGap(c *connection, s *stream) {
	r.lose(c, s, s.held[0].frame, int(s.held[0].seq-s.next))
	s.next = s.held[0].seq
	r.release(c, s, stamp{})
}

func (r *reader) lose(c *connection, s *stream, frame, octets int) {
	if c.layer != Unknown || c.hint != Unknown {
		r.warn(frame, "%d octets from %s to %s are not in the capture", octets, s.flow.From, s.flow.To)
	}
	s.pending, s.framed, s.afterGap = s.pending[:0], false, true
}

func (r *reader) closeConnection(c *connection) {
	for i := range c.streams {
		s := &c.streams[i]
		for len(s.held) > 0 {
			r.skipGap(c, s)
		}
		if c.layer != Unknown && len(bytes.TrimLeft(s.pending, "\x00")) > 0 {
			r.warn(s.last.frame, "the last message from %s to %s is cut short", s.flow.From, s.flow.To)
		}
	}
}
