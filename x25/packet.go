package x25

import "fmt"

// Type is a packet type identifier (table 5-2). A DTE's and a DCE's names for a type share one constant.
type Type uint8

// The packet types.
const (
	Data                     Type = 0x00
	RR                       Type = 0x01
	RNR                      Type = 0x05
	REJ                      Type = 0x09
	CallRequest              Type = 0x0B
	CallAccepted             Type = 0x0F
	ClearRequest             Type = 0x13
	ClearConfirmation        Type = 0x17
	ResetRequest             Type = 0x1B
	ResetConfirmation        Type = 0x1F
	Interrupt                Type = 0x23
	InterruptConfirmation    Type = 0x27
	DiagnosticPacket         Type = 0xF1
	RegistrationRequest      Type = 0xF3
	RegistrationConfirmation Type = 0xF7
	RestartRequest           Type = 0xFB
	RestartConfirmation      Type = 0xFF
)

var typeNames = map[Type]string{
	Data: "Data", RR: "RR", RNR: "RNR", REJ: "REJ",
	CallRequest: "Call Request", CallAccepted: "Call Accepted",
	ClearRequest: "Clear Request", ClearConfirmation: "Clear Confirmation",
	ResetRequest: "Reset Request", ResetConfirmation: "Reset Confirmation",
	Interrupt: "Interrupt", InterruptConfirmation: "Interrupt Confirmation",
	DiagnosticPacket:    "Diagnostic",
	RegistrationRequest: "Registration Request", RegistrationConfirmation: "Registration Confirmation",
	RestartRequest: "Restart Request", RestartConfirmation: "Restart Confirmation",
}

func (t Type) String() string {
	if name, ok := typeNames[t]; ok {
		return name
	}
	return fmt.Sprintf("type %02X", uint8(t))
}

// MaxPacket is the length of the longest packet: 4,096 octets of data under a modulo 128 header.
const MaxPacket = 4 + 4096

// The general format identifier (table 5-1).
const (
	gfiQ         = 0x80
	gfiD         = 0x40
	gfiModulo    = 0x30
	gfiModulo8   = 0x10
	gfiModulo128 = 0x20
)

// Specified limits on user data.
const (
	maxCallData       = 16  // §5.2.2.1
	maxFastSelectData = 128 // §6.16
	maxInterruptData  = 32  // §5.3.2
)

// Packet is any X.25 packet. Each type uses the fields that its format has.
type Packet struct {
	Type      Type
	Channel   uint16 // logical channel group and number, 12 bits
	Modulo128 bool
	Q, D, M   bool
	PS, PR    uint8

	Cause           uint8
	Diagnostic      Diagnostic
	Called, Calling Address
	Facilities      []byte // the facility or registration field; see ParseFacilities
	Data            []byte // user data, or a diagnostic's explanation
}

// Append writes the packet to b. Numbers are cut to the width of their fields.
func (p *Packet) Append(b []byte) []byte {
	gfi := bit(p.Q, gfiQ) | bit(p.D, gfiD) | bit(p.Modulo128, gfiModulo128) | bit(!p.Modulo128, gfiModulo8)
	b = append(b, gfi|byte(p.Channel>>8)&0x0F, byte(p.Channel))
	switch p.Type {
	case Data:
		if p.Modulo128 {
			b = append(b, p.PS<<1, p.PR<<1|bit(p.M, 0x01))
		} else {
			b = append(b, p.PR<<5|bit(p.M, 0x10)|p.PS&7<<1)
		}
		return append(b, p.Data...)
	case RR, RNR, REJ:
		if p.Modulo128 {
			return append(b, byte(p.Type), p.PR<<1)
		}
		return append(b, p.PR<<5|byte(p.Type))
	case ClearRequest, ResetRequest, RestartRequest, RegistrationConfirmation:
		b = append(b, byte(p.Type), p.Cause, byte(p.Diagnostic))
	case DiagnosticPacket:
		b = append(b, byte(p.Type), byte(p.Diagnostic))
	default:
		b = append(b, byte(p.Type))
	}
	if p.hasAddressBlock() {
		b = appendAddresses(b, p.Called, p.Calling)
		b = append(append(b, byte(len(p.Facilities))), p.Facilities...)
	}
	return append(b, p.Data...)
}

func (p *Packet) hasAddressBlock() bool {
	switch p.Type {
	case CallRequest, RegistrationRequest, RegistrationConfirmation:
		return true
	case CallAccepted, ClearRequest, ClearConfirmation: // only in the extended format (§5.2.3, §5.2.4)
		return p.Called.n+p.Calling.n > 0 || len(p.Facilities)+len(p.Data) > 0
	default:
		return false
	}
}

