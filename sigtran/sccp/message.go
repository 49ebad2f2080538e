package sccp

import (
	"errors"
	"fmt"
	"math"

	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

const layer wire.Layer = "sccp"

// ErrTooLong is returned for data that does not fit a message, or sixteen segments.
var ErrTooLong = errors.New("sccp: the data is too long")

// Type is a message type (Q.713 §2.1).
type Type uint8

// The connectionless messages.
const (
	UDT   Type = 0x09
	UDTS  Type = 0x0A
	XUDT  Type = 0x11
	XUDTS Type = 0x12
)

func (t Type) String() string {
	switch t {
	case UDT:
		return "UDT"
	case UDTS:
		return "UDTS"
	case XUDT:
		return "XUDT"
	case XUDTS:
		return "XUDTS"
	default:
		return fmt.Sprintf("type %02X", uint8(t))
	}
}

func (t Type) extended() bool { return t == XUDT || t == XUDTS }
func (t Type) returned() bool { return t == UDTS || t == XUDTS }

// Codes of Q.713 §3.
const (
	returnOption = 0x80

	paramEnd          = 0x00
	paramSegmentation = 0x10
	paramImportance   = 0x12
	segmentationSize  = 4
	segmentSpare      = 0x30
	segmentFirst      = 0x80
	segmentInSequence = 0x40
)

// Segment is the segmentation parameter (Q.713 §3.17).
type Segment struct {
	First      bool
	InSequence bool   // the class that the user asked for; a segment itself has class 1
	Remaining  uint8  // 0 to 15
	Reference  uint32 // 24 bits
}

// Message is a connectionless message (Q.713 §4.10, §4.11, §4.18, §4.19).
type Message struct {
	Type            Type
	InSequence      bool // protocol class 1, not 0
	ReturnOnError   bool
	Cause           ReturnCause // in UDTS and XUDTS, in place of the two above
	Hops            uint8       // in XUDT and XUDTS
	Called, Calling Address
	Data            []byte
	Segmented       bool
	Segment         Segment

	kept kept
}

// kept is what a relay passes on as it came (Q.714 §1.1.4). It aliases the input.
type kept struct {
	calling      []byte // written in place of Calling
	optional     []byte // the whole optional part
	handling     byte   // a spare value beside the protocol class
	segmentSpare byte
}

// Append writes the message to b.
func (m *Message) Append(b []byte) ([]byte, error) {
	if len(m.Data) > math.MaxUint8 {
		return b, ErrTooLong
	}
	start, second := len(b), bit(m.InSequence, 1)|bit(m.ReturnOnError, returnOption)|m.kept.handling
	if m.Type.returned() {
		second = byte(m.Cause)
	}
	b = append(b, byte(m.Type), second)
	if m.Type.extended() {
		b = append(b, m.Hops)
	}
	pointer := len(b)
	b = append(b, "\x00\x00\x00\x00"[:3+bit(m.Type.extended(), 1)]...)
	for _, a := range [...]*Address{&m.Called, &m.Calling} {
		at := len(b)
		if b = append(b, 0); a == &m.Calling && m.kept.calling != nil {
			b = append(b, m.kept.calling...)
		} else {
			b = a.append(b)
		}
		b[pointer], b[at] = byte(at-pointer), byte(len(b)-at-1)
		pointer++
	}
	b[pointer] = byte(len(b) - pointer)
	b = append(append(b, byte(len(m.Data))), m.Data...)
	if !m.Type.extended() || !m.Segmented && m.kept.optional == nil {
		return b, nil
	}
	if pointer++; len(b)-pointer > math.MaxUint8 {
		return b[:start], ErrTooLong
	}
	b[pointer] = byte(len(b) - pointer)
	return m.appendOptionalPart(b), nil
}

func (m *Message) appendOptionalPart(b []byte) []byte {
	if s := m.Segment; m.Segmented {
		b = append(b, paramSegmentation, segmentationSize,
			bit(s.First, segmentFirst)|bit(s.InSequence, segmentInSequence)|m.kept.segmentSpare|s.Remaining&0x0F,
			byte(s.Reference), byte(s.Reference>>8), byte(s.Reference>>16))
	}
	for name, value := range m.kept.parameters {
		if name != paramSegmentation {
			b = append(append(b, name, byte(len(value))), value...)
		}
	}
	return append(b, paramEnd)
}

// parameters yields those of the optional part, which has been checked.
func (k *kept) parameters(yield func(name byte, value []byte) bool) {
	for b := k.optional; len(b) > 0 && b[0] != paramEnd; b = b[2+int(b[1]):] {
		if !yield(b[0], b[2:2+int(b[1])]) {
			return
		}
	}
}

// Parse reads a message, whose Data aliases b. Its errors are the syntax errors for which Q.714 §4.3
// has the message discarded.
func Parse(b []byte, v mtp3.Variant) (Message, error) {
	m, err := parse(b, v)
	m.kept = kept{}
	return m, err
}

func parse(b []byte, v mtp3.Variant) (m Message, err error) {
	if len(b) == 0 {
		return m, layer.Errorf("message type", "missing")
	}
	m.Type = Type(b[0])
	pointer, fixed := 2, 5
	switch {
	case m.Type.extended():
		pointer, fixed = 3, 7
	case m.Type != UDT && m.Type != UDTS:
		return m, layer.Errorf("message type", "%02X is none of UDT, UDTS, XUDT and XUDTS", b[0])
	}
	switch {
	case len(b) < fixed:
		return m, layer.Errorf("pointers", "the %v is cut short at %d octets", m.Type, len(b))
	case m.Type.returned():
		m.Cause = ReturnCause(b[1])
	case b[1]&0x0F > 1:
		return m, layer.Errorf("protocol class", "%d is not connectionless", b[1]&0x0F)
	default:
		m.InSequence, m.ReturnOnError = b[1]&1 != 0, b[1]&0xF0 == returnOption
		m.kept.handling = bit(!m.ReturnOnError, b[1]&0xF0)
	}
	if err := m.parseVariablePart(b, pointer, fixed, v); err != nil || !m.Type.extended() {
		return m, err
	}
	m.Hops = b[2]
	if optional := pointer + 3; b[optional] != 0 {
		err = m.parseOptionalPart(b[min(optional+int(b[optional]), len(b)):])
	}
	return m, err
}

// parseVariablePart follows the pointers, as the parameters may lie in any order (Q.713 §1.4).
func (m *Message) parseVariablePart(b []byte, pointer, fixed int, v mtp3.Variant) error {
	fields := [...]string{"called party address", "calling party address", "data"}
	var values [len(fields)][]byte
	for i, field := range fields {
		at := pointer + i + int(b[pointer+i])
		if at < fixed || at >= len(b) || at+1+int(b[at]) > len(b) {
			return layer.Errorf(field, "its pointer or length leads outside the message")
		}
		end := at + 1 + int(b[at])
		values[i] = b[at+1 : end : end]
	}
	if m.Data = values[2]; len(values[1]) <= maxAddress { // more is padding, which could overflow a pointer
		m.kept.calling = values[1]
	}
	if err := m.Called.parse(values[0], v, fields[0]); err != nil {
		return err
	}
	return m.Calling.parse(values[1], v, fields[1])
}

// parseOptionalPart passes over parameters that it does not know (Q.714 §1.1.4.2).
func (m *Message) parseOptionalPart(b []byte) error {
	if len(b) == 0 {
		return layer.Errorf("optional part", "its pointer leads outside the message")
	}
	m.kept.optional = b
	for len(b) > 0 && b[0] != paramEnd {
		if len(b) < 2 || 2+int(b[1]) > len(b) {
			return layer.Errorf("optional part", "parameter %02X is cut short", b[0])
		}
		name, value := b[0], b[2:2+int(b[1])]
		b = b[2+len(value):]
		if name != paramSegmentation {
			continue
		}
		if len(value) != segmentationSize {
			return layer.Errorf("segmentation", "%d octets, not %d", len(value), segmentationSize)
		}
		m.kept.segmentSpare = value[0] & segmentSpare
		m.Segmented, m.Segment = true, Segment{
			First: value[0]&segmentFirst != 0, InSequence: value[0]&segmentInSequence != 0, Remaining: value[0] & 0x0F,
			Reference: uint32(value[1]) | uint32(value[2])<<8 | uint32(value[3])<<16,
		}
	}
	return nil
}
