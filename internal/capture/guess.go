package capture

import (
	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
	"github.com/spbridge/spbridge/sigtran/ua"
	"github.com/spbridge/spbridge/x25"
	"github.com/spbridge/spbridge/x25/lapb"
)

type sign struct {
	layer Layer
	fits  func([]byte) bool
}

// proofs hold only for a whole and sound message: its lengths agree with the octets that are there.
var proofs = []sign{
	{APPath, isAPPath},
	{M3UA, isAdaptation},
	{XOT, func(b []byte) bool { return len(splitAll(XOT, b)) > 0 }},
	{M3UA, func(b []byte) bool { return len(splitAll(M3UA, b)) > 0 }},
	{TCAP, func(b []byte) bool { _, err := tcap.Parse(b); return err == nil }},
	{IP, isIP},
	{Ethernet, func(b []byte) bool { return isEthernet(b) && (isIP(from(b, 14)) || isIP(from(b, 18)) || len(b) == 60) }},
	{SCCP, isSCCP},
	{MTP3, isMTP3},
	{X25, carriesAPPath},
	{LAPB, func(b []byte) bool { return isLAPB(b) && (carriesAPPath(from(b, 2)) || carriesAPPath(from(b, 3))) }},
	{MTP2, func(b []byte) bool { return len(b) > 3 && b[2]&0x3F >= byte(min(len(b)-5, 63)) && isMTP3(b[3:]) }},
	{SCTP, isSCTP},
}

// likenesses are for messages that state no length, and for those that are damaged or cut short.
var likenesses = []sign{
	{Ethernet, isEthernet},
	{M3UA, func(b []byte) bool { return len(b) >= uaHeader && isAdaptationHeader(b) }},
	{XOT, func(b []byte) bool { return len(b) > 4 && startOf(b) == XOT }},
	{APPath, func(b []byte) bool { return len(b) > 3 && b[0] == 0x41 && b[3] == 0x02 }},
	{IP, func(b []byte) bool { return len(b) >= 20 && b[0] == 0x45 }},
	{TCAP, func(b []byte) bool {
		m, _ := tcap.Parse(b)
		return len(b) > 0 && b[0]&0xF8 == 0x60 && m.OTID.Octets+m.DTID.Octets > 0
	}},
	{SCCP, func(b []byte) bool { return len(b) > 4 && sccp.Type(b[0]) == sccp.UDT && b[2] == 3 }},
	{LAPB, isLAPB},
	{X25, func(b []byte) bool { _, err := x25.Parse(b); return err == nil && b[0]&0x80 == 0 }},
}

func firstFit(signs []sign, b []byte) Layer {
	for _, s := range signs {
		if !s.fits(b) {
			continue
		}
		if s.layer == M3UA {
			return adaptationLayer(Unknown, b)
		}
		return s.layer
	}
	return Unknown
}

func guess(b []byte) Layer {
	if layer := firstFit(proofs, b); layer != Unknown {
		return layer
	}
	return firstFit(likenesses, b)
}

// splitAll returns the messages of a stream, if b is nothing but whole ones.
func splitAll(layer Layer, b []byte) (messages [][]byte) {
	for len(b) > 0 {
		if startOf(b) != layer {
			return nil
		}
		advance, message, _ := splitter(layer)(b, true)
		if message == nil {
			return nil
		}
		messages, b = append(messages, message), b[advance:]
	}
	return messages
}

func isAPPath(b []byte) bool {
	_, err := appath.Parse(b)
	return err == nil
}

func carriesAPPath(b []byte) bool {
	p, err := x25.Parse(b)
	return err == nil && isAPPath(p.Data)
}

func isAdaptation(b []byte) bool {
	if len(b) < uaHeader || !isAdaptationHeader(b) || int(be.Uint32(b[4:])) > len(b) {
		return false
	}
	if adaptationLayer(Unknown, b) == M2PA { // which has no parameters
		return int(be.Uint32(b[4:])) == len(b)
	}
	_, err := ua.Parse(b)
	return err == nil
}

func isIP(b []byte) bool {
	return len(b) >= 20 && b[0]>>4 == 4 && b[0]&0x0F >= 5 && int(be.Uint16(b[2:])) == len(b) ||
		len(b) >= 48 && b[0]>>4 == 6 && 40+int(be.Uint16(b[4:])) == len(b)
}

func isEthernet(b []byte) bool {
	if len(b) < 34 {
		return false
	}
	protocol := be.Uint16(b[12:])
	return protocol == 0x0800 && b[14]>>4 == 4 || protocol == 0x86DD && b[14]>>4 == 6 ||
		protocol == 0x8100 || protocol == 0x88A8 || protocol == 0x0806
}

func isSCCP(b []byte) bool {
	_, err := sccp.Parse(b, mtp3.TTC)
	return err == nil
}

// isMTP3 looks for SCCP behind the routing label of either variant.
func isMTP3(b []byte) bool {
	return len(b) > 0 && mtp3.Service(b[0]&0x0F) == mtp3.SCCP && (isSCCP(from(b, 5)) || isSCCP(from(b, 6)))
}

func isLAPB(b []byte) bool {
	f, err := lapb.Parse(b, len(b) == 3)
	if err != nil || f.Address != lapb.AddressDTE && f.Address != lapb.AddressDCE {
		return false
	}
	return f.Type != lapb.I || len(b) >= 5 && (isGFI(b[2]) || isGFI(b[3]))
}
