package ua

import (
	"encoding/binary"
	"iter"
)

const (
	// MaxMessage is the longest message taken. The RFCs set no limit; SS7's longest is about 4,200 octets.
	MaxMessage = 16 << 10

	version         = 1
	headerSize      = 8
	paramHeaderSize = 4
)

// Message is a message of any adaptation layer (§3.1).
type Message struct {
	Type   Type
	params []byte
}

// Parse reads a message, which aliases b. With an error it still returns the type, if there is one.
func Parse(b []byte) (Message, error) {
	if len(b) < headerSize {
		return Message{}, ProtocolError.Errorf("common header", "cut short at %d octets", len(b))
	}
	m := Message{Type: Type(binary.BigEndian.Uint16(b[2:]))}
	if b[0] != version {
		return m, InvalidVersion.Errorf("version", "%d, where 1 is the only one", b[0])
	}
	// The last parameter's padding may be left out of the length, or of the message (§3.1.4).
	length := binary.BigEndian.Uint32(b[4:])
	if length < headerSize || length > MaxMessage || padded(int(length)) != padded(len(b)) {
		return m, ProtocolError.Errorf("message length", "%d, but the message has %d octets", length, len(b))
	}
	return m.Nested(b[headerSize:min(int(length), len(b))])
}

// Nested reads the value of one of m's parameters that is itself made of parameters.
func (m Message) Nested(value []byte) (Message, error) {
	for rest := value; len(rest) > 0; {
		var ok bool
		if _, _, rest, ok = cutParam(rest); !ok {
			return Message{Type: m.Type}, ParameterFieldError.Errorf("parameter length", "does not fit the %v", m.Type)
		}
	}
	return Message{m.Type, value}, nil
}

func cutParam(b []byte) (tag Tag, value, rest []byte, ok bool) {
	if len(b) < paramHeaderSize {
		return 0, nil, nil, false
	}
	n := int(binary.BigEndian.Uint16(b[2:]))
	if n < paramHeaderSize || n > len(b) {
		return 0, nil, nil, false
	}
	return Tag(binary.BigEndian.Uint16(b)), b[paramHeaderSize:n:n], b[min(padded(n), len(b)):], true
}

func padded(n int) int { return (n + 3) &^ 3 }

// Params yields the parameters in order.
func (m Message) Params() iter.Seq2[Tag, []byte] {
	return func(yield func(Tag, []byte) bool) {
		for rest := m.params; len(rest) > 0; {
			tag, value, next, _ := cutParam(rest)
			if rest = next; !yield(tag, value) {
				return
			}
		}
	}
}

// Param returns the value of the first parameter with this tag.
func (m Message) Param(tag Tag) (value []byte, ok bool) {
	for t, value := range m.Params() {
		if t == tag {
			return value, true
		}
	}
	return nil, false
}

// Optional is a 32-bit number, or none. None is not the same as 0.
type Optional struct {
	ID      uint32
	Present bool
}

// Word returns a parameter that is one number.
func (m Message) Word(tag Tag) (Optional, error) {
	value, ok := m.Param(tag)
	switch {
	case !ok:
		return Optional{}, nil
	case len(value) != 4:
		return Optional{}, ParameterFieldError.Errorf(tag.String(), "%d octets are no 32-bit value", len(value))
	default:
		return Optional{binary.BigEndian.Uint32(value), true}, nil
	}
}

// MandatoryWord is Word for a parameter that must be present.
func (m Message) MandatoryWord(tag Tag) (uint32, error) {
	w, err := m.Word(tag)
	if !w.Present && err == nil {
		err = MissingParameter.Errorf(tag.String(), "missing from the %v", m.Type)
	}
	return w.ID, err
}

// Words is the value of a parameter that is a list of 32-bit numbers.
type Words []byte

// Words returns a parameter that is a list of numbers, or nil if the message lacks it.
func (m Message) Words(tag Tag) (Words, error) {
	value, ok := m.Param(tag)
	if ok && (len(value) == 0 || len(value)%4 != 0) {
		return nil, ParameterFieldError.Errorf(tag.String(), "%d octets are no list of 32-bit values", len(value))
	}
	return value, nil
}

// MandatoryWords is Words for a parameter that must be present.
func (m Message) MandatoryWords(tag Tag) (Words, error) {
	w, err := m.Words(tag)
	if w == nil && err == nil {
		err = MissingParameter.Errorf(tag.String(), "missing from the %v", m.Type)
	}
	return w, err
}

// First returns the first number of a list that is not empty.
func (w Words) First() uint32 { return binary.BigEndian.Uint32(w) }

// All yields the numbers.
func (w Words) All() iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for rest := w; len(rest) >= 4; rest = rest[4:] {
			if !yield(rest.First()) {
				return
			}
		}
	}
}

func (w Words) with(n uint32) Words { return binary.BigEndian.AppendUint32(w, n) }

// Split is a [bufio.SplitFunc] that finds the messages in a TCP stream (§1.3.1). After an error their
// boundaries are lost, and the connection must be closed.
func Split(data []byte, atEOF bool) (advance int, message []byte, err error) {
	for advance < min(3, len(data)) && data[advance] == 0 { // padding that the last length left out (§3.1.4)
		advance++
	}
	if data = data[advance:]; len(data) >= headerSize {
		switch length := binary.BigEndian.Uint32(data[4:]); {
		case length < headerSize || length > MaxMessage:
			return 0, nil, ProtocolError.Errorf("message length", "%d is outside %d to %d; is the peer speaking SIGTRAN?",
				length, headerSize, MaxMessage)
		case int(length) <= len(data):
			return advance + int(length), data[:length], nil
		}
	}
	if atEOF && len(data) > 0 {
		return 0, nil, ProtocolError.Errorf("message length", "the connection ended within a message")
	}
	return 0, nil, nil
}
