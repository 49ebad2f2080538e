package core

type chunkType uint8

// Chunk types (§3.2).
const (
	chunkData             chunkType = 0
	chunkInit             chunkType = 1
	chunkInitAck          chunkType = 2
	chunkSACK             chunkType = 3
	chunkHeartbeat        chunkType = 4
	chunkHeartbeatAck     chunkType = 5
	chunkAbort            chunkType = 6
	chunkShutdown         chunkType = 7
	chunkShutdownAck      chunkType = 8
	chunkError            chunkType = 9
	chunkCookieEcho       chunkType = 10
	chunkCookieAck        chunkType = 11
	chunkShutdownComplete chunkType = 14
)

// Flags of DATA (§3.3.1).
const (
	flagEnd uint8 = 1 << iota
	flagBegin
	flagUnordered
	flagImmediate
)

// flagReflected is the T bit of ABORT and SHUTDOWN COMPLETE: the tag is the one that the receiver sends.
const flagReflected uint8 = 1

const (
	dataHeaderLen = 16
	sackHeaderLen = 16
)

// after compares TSNs as serial numbers.
func after(a, b uint32) bool { return int32(a-b) > 0 }

// data is a DATA chunk (§3.3.1).
type data struct {
	tsn, ppid   uint32
	stream, ssn uint16
	flags       uint8
	payload     []byte
}

func parseData(c tlv) (data, error) {
	if len(c) < dataHeaderLen {
		return data{}, violation("DATA", "%d octets are too few", len(c))
	}
	return data{
		flags: c.flags(), tsn: be.Uint32(c[4:]), stream: be.Uint16(c[8:]), ssn: be.Uint16(c[10:]),
		ppid: be.Uint32(c[12:]), payload: c[dataHeaderLen:],
	}, nil
}

func (d *data) append(b []byte) []byte {
	b = appendChunkHeader(b, chunkData, d.flags, dataHeaderLen-tlvLen+len(d.payload))
	b = be.AppendUint16(be.AppendUint16(be.AppendUint32(b, d.tsn), d.stream), d.ssn)
	return pad(append(be.AppendUint32(b, d.ppid), d.payload...))
}

func (d *data) is(flag uint8) bool { return d.flags&flag != 0 }

// size is what the chunk takes of a packet and of a congestion window (§7.2).
func (d *data) size() int { return dataHeaderLen + padded(len(d.payload)) }

// charge is what the chunk takes of a buffer and of a receiver's window.
func (d *data) charge() int { return max(len(d.payload), minCharge) }

// sack is a SACK chunk (§3.3.4), without the duplicate TSNs, for which a sender has no use.
type sack struct {
	cum, window uint32
	blocks      []byte // four octets each
}

func parseSACK(c tlv) (sack, error) {
	if len(c) < sackHeaderLen {
		return sack{}, violation("SACK", "%d octets are too few", len(c))
	}
	gaps, duplicates := int(be.Uint16(c[12:])), int(be.Uint16(c[14:]))
	if len(c) < sackHeaderLen+4*(gaps+duplicates) {
		return sack{}, violation("SACK", "%d gaps and %d duplicates do not fit in %d octets", gaps, duplicates, len(c))
	}
	return sack{be.Uint32(c[4:]), be.Uint32(c[8:]), c[sackHeaderLen:][:4*gaps]}, nil
}

// block is a run of TSNs, both ends included.
type block struct{ first, last uint32 }

func appendSACK(b []byte, cum, window uint32, blocks []block, duplicates []uint32) []byte {
	b = appendChunkHeader(b, chunkSACK, 0, sackHeaderLen-tlvLen+4*(len(blocks)+len(duplicates)))
	b = be.AppendUint32(be.AppendUint32(b, cum), window)
	b = be.AppendUint16(be.AppendUint16(b, uint16(len(blocks))), uint16(len(duplicates)))
	for _, g := range blocks {
		b = be.AppendUint16(be.AppendUint16(b, uint16(g.first-cum)), uint16(g.last-cum))
	}
	for _, tsn := range duplicates {
		b = be.AppendUint32(b, tsn)
	}
	return b
}
