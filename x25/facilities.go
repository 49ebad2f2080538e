package x25

import "math/bits"

// Facility codes (table 7-2).
const (
	facilityMarker     = 0x00
	facilityFastSelect = 0x01 // shared with reverse charging
	facilityThroughput = 0x02
	facilityPacketSize = 0x42
	facilityWindow     = 0x43
)

// Pair is a facility's value in each direction. The zero Pair is an absent facility.
type Pair struct {
	FromCalled, FromCalling int
}

// Facilities are those that bear on a call between two end points.
type Facilities struct {
	PacketSize         Pair // octets: a power of two from 16 to 4,096
	Window             Pair // packets: 1 to 127
	Throughput         Pair // class codes: 3 to 15
	ReverseCharging    bool
	FastSelect         bool
	RestrictedResponse bool // with FastSelect: the call may only be cleared
}

// Append writes the facility field, without its length, to b.
func (f Facilities) Append(b []byte) []byte {
	options := bit(f.FastSelect, 0x80) | bit(f.FastSelect && f.RestrictedResponse, 0x40) | bit(f.ReverseCharging, 0x01)
	if options != 0 {
		b = append(b, facilityFastSelect, options)
	}
	// One octet holds both directions, and a zero in either is a reserved value.
	if t := f.Throughput; t.FromCalled != 0 && t.FromCalling != 0 {
		b = append(b, facilityThroughput, byte(t.FromCalled<<4|t.FromCalling&0x0F))
	}
	if s := f.PacketSize; s != (Pair{}) {
		b = append(b, facilityPacketSize, log2(s.FromCalled), log2(s.FromCalling))
	}
	if w := f.Window; w != (Pair{}) {
		b = append(b, facilityWindow, byte(w.FromCalled), byte(w.FromCalling))
	}
	return b
}

func log2(n int) byte { return byte(bits.Len(uint(n)) - 1) }

// ParseFacilities reads a facility field. It skips the facilities that it does not know, and all
// after a marker, where the codes mean something else (§7.1).
func ParseFacilities(b []byte) (f Facilities, err error) {
	marked := false
	for len(b) > 0 {
		code := b[0]
		start, size := 1, 1+int(code>>6) // classes A to C; class D states its own length
		if size == 4 && len(b) > 1 {
			start, size = 2, int(b[1])
		}
		if start+size > len(b) {
			return f, fault(InvalidFacilityLength, "facilities", "facility %02X runs past the end of the field", code)
		}
		marked = marked || code == facilityMarker
		if !marked {
			if err := f.set(code, b[start:start+size]); err != nil {
				return f, err
			}
		}
		b = b[start+size:]
	}
	return f, nil
}

func (f *Facilities) set(code byte, v []byte) error {
	switch code {
	case facilityFastSelect:
		f.FastSelect, f.RestrictedResponse, f.ReverseCharging = v[0]&0x80 != 0, v[0]&0xC0 == 0xC0, v[0]&0x01 != 0
	case facilityThroughput:
		return f.Throughput.set("throughput class", int(v[0]>>4), int(v[0]&0x0F))
	case facilityPacketSize:
		if min(v[0], v[1]) < 4 || max(v[0], v[1]) > 12 {
			return fault(FacilityNotAllowed, "packet size", "%02X is outside 16 to 4096 octets", v)
		}
		return f.PacketSize.set("packet size", 1<<v[0], 1<<v[1])
	case facilityWindow:
		if min(v[0], v[1]) < 1 || max(v[0], v[1]) > 127 {
			return fault(FacilityNotAllowed, "window size", "%d is outside 1 to 127", v)
		}
		return f.Window.set("window size", int(v[0]), int(v[1]))
	}
	return nil
}

func (p *Pair) set(name string, fromCalled, fromCalling int) error {
	if *p != (Pair{}) {
		return fault(DuplicateFacility, name, "stated twice")
	}
	*p = Pair{fromCalled, fromCalling}
	return nil
}
