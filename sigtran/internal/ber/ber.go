// Package ber reads and writes the Basic Encoding Rules (X.690) as TCAP and its users need them.
// The standard library's encoding/asn1 takes only DER, and allocates.
package ber

import (
	"errors"
	"slices"
)

// Tag is an element's identifier octets, such as 0x30 or 0x9F31.
type Tag uint32

// The universal tags in use.
const (
	Integer  Tag = 0x02
	Null     Tag = 0x05
	OID      Tag = 0x06
	External Tag = 0x28
	Sequence Tag = 0x30
	Set      Tag = 0x31
)

const (
	constructed = 0x20
	moreOctets  = 0x80
	longTag     = 0x1F
	indefinite  = 0x80
)

var (
	errShort      = errors.New("an element is cut short")
	errTag        = errors.New("a tag is longer than 4 octets")
	errIndefinite = errors.New("a primitive element has an indefinite length")
)

// Element is one tag with its contents. Its slices alias the input.
type Element struct {
	Tag     Tag
	Content []byte
	Whole   []byte // with tag and length
}

// Next is Cut for those who keep the element.
func Next(b []byte) (e Element, rest []byte, err error) {
	e.Tag, e.Content, rest, err = Cut(b)
	e.Whole = slices.Clip(b[:len(b)-len(rest)])
	return e, rest, err
}

// Cut reads the first element of b. Lengths may be padded or indefinite. If the element is cut short,
// it is returned with the error, as far as it goes.
func Cut(b []byte) (tag Tag, content, rest []byte, err error) {
	if end := shortForm(b); end > 0 {
		return Tag(b[0]), b[2:end:end], b[end:], nil
	}
	tag, length, header, err := readHeader(b)
	if err != nil {
		return tag, nil, nil, err
	}
	end := header + length
	if length < 0 {
		length, err = measure(b[header:])
		end = header + length + 2
	}
	if err == nil && end > len(b) {
		err = errShort
	}
	if err != nil {
		return tag, b[header:], nil, err
	}
	return tag, b[header : header+length : header+length], b[end:], nil
}

// shortForm returns the size of b's first element if that is whole and, like most, has one octet for its
// tag and one for its length. Otherwise it returns 0.
func shortForm(b []byte) int {
	if len(b) < 2 || b[0]&longTag == longTag || b[1] >= indefinite || 2+int(b[1]) > len(b) {
		return 0
	}
	return 2 + int(b[1])
}

// readHeader returns a length of -1 for the indefinite form, and at most one more than b could hold.
func readHeader(b []byte) (tag Tag, length, size int, err error) {
	for more := true; more; size++ {
		if size >= len(b) {
			return tag, 0, 0, errShort
		}
		if size == 4 {
			return tag, 0, 0, errTag
		}
		tag = tag<<8 | Tag(b[size])
		more = size == 0 && b[0]&longTag == longTag || size > 0 && b[size]&moreOctets != 0
	}
	if size >= len(b) {
		return tag, 0, 0, errShort
	}
	first, size := int(b[size]), size+1
	switch end := size + first&^moreOctets; {
	case first < indefinite:
		return tag, first, size, nil
	case first == indefinite && b[0]&constructed == 0:
		return tag, 0, 0, errIndefinite
	case first == indefinite:
		return tag, -1, size, nil
	case end > len(b):
		return tag, 0, 0, errShort
	default:
		for _, octet := range b[size:end] {
			length = min(length<<8|int(octet), len(b)+1)
		}
		return tag, length, end, nil
	}
}

// measure finds the end-of-contents octets that close an indefinite length. It counts depth rather
// than recursing, so that nesting costs no stack.
func measure(b []byte) (int, error) {
	for at, depth := 0, 1; at < len(b); {
		tag, length, header, err := readHeader(b[at:])
		switch {
		case err != nil:
			return 0, err
		case length < 0:
			depth++
		case tag == 0 && length == 0 && header == 2:
			if depth--; depth == 0 {
				return at, nil
			}
		}
		at += header + max(length, 0)
	}
	return 0, errShort
}

// Int reads the contents of an INTEGER of up to 32 bits.
func Int(content []byte) (value int32, ok bool) {
	if len(content) == 0 || len(content) > 4 {
		return 0, false
	}
	value = int32(int8(content[0]))
	for _, octet := range content[1:] {
		value = value<<8 | int32(octet)
	}
	return value, true
}

// Reader takes the elements of a constructed one in their order.
type Reader struct {
	Rest []byte
	Err  error // the first that Cut gave
}

// Take returns the contents of the next element if it has this tag.
func (r *Reader) Take(tag Tag) (content []byte, found bool) {
	b := r.Rest
	switch end := shortForm(b); {
	case end > 0 && Tag(b[0]) == tag:
		r.Rest = b[end:]
		return b[2:end:end], true
	case end > 0 || len(b) == 0:
		return nil, false
	}
	next, content, rest, err := Cut(b)
	if err != nil {
		r.Rest, r.Err = nil, err
	}
	if err != nil || next != tag {
		return nil, false
	}
	r.Rest = rest
	return content, true
}

// TakeInt is Take for an INTEGER. One that Int cannot read is passed over, and not found.
func (r *Reader) TakeInt(tag Tag) (value int32, found bool) {
	content, _ := r.Take(tag)
	return Int(content)
}

// Open starts an element whose contents the caller appends. Close needs the returned mark.
func Open(b []byte, tag Tag) (_ []byte, mark int) {
	for shift := 24; shift > 0; shift -= 8 {
		if tag>>shift != 0 {
			b = append(b, byte(tag>>shift))
		}
	}
	b = append(b, byte(tag), 0)
	return b, len(b)
}

// Close ends the element that Open started, with the shortest definite length.
func Close(b []byte, mark int) []byte {
	length := len(b) - mark
	if length < indefinite {
		b[mark-1] = byte(length)
		return b
	}
	octets := 0
	for n := length; n > 0; n >>= 8 {
		octets++
		b = append(b, 0)
	}
	copy(b[mark+octets:], b[mark:mark+length])
	b[mark-1] = moreOctets | byte(octets)
	for i := range octets {
		b[mark+i] = byte(length >> (8 * (octets - 1 - i)))
	}
	return b
}

// Append writes a whole element.
func Append(b []byte, tag Tag, content []byte) []byte {
	b, mark := Open(b, tag)
	return Close(append(b, content...), mark)
}

// AppendInt writes an INTEGER in as few octets as hold its sign.
func AppendInt(b []byte, tag Tag, value int32) []byte {
	b, mark := Open(b, tag)
	for shift := 24; shift > 0; shift -= 8 {
		if high := value >> (shift - 1); high != 0 && high != -1 {
			b = append(b, byte(value>>shift))
		}
	}
	return Close(append(b, byte(value)), mark)
}
