package lapb

import (
	"fmt"

	"github.com/spbridge/spbridge/internal/wire"
)

const layer wire.Layer = "lapb"

// The addresses (§2.4.2). A command has its receiver's, and a response its sender's.
const (
	AddressDTE = 0x03 // A
	AddressDCE = 0x01 // B
)

// Type is a frame's control field, without its numbers and its P/F bit (table 2-5).
type Type uint8

// The types of frame.
const (
	I     Type = 0x00
	RR    Type = 0x01
	RNR   Type = 0x05
	REJ   Type = 0x09
	SABM  Type = 0x2F
	SABME Type = 0x6F
	DISC  Type = 0x43
	DM    Type = 0x0F
	UA    Type = 0x63
	FRMR  Type = 0x87
)

var typeNames = map[Type]string{
	I: "I", RR: "RR", RNR: "RNR", REJ: "REJ", SABM: "SABM", SABME: "SABME", DISC: "DISC", DM: "DM", UA: "UA", FRMR: "FRMR",
}

func (t Type) String() string {
	if name, ok := typeNames[t]; ok {
		return name
	}
	return fmt.Sprintf("control %02X", uint8(t))
}

func (t Type) unnumbered() bool { return t&3 == 3 }

const pollFinal = 0x10

// The reasons for an FRMR, which are the codes of this package's errors (§2.3.4.9).
const (
	rejectW = 1 << iota // the control field is not defined
	rejectX             // the frame may have no information field; goes with W
	rejectY             // the information field is too long
	rejectZ             // N(R) is invalid
)

// Frame is what lies between the flags, less the FCS.
type Frame struct {
	Address uint8
	Type    Type
	PF      bool // poll in a command, final in a response
	NS, NR  uint8
	Info    []byte
}

// Append writes the frame to b. In extended operation the numbers run modulo 128.
func (f *Frame) Append(b []byte, extended bool) []byte {
	var pf byte
	if f.PF {
		pf = 1
	}
	control := byte(f.Type)
	if f.Type == I {
		control = f.NS << 1
	}
	switch b = append(b, f.Address); {
	case f.Type.unnumbered():
		b = append(b, control|pf*pollFinal)
	case extended:
		b = append(b, control, f.NR<<1|pf)
	default:
		b = append(b, f.NR<<5|pf*pollFinal|control&0x0F)
	}
	return append(b, f.Info...)
}

// Parse reads a frame, whose Info aliases b. With an error it still returns what could be read.
func Parse(b []byte, extended bool) (f Frame, err error) {
	if len(b) < 2 {
		return f, layer.Errorf("control", "missing from a frame of %d octets", len(b))
	}
	f = Frame{Address: b[0], Type: Type(b[1]), Info: b[2:]}
	switch control := b[1]; {
	case f.Type.unnumbered():
		f.Type, f.PF = f.Type&^pollFinal, control&pollFinal != 0
	case !extended:
		f.Type, f.PF, f.NR = f.Type&0x0F, control&pollFinal != 0, control>>5
	case len(b) < 3:
		return f, layer.Errorf("control", "one octet, where modulo 128 has two")
	default:
		f.PF, f.NR, f.Info = b[2]&1 != 0, b[2]>>1, b[3:]
	}
	if f.Type&1 == 0 {
		f.Type, f.NS = I, uint8(f.Type)>>1
	}
	switch {
	case typeNames[f.Type] == "":
		err = layer.Codef(rejectW, "control", "%02X is not defined", b[1])
	case len(f.Info) > 0 && f.Type != I && f.Type != FRMR:
		err = layer.Codef(rejectW|rejectX, "information field", "not permitted in %v", f.Type)
	}
	return f, err
}
