package core

import (
	"encoding/binary"
	"hash/crc32"
	"iter"

	"github.com/spbridge/spbridge/internal/wire"
)

const layer wire.Layer = "sctp"

const (
	headerLen = 12 // the common header
	tlvLen    = 4  // the header of a chunk, a parameter or a cause
)

var (
	be         = binary.BigEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	zeros      [4]byte
)

// header is the common header (§3.1).
type header struct {
	src, dst uint16
	tag      uint32
}

// append starts a packet, which seal finishes.
func (h header) append(b []byte) []byte {
	b = be.AppendUint16(be.AppendUint16(b, h.src), h.dst)
	return append(be.AppendUint32(b, h.tag), zeros[:]...)
}

func checksum(packet []byte) uint32 {
	sum := crc32.Update(0, castagnoli, packet[:8])
	sum = crc32.Update(sum, castagnoli, zeros[:])
	return crc32.Update(sum, castagnoli, packet[headerLen:])
}

// seal sets the checksum, the one field whose low octet goes first (Appendix A).
func seal(packet []byte) { binary.LittleEndian.PutUint32(packet[8:], checksum(packet)) }

// parsePacket returns the header and at least one chunk, aliasing b.
func parsePacket(b []byte) (h header, body tlvs, err error) {
	if len(b) < headerLen+tlvLen {
		return h, nil, layer.Errorf("packet", "%d octets are too few", len(b))
	}
	if got, want := binary.LittleEndian.Uint32(b[8:]), checksum(b); got != want {
		return h, nil, layer.Errorf("checksum", "%08X is not the CRC32c, %08X", got, want)
	}
	h, body = header{be.Uint16(b), be.Uint16(b[2:]), be.Uint32(b[4:])}, b[headerLen:]
	if h.src == 0 || h.dst == 0 {
		return h, nil, layer.Errorf("port", "is zero")
	}
	if !body.wellFormed() {
		return h, nil, layer.Errorf("chunk length", "does not fit the packet")
	}
	return h, body, nil
}

// tlv is a chunk, a parameter or a cause, with its header and without its padding. They share one layout.
type tlv []byte

func (t tlv) code() uint16    { return be.Uint16(t) }
func (t tlv) kind() chunkType { return chunkType(t[0]) }
func (t tlv) flags() uint8    { return t[1] }
func (t tlv) value() []byte   { return t[tlvLen:] }

// ifUnknown says what to do about a type that we do not know, by its top two bits (§3.2, §3.2.1).
func (t tlv) ifUnknown() (skip, report bool) { return t[0]&0x80 != 0, t[0]&0x40 != 0 }

// tlvs is a series of them. The last one may lack its padding.
type tlvs []byte

// cut splits off the first item, which is nil if it is malformed or there is none.
func (s tlvs) cut() (first tlv, rest tlvs) {
	if len(s) < tlvLen {
		return nil, nil
	}
	n := int(be.Uint16(s[2:]))
	if n < tlvLen || n > len(s) {
		return nil, nil
	}
	return tlv(s[:n:n]), s[min(padded(n), len(s)):]
}

func (s tlvs) wellFormed() bool {
	for len(s) > 0 {
		var t tlv
		if t, s = s.cut(); t == nil {
			return false
		}
	}
	return true
}

// all yields the items as far as they are well formed.
func (s tlvs) all() iter.Seq[tlv] {
	return func(yield func(tlv) bool) {
		for t, rest := s.cut(); t != nil && yield(t); {
			t, rest = rest.cut()
		}
	}
}

func (s tlvs) hasChunk(kind chunkType) bool {
	for c := range s.all() {
		if c.kind() == kind {
			return true
		}
	}
	return false
}

// find returns the first parameter or cause with the code, or nil.
func (s tlvs) find(code uint16) tlv {
	for t := range s.all() {
		if t.code() == code {
			return t
		}
	}
	return nil
}

func padded(n int) int { return (n + 3) &^ 3 }

func pad(b []byte) []byte { return append(b, zeros[:-len(b)&3]...) }

// appendTLV pads what went before and not the new item, because a chunk's length leaves out the padding of
// its last parameter (§3.2).
func appendTLV(b []byte, code uint16, value []byte) []byte {
	b = be.AppendUint16(be.AppendUint16(pad(b), code), uint16(tlvLen+len(value)))
	return append(b, value...)
}

func appendChunkHeader(b []byte, kind chunkType, flags uint8, valueLen int) []byte {
	return be.AppendUint16(append(b, byte(kind), flags), uint16(tlvLen+valueLen))
}

func appendChunk(b []byte, kind chunkType, flags uint8, value []byte) []byte {
	return pad(append(appendChunkHeader(b, kind, flags, len(value)), value...))
}
