package simulation

import (
	"bytes"
	"encoding/binary"
	"time"

	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/internal/transport"
)

// The wire is read by patterns from the specifications, whatever lies around them, and so without the codecs under test.

// apHeader is the part of an AP-path message before its data (annex, figure 3.10.2).
type apHeader struct{ userClass, path, flags, counter uint8 }

const apHeaderSize = 16

func findAPHeader(b []byte) (h apHeader, data []byte, found bool) {
	for ; len(b) >= apHeaderSize; b = b[1:] {
		if b[0] == 0x41 && b[3] == 0x02 && b[5] == 0x03 && b[7] == 0x44 && b[10] == 0x06 && b[12] == 0x85 {
			return apHeader{b[4], b[6], b[8], b[9]}, b[apHeaderSize:], true
		}
	}
	return h, nil, false
}

// findBegin returns the originating id of a Begin, which its component portion follows (Q.773 §4.2.1).
func findBegin(b []byte) (id uint32, found bool) {
	for ; len(b) > 6; b = b[1:] {
		if b[0] == 0x48 && b[1] == 4 && b[6] == 0x6C {
			return binary.BigEndian.Uint32(b[2:]), true
		}
	}
	return 0, false
}

// transactionIDs returns all that may be originating or destination ids.
func transactionIDs(b []byte) (ids []uint32) {
	for ; len(b) >= 6; b = b[1:] {
		if (b[0] == 0x48 || b[0] == 0x49) && b[1] == 4 {
			ids = append(ids, binary.BigEndian.Uint32(b[2:]))
		}
	}
	return ids
}

// hasUnidirectional reports a short one, which can only be the NSP's reset.
func hasUnidirectional(b []byte) bool {
	for ; len(b) >= 4; b = b[1:] {
		if b[0] == 0x61 && b[2] == 0x6C && b[3] == b[1]-2 {
			return true
		}
	}
	return false
}

func isSignalling(spec *transport.Spec) bool { return spec.PayloadProtocol != 0 }

// crossesNetwork reports whether a message is traffic that an SS7 network behind the uplink could lose or repeat:
// M3UA's DATA, SUA's CLDT or M2UA's Data, by class and type. M2PA is itself the link.
func (w *world) crossesNetwork(spec *transport.Spec, b []byte) bool {
	return isSignalling(spec) && w.protocol != ss7.M2PA && (b[2] == 1 || b[2] == 6 || b[2] == 7) && b[3] == 1
}

// mostMessages is far more than any run needs, and ends one in which two machines answer each other for ever.
const mostMessages = 300_000

func (w *world) record(message []byte) {
	if w.tally["messages"]++; w.tally["messages"] > mostMessages {
		w.violate(recovers, "the traffic has no end: % .24X", message)
	}
	var when [8]byte
	binary.BigEndian.PutUint64(when[:], uint64(w.elapsed()))
	_, _ = w.traffic.Write(when[:])
	_, _ = w.traffic.Write(message)
}

func (w *world) leavesGateway(spec *transport.Spec, message []byte) {
	if w.record(message); isSignalling(spec) {
		w.oracle.sentUp(message)
	} else {
		w.oracle.sentDown(message)
	}
}

// reachesGateway repeats signalling in this direction alone, as a Begin that the network repeats is no fault of the gateway's.
func (w *world) reachesGateway(spec *transport.Spec, message []byte, deliver func([]byte)) {
	observed := func(message []byte) {
		if w.record(message); isSignalling(spec) {
			w.oracle.cameDown(message)
		} else {
			w.oracle.cameUp(message)
		}
		deliver(message)
	}
	if w.crossesNetwork(spec, message) && w.befalls(&w.weather.signallingRepeats, "signalling messages repeated") {
		again := bytes.Clone(message)
		w.after(w.upTo(10*time.Second), func() { observed(again) })
	}
	w.reachesPeer(spec, message, observed)
}

func (w *world) reachesPeer(spec *transport.Spec, message []byte, deliver func([]byte)) {
	switch {
	case w.crossesNetwork(spec, message) && w.befalls(&w.weather.signallingLoss, "signalling messages lost"):
		return
	case spec.Link != nil && w.befalls(&w.weather.frameRepeats, "frames repeated"):
		deliver(bytes.Clone(message))
	}
	deliver(message)
}