func bit(set bool, mask byte) byte {
	if set {
		return mask
	}
	return 0
}

// Parse reads a packet, whose slices alias b. On an error the fields before the fault are set, so that
// the caller can answer on the right channel.
func Parse(b []byte) (p Packet, err error) {
	if len(b) < 3 {
		return p, fault(PacketTooShort, "header", "%d octets, where a packet has at least 3", len(b))
	}
	p.Channel = uint16(b[0]&0x0F)<<8 | uint16(b[1])
	p.Q, p.D = b[0]&gfiQ != 0, b[0]&gfiD != 0
	p.Modulo128 = b[0]&gfiModulo == gfiModulo128
	p.Type = typeOf(b[2], p.Modulo128)
	if !p.Modulo128 && b[0]&gfiModulo != gfiModulo8 {
		return p, fault(InvalidGFI, "GFI", "%04b is neither modulo 8 nor modulo 128", b[0]>>4)
	}
	switch p.Type {
	case Data, RR, RNR, REJ:
		err = p.parseSequenced(b[2:])
	default:
		err = p.parseControl(b[3:])
	}
	return p, err
}

func typeOf(identifier byte, modulo128 bool) Type {
	if identifier&1 == 0 {
		return Data
	}
	if t := Type(identifier & 0x1F); !modulo128 && (t == RR || t == RNR || t == REJ) {
		return t
	}
	return Type(identifier)
}

func (p *Packet) parseSequenced(b []byte) error {
	var ps, pr uint8
	var more bool
	switch {
	case !p.Modulo128:
		ps, pr, more, b = b[0]>>1&7, b[0]>>5, b[0]&0x10 != 0, b[1:]
	case len(b) < 2:
		return fault(PacketTooShort, "P(R)", "missing from a modulo 128 %v", p.Type)
	default:
		ps, pr, more, b = b[0]>>1, b[1]>>1, b[1]&0x01 != 0, b[2:]
	}
	p.PR = pr
	if p.Type != Data {
		return p.parseData(b, 0)
	}
	p.PS, p.M, p.Data = ps, more, b
	return nil
}

func (p *Packet) parseControl(b []byte) error {
	switch p.Type {
	case ClearRequest, ResetRequest, RestartRequest, RegistrationConfirmation:
		if len(b) == 0 {
			return fault(PacketTooShort, "cause", "missing from a %v", p.Type)
		}
		p.Cause, b = b[0], b[1:]
		if len(b) > 0 { // optional in the basic format
			p.Diagnostic, b = Diagnostic(b[0]), b[1:]
		}
		if p.Type == ResetRequest || p.Type == RestartRequest {
			return p.parseData(b, 0)
		}
		return p.parseAddressed(b)
	case CallRequest, RegistrationRequest:
		if len(b) == 0 {
			return fault(PacketTooShort, "address block", "missing from a %v", p.Type)
		}
		return p.parseAddressed(b)
	case CallAccepted, ClearConfirmation:
		return p.parseAddressed(b)
	case Interrupt:
		if len(b) == 0 {
			return fault(PacketTooShort, "user data", "missing from an Interrupt")
		}
		return p.parseData(b, maxInterruptData)
	case DiagnosticPacket:
		if len(b) == 0 {
			return fault(PacketTooShort, "diagnostic", "missing from a Diagnostic")
		}
		p.Diagnostic = Diagnostic(b[0])
		return p.parseData(b[1:], 3) // the header of the packet at fault (§5.6.2)
	case InterruptConfirmation, ResetConfirmation, RestartConfirmation:
		return p.parseData(b, 0)
	default:
		return fault(UnidentifiablePacket, "packet type", "%02X is not defined", uint8(p.Type))
	}
}

// parseAddressed reads addresses, facilities and user data. Short forms end before any of the three.
func (p *Packet) parseAddressed(b []byte) (err error) {
	if len(b) == 0 {
		return nil
	}
	if p.Q { // here the A bit (§5.2.1)
		return fault(InvalidGFI, "GFI", "TOA/NPI addresses are not supported")
	}
	if p.Called, p.Calling, b, err = parseAddresses(b); err != nil || len(b) == 0 {
		return err
	}
	end := 1 + int(b[0])
	if end > len(b) {
		return fault(InvalidFacilityLength, "facility length", "%d, with %d octets left", b[0], len(b)-1)
	}
	if end > 1 {
		p.Facilities = b[1:end:end]
	}
	return p.parseData(b[end:], maxFastSelectData)
}

func (p *Packet) parseData(b []byte, limit int) error {
	if len(b) > limit {
		return fault(PacketTooLong, "length", "%v has %d octets too many", p.Type, len(b)-limit)
	}
	if len(b) > 0 {
		p.Data = b
	}
	return nil
}
