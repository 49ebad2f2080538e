package x25

import (
	"bytes"
	"encoding/binary"
)

// Each fragment is stored behind two octets: its M and Q bits, and its length.
const (
	fragmentHeader = 2
	fragmentMore   = 0x8000
	fragmentQ      = 0x4000
	fragmentLength = 0x1FFF
)

// keptCapacity is the most memory that an empty outbox holds on to.
const keptCapacity = 16 << 10

// fragment is the part of a message that one Data packet carries.
type fragment struct {
	data    []byte
	more, q bool
}

// outbox holds fragments until they are acknowledged, in one buffer so that steady traffic allocates nothing.
type outbox struct {
	buf      bytes.Buffer
	sent     int // octets of buf that belong to the fragments in flight
	inFlight int
}

func (o *outbox) size() int     { return o.buf.Len() }
func (o *outbox) waiting() bool { return o.sent < o.buf.Len() }

func (o *outbox) push(message []byte, q bool, packetSize int) {
	for more := true; more; {
		n := min(len(message), packetSize)
		more = n < len(message)
		o.buf.WriteByte(byte(n>>8) | bit(more, fragmentMore>>8) | bit(q, fragmentQ>>8))
		o.buf.WriteByte(byte(n))
		o.buf.Write(message[:n])
		message = message[n:]
	}
}

func (o *outbox) at(offset int) (f fragment, end int) {
	b := o.buf.Bytes()
	header := binary.BigEndian.Uint16(b[offset:])
	end = offset + fragmentHeader + int(header&fragmentLength)
	return fragment{b[offset+fragmentHeader : end], header&fragmentMore != 0, header&fragmentQ != 0}, end
}

// next puts the first waiting fragment in flight.
func (o *outbox) next() (f fragment) {
	f, o.sent = o.at(o.sent)
	o.inFlight++
	return f
}

func (o *outbox) eachInFlight(do func(place int, f fragment)) {
	for place, offset := 0, 0; place < o.inFlight; place++ {
		var f fragment
		f, offset = o.at(offset)
		do(place, f)
	}
}

// release drops the n oldest fragments in flight.
func (o *outbox) release(n int) {
	for range n {
		_, end := o.at(0)
		o.buf.Next(end)
		o.sent -= end
	}
	o.inFlight -= n
	if o.buf.Len() == 0 && o.buf.Cap() > keptCapacity {
		o.buf = bytes.Buffer{}
	}
}
