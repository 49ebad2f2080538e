package ua

import "encoding/binary"

// Builder writes one message after another into the same buffer.
type Builder struct {
	b       []byte
	context int // where a Link puts the context
}

// Start begins a message.
func (w *Builder) Start(t Type) *Builder {
	w.b = append(w.b[:0], version, 0, t.Class(), byte(t), 0, 0, 0, 0)
	return w.ContextHere()
}

// ContextHere says where a Link is to put the context as it sends the message, if not first.
func (w *Builder) ContextHere() *Builder {
	w.context = len(w.b)
	return w
}

// Param adds a parameter whose value is the parts joined, at most 65,531 octets in all.
func (w *Builder) Param(tag Tag, parts ...[]byte) *Builder {
	start := len(w.b)
	w.b = append(w.b, byte(tag>>8), byte(tag), 0, 0)
	for _, part := range parts {
		w.b = append(w.b, part...)
	}
	n := len(w.b) - start
	binary.BigEndian.PutUint16(w.b[start+2:], uint16(n))
	w.b = append(w.b, "\x00\x00\x00"[:padded(n)-n]...)
	return w
}

// Word adds a parameter that is one 32-bit number.
func (w *Builder) Word(tag Tag, value uint32) *Builder {
	w.b = binary.BigEndian.AppendUint32(append(w.b, byte(tag>>8), byte(tag), 0, paramHeaderSize+4), value)
	return w
}

// Optional adds a parameter that is one 32-bit number, if there is one.
func (w *Builder) Optional(tag Tag, value Optional) *Builder {
	if value.Present {
		w.Word(tag, value.ID)
	}
	return w
}

// Nest adds a parameter whose value is the parameters that fill adds.
func (w *Builder) Nest(tag Tag, fill func()) *Builder {
	start := len(w.b)
	w.Param(tag)
	fill()
	binary.BigEndian.PutUint16(w.b[start+2:], uint16(len(w.b)-start))
	return w
}

// Bytes returns the message, which is valid until the next Start.
func (w *Builder) Bytes() []byte {
	binary.BigEndian.PutUint32(w.b[4:], uint32(len(w.b)))
	return w.b
}
