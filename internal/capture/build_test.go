package capture

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/spbridge/spbridge/internal/wiretest"
)

// Messages, laid out from their specifications.
const (
	aspup   = "01000301 00000008"
	beat    = "01000303 00000014 0009000C 0102030405060708"
	rr      = "00000003 100121"
	crat    = "41 0013 0206 0305 440000 0611 85000002 ABCD 00"
	request = "00000016 100100 " + crat
	udt     = "09 81 030507 0242F4 0242F4 08 6206480401020304"
)

var octets = wiretest.Hex

func hexf(format string, args ...any) []byte { return octets(fmt.Sprintf(format, args...)) }

// ipv4 goes from 10.0.0.from to 10.0.0.to.
func ipv4(from, to, protocol byte, payload []byte) []byte {
	return hexf("4500 %04X 0007 0000 40%02X 0000 0A0000%02X 0A0000%02X %X", 20+len(payload), protocol, from, to, payload)
}

func ipv6(next byte, payload []byte) []byte {
	return hexf("60000000 %04X %02X40 00*15 01 00*15 02 %X", len(payload), next, payload)
}

// tcp goes from 10.0.0.1:40000 to 10.0.0.2:7000, a port that is registered for nothing of ours.
func tcp(seq uint32, flags byte, payload []byte) []byte {
	return ipv4(1, 2, 6, hexf("9C40 1B58 %08X 00000000 50%02X FFFF 00000000 %X", seq, flags, payload))
}

func tcpBack(ack uint32, payload []byte) []byte {
	return ipv4(2, 1, 6, hexf("1B58 9C40 00000001 %08X 5010 FFFF 00000000 %X", ack, payload))
}

// association is an SCTP packet whose checksum is wrong.
func association(chunks ...[]byte) []byte {
	return hexf("9C40 1B58 11223344 DEADBEEF %X", slices.Concat(chunks...))
}

func dataChunk(flags byte, tsn, protocol uint32, payload []byte) []byte {
	return hexf("00%02X %04X %08X 0001 0000 %08X %X 00*%d", flags, 16+len(payload), tsn, protocol, payload, -len(payload)&3)
}

func overIP(chunks ...[]byte) []byte { return ipv4(1, 2, 132, association(chunks...)) }

func appendAll(order binary.AppendByteOrder, b []byte, words ...uint32) []byte {
	for _, word := range words {
		b = order.AppendUint32(b, word)
	}
	return b
}

func pcapIn(order binary.AppendByteOrder, magic, kind uint32, frames ...[]byte) []byte {
	b := appendAll(order, order.AppendUint16(order.AppendUint16(appendAll(order, nil, magic), 2), 4), 0, 0, 65535, kind)
	for _, frame := range frames {
		b = append(appendAll(order, b, 1000, 5, uint32(len(frame)), uint32(len(frame))), frame...)
	}
	return b
}

func pcap(kind uint32, frames ...[]byte) []byte {
	return pcapIn(binary.LittleEndian, 0xA1B2C3D4, kind, frames...)
}

// ng builds the blocks of a pcapng file.
type ng struct{ binary.AppendByteOrder }

func pad(b []byte) []byte { return slices.Concat(b, make([]byte, -len(b)&3)) }

func (n ng) block(kind uint32, parts ...[]byte) []byte {
	body := pad(slices.Concat(parts...))
	return n.AppendUint32(append(appendAll(n, nil, kind, uint32(12+len(body))), body...), uint32(12+len(body)))
}

func (n ng) option(code uint16, value string) []byte {
	return append(n.AppendUint16(n.AppendUint16(nil, code), uint16(len(value))), pad([]byte(value))...)
}

func (n ng) section() []byte {
	return n.block(0x0A0D0D0A, n.AppendUint16(n.AppendUint32(nil, 0x1A2B3C4D), 1), octets("0000 FF*8"))
}

func (n ng) device(kind uint16, options ...[]byte) []byte {
	return n.block(1, n.AppendUint16(nil, kind), octets("00*6"), slices.Concat(options...))
}

func (n ng) packet(device, ticks uint32, frame []byte, options ...[]byte) []byte {
	return n.block(6, appendAll(n, nil, device, 0, ticks, uint32(len(frame)), uint32(len(frame))), pad(frame), slices.Concat(options...))
}

// transcript has a line for each message and warning, and one for the error.
func transcript(file []byte, layer Layer, describe func(*Message) string) (lines []string) {
	options := Options{Layer: layer, Warn: func(s string) { lines = append(lines, s) }}
	err := Read(bytes.NewReader(file), options, func(m *Message) error {
		lines = append(lines, describe(m))
		return nil
	})
	if err != nil {
		lines = append(lines, "error: "+err.Error())
	}
	return lines
}

func content(m *Message) string {
	s := fmt.Sprintf("%d %s %X", m.Frame, m.Layer, m.Data)
	if m.AfterGap {
		s += " after a gap"
	}
	return s
}

// same compares lines, whose spaces do not count.
func same(t *testing.T, got []string, want ...string) {
	t.Helper()
	squeeze := func(lines []string) string { return strings.ReplaceAll(strings.Join(lines, "\n"), " ", "") }
	if squeeze(got) != squeeze(want) {
		t.Errorf("got\n\t%s\nwant\n\t%s", strings.Join(got, "\n\t"), strings.Join(want, "\n\t"))
	}
}

func expect(t *testing.T, file []byte, want ...string) {
	t.Helper()
	same(t, transcript(file, Unknown, content), want...)
}
