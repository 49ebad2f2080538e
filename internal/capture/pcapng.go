package capture

import (
	"bufio"
	"encoding/binary"
	"io"
	"iter"
	"math/bits"
	"time"
)

const (
	sectionMagic   = "\x0A\x0D\x0D\x0A"
	byteOrderMagic = 0x1A2B3C4D
	blockFraming   = 12 // the type, and the length at both ends
	maxInterfaces  = 1 << 16

	blockInterface = 1
	blockObsolete  = 2
	blockSimple    = 3
	blockEnhanced  = 6

	optionComment    = 1
	optionFlags      = 2 // of a packet
	optionResolution = 9 // of an interface
	optionOffset     = 14
)

// device is one of a section's interfaces.
type device struct {
	kind      uint16
	perSecond uint64 // ticks of its clock
	offset    int64  // seconds
}

func (d device) time(ticks uint64) time.Time {
	high, low := bits.Mul64(ticks%d.perSecond, uint64(time.Second))
	nanoseconds, _ := bits.Div64(high, low, d.perSecond)
	return time.Unix(int64(ticks/d.perSecond)+d.offset, int64(nanoseconds))
}

type section struct {
	binary.ByteOrder
	devices []device
}

func (r *reader) pcapng(in *bufio.Reader) error {
	var s section
	for {
		if more, err := r.more(in); !more {
			return err
		}
		head, err := in.Peek(blockFraming)
		if err != nil {
			return err
		}
		if string(head[:4]) == sectionMagic {
			if s = (section{ByteOrder: binary.LittleEndian}); s.Uint32(head[8:]) != byteOrderMagic {
				s.ByteOrder = binary.BigEndian
			}
			if s.Uint32(head[8:]) != byteOrderMagic {
				return r.damaged("a section has no byte order")
			}
		}
		if err := r.block(in, &s, s.Uint32(head), s.Uint32(head[4:])); err != nil {
			return err
		}
	}
}

func (r *reader) block(in *bufio.Reader, s *section, kind, length uint32) error {
	wanted := kind == blockInterface || kind == blockObsolete || kind == blockSimple || kind == blockEnhanced
	if length < blockFraming || length%4 != 0 || wanted && length > bufferSize {
		return r.damaged("a block of %d octets", length)
	}
	if !wanted {
		_, err := io.CopyN(io.Discard, in, int64(length))
		return err
	}
	b, err := take(in, int(length))
	if err != nil {
		return err
	}
	switch body := b[8 : length-4]; {
	case s.Uint32(b[length-4:]) != length:
		return r.damaged("a block's two lengths differ")
	case kind == blockInterface:
		return r.describeDevice(s, body)
	case kind == blockSimple && len(body) >= 4 && len(s.devices) > 0:
		original, frame := s.Uint32(body), body[4:]
		r.packet(time.Time{}, link{kind: s.devices[0].kind}, frame[:min(uint32(len(frame)), original)], original)
		return nil
	default:
		return r.packetBlock(s, kind, body)
	}
}

func (r *reader) describeDevice(s *section, body []byte) error {
	if len(body) < 8 || len(s.devices) == maxInterfaces {
		return r.damaged("interface %d cannot be read", len(s.devices))
	}
	d := device{kind: s.Uint16(body), perSecond: 1e6}
	for code, value := range s.options(body[8:]) {
		switch {
		case code == optionResolution && len(value) == 1 && value[0]&0x80 != 0:
			d.perSecond = 1 << min(value[0]&0x7F, 63)
		case code == optionResolution && len(value) == 1:
			d.perSecond = 1
			for range min(value[0], 19) {
				d.perSecond *= 10
			}
		case code == optionOffset && len(value) == 8:
			d.offset = int64(s.Uint64(value))
		}
	}
	s.devices = append(s.devices, d)
	return nil
}

func (r *reader) packetBlock(s *section, kind uint32, body []byte) error {
	const fixed = 20
	if len(body) < fixed || s.Uint32(body[12:]) > uint32(len(body)-fixed) {
		return r.damaged("a frame does not fit its block")
	}
	index, end := s.Uint32(body), fixed+int(s.Uint32(body[12:]))
	if kind == blockObsolete {
		index = uint32(s.Uint16(body))
	}
	if index >= uint32(len(s.devices)) {
		return r.damaged("interface %d has not been described", index)
	}
	d := s.devices[index]
	on := link{kind: d.kind, device: index}
	for code, value := range s.options(body[padded(end):]) {
		switch {
		case code == optionComment && on.comment == nil:
			on.comment = value
		case code == optionFlags && len(value) == 4:
			on.direction = direction(s.Uint32(value) & 3 % 3) // 3 is not defined
		}
	}
	r.packet(d.time(uint64(s.Uint32(body[4:]))<<32|uint64(s.Uint32(body[8:]))), on, body[fixed:end], s.Uint32(body[16:]))
	return nil
}

func (s *section) options(b []byte) iter.Seq2[uint16, []byte] {
	return func(yield func(uint16, []byte) bool) {
		for len(b) >= 4 {
			code, end := s.Uint16(b), 4+int(s.Uint16(b[2:]))
			if code == 0 || end > len(b) || !yield(code, b[4:end]) {
				return
			}
			b = from(b, padded(end))
		}
	}
}

func padded(n int) int { return (n + 3) &^ 3 }

// from returns what follows the first n octets, if anything does.
func from(b []byte, n int) []byte { return b[min(n, len(b)):] }
