package decode

import (
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
)

// The long messages of broadband links, which the gateway does not take.
const (
	typeLUDT  = 0x13
	typeLUDTS = 0x14
)

// noAddress is an address indicator alone.
var noAddress = []byte{0x40}

// parseUnitdata leaves point codes with all 16 bits, so that they can be held against the variant.
func parseUnitdata(b []byte) (m sccp.Message, name string, err error) {
	switch {
	case len(b) > 0 && b[0] == typeLUDT:
		m, err = parseLong(b, sccp.XUDT)
		return m, "LUDT", err
	case len(b) > 0 && b[0] == typeLUDTS:
		m, err = parseLong(b, sccp.XUDTS)
		return m, "LUDTS", err
	default:
		m, err = sccp.Parse(b, mtp3.TTC)
		return m, m.Type.String(), err
	}
}

// parseLong reads a message that is like an XUDT or XUDTS, but has two octets for each pointer and for
// the length of the data. A pointer counts from its second octet.
func parseLong(b []byte, like sccp.Type) (sccp.Message, error) {
	const firstPointer, fixed = 3, 11
	outside := sccpLayer.Errorf("pointers", "one leads outside the message")
	if len(b) < fixed {
		return sccp.Message{}, outside
	}
	var parts [4][]byte
	for i := range parts {
		if at := firstPointer + 2*i; le.Uint16(b[at:]) != 0 {
			parts[i] = from(b, at+1+int(le.Uint16(b[at:])))
		}
	}
	called, calling, data := parts[0], parts[1], parts[2]
	if len(called) == 0 || int(called[0]) >= len(called) || len(calling) == 0 || int(calling[0]) >= len(calling) ||
		len(data) < 2 || 2+int(le.Uint16(data)) > len(data) {
		return sccp.Message{}, outside
	}
	m, err := parseParts([3]byte{byte(like), b[1], b[2]}, called[1:][:called[0]], calling[1:][:calling[0]], parts[3])
	m.Data = data[2:][:le.Uint16(data)]
	return m, err
}

// parseParts has the gateway's codec read the parts of a message that it does not know, by making an
// XUDT with no data of them.
func parseParts(head [3]byte, called, calling, optional []byte) (sccp.Message, error) {
	const longestAddress = 100 // so that the pointers fit
	if max(len(called), len(calling)) > longestAddress {
		return sccp.Message{}, sccpLayer.Errorf("address", "longer than %d octets", longestAddress)
	}
	both := byte(len(called) + len(calling))
	b := append(head[:], 4, 4+byte(len(called)), 4+both, (4+both)*byte(bit(len(optional) > 0)))
	b = append(append(b, byte(len(called))), called...)
	b = append(append(b, byte(len(calling))), calling...)
	return sccp.Parse(append(append(b, 0), optional...), mtp3.TTC)
}
