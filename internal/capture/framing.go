package capture

import (
	"bufio"
	"math/bits"

	"github.com/spbridge/spbridge/sigtran/ua"
	"github.com/spbridge/spbridge/x25"
	"github.com/spbridge/spbridge/x25/xot"
)

const (
	// maxSearch is how much of a connection may hold no message before it is taken for another protocol's.
	maxSearch = 128 << 10

	uaHeader     = 8
	typePVCSetUp = 0xF5 // RFC 1613 §6.5
)

func (c *connection) foreign() bool {
	return c.layer == Unknown && c.hint == Unknown && c.streams[0].skipped+c.streams[1].skipped > maxSearch
}

func splitter(layer Layer) bufio.SplitFunc {
	if layer == XOT {
		return xot.Split
	}
	return ua.Split
}

// findMessages passes on the whole messages that a stream has.
func (r *reader) findMessages(c *connection, s *stream) {
	b := s.pending
	for len(b) > 0 {
		if !s.framed {
			if b = r.findFraming(c, s, b); !s.framed {
				break
			}
		}
		advance, message, err := splitter(c.layer)(b, false)
		if err != nil {
			r.warn(s.last.frame, "from %s to %s: %v", s.flow.From, s.flow.To, err)
			b, s.framed, s.afterGap = b[1:], false, true
			continue
		}
		if message == nil {
			break
		}
		layer := c.layer
		if layer != XOT {
			layer = adaptationLayer(c.hint, message)
		}
		r.emit(s.last, Message{Flow: s.flow, Layer: layer, Data: message, AfterGap: s.afterGap})
		b, s.afterGap = b[advance:], false
	}
	s.pending = append(s.pending[:0], b...)
}

// findFraming returns b from its first message on, or else from where one may yet turn out to start.
func (r *reader) findFraming(c *connection, s *stream, b []byte) []byte {
	keep := len(b)
	for i := range b {
		layer := startOf(b[i:])
		if layer == Unknown || c.layer != Unknown && c.layer != layer {
			continue
		}
		advance, message, _ := splitter(layer)(b[i:], false)
		if message == nil {
			keep = min(keep, i)
		} else if convincing(layer, message, b[i+advance:], c.layer == layer || c.hint == layer) {
			if s.skipped += i; s.skipped > 0 {
				r.warn(s.last.frame, "%d octets from %s to %s are no whole message", s.skipped, s.flow.From, s.flow.To)
				s.afterGap = true
			}
			c.layer, s.framed, s.skipped = layer, true, 0
			return b[i:]
		}
	}
	s.skipped += keep
	return b[keep:]
}

// startOf returns XOT or M3UA if b, as far as it goes, is the start of such a header.
func startOf(b []byte) Layer {
	switch n := len(b); {
	case b[0] > 1 || n > 1 && b[1] != 0:
		return Unknown
	case b[0] == 1 && (n < uaHeader || isAdaptationHeader(b)):
		return M3UA
	case b[0] == 1:
		return Unknown
	case n >= xot.HeaderSize && (be.Uint16(b[2:]) < 3 || be.Uint16(b[2:]) > x25.MaxPacket):
		return Unknown
	case n > xot.HeaderSize && !isGFI(b[xot.HeaderSize]):
		return Unknown
	default:
		return XOT
	}
}

func isGFI(octet byte) bool { return octet&0x30 == 0x10 || octet&0x30 == 0x20 }

func isAdaptationHeader(b []byte) bool {
	const lastClass, lastType = 14, 18
	length := be.Uint32(b[4:])
	return b[0] == 1 && b[1] == 0 && b[2] <= lastClass && b[3] <= lastType && length >= uaHeader && length <= ua.MaxMessage
}

// convincing reports whether message is one, and not data that looks like a header. Nearly anything is a
// valid Data packet, so that needs more to speak for it where XOT is not expected.
func convincing(layer Layer, message, rest []byte, expected bool) bool {
	if layer == M3UA {
		_, err := ua.Parse(message)
		return err == nil
	}
	packet := message[xot.HeaderSize:]
	p, err := x25.Parse(packet)
	if err != nil && packet[2] != typePVCSetUp || len(rest) > 0 && startOf(rest) != XOT {
		return false
	}
	full := p.M && len(p.Data) >= 16 && bits.OnesCount(uint(len(p.Data))) == 1
	return expected || p.Type != x25.Data || full || isAPPath(p.Data) || len(rest) > xot.HeaderSize
}
