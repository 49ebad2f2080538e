package capture

import (
	"hash/maphash"
	"math/bits"
	"net/netip"

	"github.com/spbridge/spbridge/sigtran/iua"
	"github.com/spbridge/spbridge/sigtran/m2pa"
	"github.com/spbridge/spbridge/sigtran/m2ua"
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/sua"
	"github.com/spbridge/spbridge/x25/xot"
)

const (
	sctpHeader   = 12
	maxFragments = 1024    // of one message
	historySize  = 1 << 16 // the fewest chunks over which a retransmission is known for one

	chunkData         = 0
	chunkSACK         = 3
	chunkHeartbeat    = 4
	chunkHeartbeatAck = 5
	chunkAuth         = 15
	chunkIData        = 64 // RFC 8260
	chunkPad          = 132

	flagEnd       = 0x01
	flagBeginning = 0x02
	flagUnordered = 0x04
)

// The adaptation layers, by their payload protocol identifiers and by their ports.
var (
	payloadLayers = map[uint32]Layer{
		iua.PayloadProtocol: IUA, m2ua.PayloadProtocol: M2UA, m3ua.PayloadProtocol: M3UA, sua.PayloadProtocol: SUA, m2pa.PayloadProtocol: M2PA,
	}
	portLayers = map[uint16]Layer{iua.Port: IUA, m2ua.Port: M2UA, m3ua.Port: M3UA, sua.Port: SUA, m2pa.Port: M2PA, xot.Port: XOT}
)

func layerByPort(a, b uint16) Layer {
	if layer, ok := portLayers[min(a, b)]; ok {
		return layer
	}
	return portLayers[max(a, b)]
}

// adaptationLayer tells the layers apart by the class of a message, and else goes by the hint.
func adaptationLayer(hint Layer, message []byte) Layer {
	switch class := message[2]; {
	case class == 1:
		return M3UA
	case class == 5:
		return IUA
	case class == 6 || class == 10:
		return M2UA
	case class == 7 || class == 8:
		return SUA
	case class == 11:
		return M2PA
	case hint == Unknown || hint == XOT:
		return M3UA
	default:
		return hint
	}
}

// half names one direction of an association, on whichever path. Made-up captures have a tag of zero,
// and only then do the hosts count.
type half struct {
	header [8]byte // the ports and the verification tag
	hosts
}

// isSCTP reports whether b is made of chunks. The checksum is no guide, here or anywhere: it may be
// Adler-32, or have been left to the network card.
func isSCTP(b []byte) bool {
	if len(b) < sctpHeader+4 || be.Uint16(b) == 0 || be.Uint16(b[2:]) == 0 || b[sctpHeader] > chunkAuth && b[sctpHeader] != chunkIData {
		return false
	}
	for b = b[sctpHeader:]; len(b) >= 4; {
		length := int(be.Uint16(b[2:]))
		if length < 4 || length > len(b) {
			return false
		}
		b = from(b, padded(length))
	}
	return len(b) == 0
}

func (r *reader) sctp(path hosts, b []byte) {
	if len(b) < sctpHeader {
		return
	}
	h := half{header: [8]byte(b)}
	if be.Uint32(b[4:]) == 0 {
		h.hosts = path
	}
	flow := Flow{ID: maphash.Comparable(r.seed, h) | 1<<63}
	if path.from.IsValid() {
		flow.From, flow.To = netip.AddrPortFrom(path.from, be.Uint16(b)).String(), netip.AddrPortFrom(path.to, be.Uint16(b[2:])).String()
	}
	hint := layerByPort(be.Uint16(b), be.Uint16(b[2:]))
	for b = b[sctpHeader:]; len(b) >= 4; {
		length := int(be.Uint16(b[2:]))
		if length < 4 {
			r.warn(r.frame, "an SCTP chunk has a length of %d", length)
			return
		}
		switch chunk := b[:min(length, len(b))]; b[0] {
		case chunkData, chunkIData:
			r.data(Message{Flow: flow, Layer: hint, Truncated: length > len(b)}, chunk)
		case chunkSACK, chunkHeartbeat, chunkHeartbeatAck, chunkAuth, chunkPad:
		default:
			r.emit(r.stamp, Message{Flow: flow, Layer: SCTP, Data: chunk[4:], Chunk: &Chunk{Type: b[0]}})
		}
		b = from(b, padded(length))
	}
}

// data takes a DATA or I-DATA chunk, for m whose Layer is that of its ports.
func (r *reader) data(m Message, chunk []byte) {
	header := 16
	if chunk[0] == chunkIData {
		header = 20
	}
	if len(chunk) < header {
		r.warn(r.frame, "a DATA chunk is cut short")
		return
	}
	flags := chunk[1]
	m.Data = chunk[header:]
	m.Chunk = &Chunk{Type: chunk[0], TSN: be.Uint32(chunk[4:]), Stream: be.Uint16(chunk[8:]), PayloadProtocol: be.Uint32(chunk[header-4:])}
	// The content counts too, as captures that were made up or spliced have one TSN on many messages.
	if r.chunks.repeats(m.Flow.ID ^ maphash.Bytes(r.seed, chunk[4:])) {
		m.Layer, m.Chunk.Retransmitted = SCTP, true
		r.emit(r.stamp, m)
		return
	}
	if flags&(flagBeginning|flagEnd) != flagBeginning|flagEnd {
		key := fragmentKey{flow: m.Flow.ID, stream: m.Chunk.Stream, number: m.Chunk.TSN}
		if chunk[0] == chunkIData { // numbered within its message, in the place of the payload protocol
			key.message, key.unordered, key.number = be.Uint32(chunk[12:]), flags&flagUnordered != 0, m.Chunk.PayloadProtocol
			if flags&flagBeginning != 0 {
				key.number = 0
			}
		}
		if m.Truncated || !r.join(&m, key, flags) {
			return
		}
	}
	m.Layer = userLayer(m.Chunk.PayloadProtocol, m.Layer, m.Data)
	r.emit(r.stamp, m)
}

// userLayer allows for senders that leave the identifier zero, or write it in their own byte order.
func userLayer(protocol uint32, hint Layer, message []byte) Layer {
	if layer, ok := payloadLayers[min(protocol, bits.ReverseBytes32(protocol))]; ok {
		return layer
	}
	if len(message) >= uaHeader && isAdaptationHeader(message) && (hint != Unknown || protocol == 0 && isAdaptation(message)) {
		return adaptationLayer(hint, message)
	}
	return Unknown
}
