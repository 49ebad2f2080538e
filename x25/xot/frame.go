// Package xot carries one X.25 call over a TCP connection (RFC 1613), as its server or its client.
//
// [Split] and [Append] are the framing. A [Session] adds the rules of §6 to an [x25.Call], and like
// the call owns no socket, goroutine or clock.
package xot

import (
	"encoding/binary"

	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/x25"
)

const layer wire.Layer = "xot"

const (
	// Port is the TCP port registered for XOT (§5).
	Port = 1998
	// HeaderSize is the length of the header before each packet (§4.1).
	HeaderSize = 4

	minPacket = 3
)

// Append writes packet, behind its header, to b.
func Append(b, packet []byte) []byte {
	b = binary.BigEndian.AppendUint16(append(b, 0, 0), uint16(len(packet)))
	return append(b, packet...)
}

// Split is a [bufio.SplitFunc] whose tokens are whole frames, header included. After an error the
// connection must be closed (§4.1).
func Split(data []byte, atEOF bool) (advance int, frame []byte, err error) {
	if len(data) >= HeaderSize {
		version, length := binary.BigEndian.Uint16(data), int(binary.BigEndian.Uint16(data[2:]))
		switch end := HeaderSize + length; {
		case version != 0:
			return 0, nil, layer.Errorf("version", "%d, where 0 is the only one; is the peer speaking XOT?", version)
		case length < minPacket || length > x25.MaxPacket:
			return 0, nil, layer.Errorf("length", "%d is outside %d to %d", length, minPacket, x25.MaxPacket)
		case end <= len(data):
			return end, data[:end], nil
		}
	}
	if atEOF && len(data) > 0 {
		return 0, nil, layer.Errorf("length", "the connection ended within a frame")
	}
	return 0, nil, nil
}
