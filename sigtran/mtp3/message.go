package mtp3

const (
	maxPattern = 15
	// entrySize is that of a destination in one of TTC's lists: a point code and two spare octets.
	entrySize = 4
)

// Message is what follows the routing label of a management or test message. If it is about a link, the
// label's SLS is that link's code.
type Message struct {
	Heading      Heading
	Number       uint32      // the FSN of a changeover, or the code of a changeback
	Destinations []PointCode // several only in TTC's TFP, TFR, TFA, RST and RSR
	Level        uint8       // of a TFC
	User         Service     // of a UPU
	Cause        uint8       // of a UPU: 0 unknown, 1 unequipped, 2 inaccessible
	Pattern      []byte      // of a test: up to 15 octets, and 2 in an SRT or SRA
}

// AppendMessage appends m, as the data of a [Transfer].
func AppendMessage(b []byte, v Variant, m Message) []byte {
	if v == TTC {
		b = append(b, 0)
	}
	b = append(b, byte(m.Heading))
	var first uint16
	if len(m.Destinations) > 0 {
		first = uint16(m.Destinations[0] & v.MaxPointCode())
	}
	switch m.Heading {
	case COO, COA:
		return append(b, byte(m.Number&0x7F))
	case XCO, XCA:
		return append(b, byte(m.Number), byte(m.Number>>8), byte(m.Number>>16))
	case CBD, CBA:
		return append(b, byte(m.Number))
	case TFP, TFR, TFA, RST, RSR:
		if v == ITU {
			return le.AppendUint16(b, first)
		}
		b = append(b, byte(len(m.Destinations)))
		for _, pc := range m.Destinations {
			b = le.AppendUint32(b, uint32(pc&v.MaxPointCode()))
		}
	case TFC:
		if v == ITU {
			return le.AppendUint16(b, first|uint16(m.Level)<<14)
		}
		return append(le.AppendUint16(append(b, 0), first), m.Level&3)
	case UPU:
		return append(le.AppendUint16(b, first), m.Cause<<4|byte(m.User&0x0F))
	case SLTM, SLTA:
		pattern := m.Pattern[:min(len(m.Pattern), maxPattern)]
		return append(append(b, byte(len(pattern))<<4), pattern...)
	case SRT, SRA:
		return append(append(b, 0), m.Pattern...)
	}
	return b
}

// ParseMessage reads the data of a [Transfer] whose service is one of level 3's own. The pattern aliases
// b, and only destinations are allocated. The heading, if there is one, is returned even with an error.
func ParseMessage(v Variant, s Service, b []byte) (m Message, err error) {
	if v == TTC && len(b) > 0 {
		b = b[1:]
	}
	if len(b) == 0 {
		return m, layer.Errorf("heading", "missing")
	}
	if m.Heading, b = Heading(b[0]), b[1:]; s != Management {
		m.Heading |= Heading(Testing) << 8
	}
	if _, ok := headingNames[m.Heading]; !ok {
		return m, layer.Errorf("heading", "0x%02X is not defined", uint8(m.Heading))
	}
	size := m.Heading.size(v, b)
	if len(b) < size {
		return m, layer.Errorf(m.Heading.String(), "%d octets follow the heading, and %d are needed", len(b), size)
	}
	m.read(v, b[:size])
	return m, nil
}

// size returns how many octets must follow the heading, given those that do.
func (h Heading) size(v Variant, b []byte) int {
	var count int
	if len(b) > 0 {
		count = int(b[0])
	}
	switch h {
	case COO, COA, CBD, CBA:
		return 1
	case XCO, XCA, UPU, SRT, SRA:
		return 3
	case TFP, TFR, TFA, RST, RSR:
		if v == ITU {
			return 2
		}
		return 1 + count*entrySize
	case TFC:
		if v == ITU {
			return 2
		}
		return 4
	case SLTM, SLTA:
		return 1 + count>>4
	default:
		return 0
	}
}

func (m *Message) read(v Variant, b []byte) {
	destination := func(at int) {
		m.Destinations = append(m.Destinations, PointCode(le.Uint16(b[at:]))&v.MaxPointCode())
	}
	switch m.Heading {
	case COO, COA:
		m.Number = uint32(b[0] & 0x7F)
	case XCO, XCA:
		m.Number = uint32(le.Uint16(b)) | uint32(b[2])<<16
	case CBD, CBA:
		m.Number = uint32(b[0])
	case TFP, TFR, TFA, RST, RSR:
		if v == ITU {
			destination(0)
			return
		}
		for at := 1; at < len(b); at += entrySize {
			destination(at)
		}
	case TFC:
		if v == ITU {
			destination(0)
			m.Level = b[1] >> 6
			return
		}
		destination(1)
		m.Level = b[3] & 3
	case UPU:
		destination(0)
		m.User, m.Cause = Service(b[2]&0x0F), b[2]>>4
	case SLTM, SLTA, SRT, SRA:
		m.Pattern = b[1:]
	}
}
