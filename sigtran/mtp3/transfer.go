package mtp3

import (
	"encoding/binary"

	"github.com/spbridge/spbridge/internal/wire"
)

const layer wire.Layer = "mtp3"

// selections is how many values an SLS or a signalling link code has.
const selections = 16

var le = binary.LittleEndian

// Service is a service indicator, which names the user part that a message is for (Q.704 §14.2.1).
type Service uint8

// The service indicators of level 3's own messages, and of the Signalling Connection Control Part.
const (
	Management Service = iota
	Testing
	SpecialTesting
	SCCP
)

// Transfer is the MTP-TRANSFER primitive.
type Transfer struct {
	OPC, DPC PointCode
	Service  Service
	Network  uint8 // the network indicator, 0 to 3
	Priority uint8 // 0 to 3; only TTC networks act on it
	SLS      uint8 // messages with the same one stay in order
	Data     []byte
}

// AppendTransfer appends the SIO, the routing label and the data (Q.704 §2.2, §14.2). The priority is
// for level 2 to carry.
func AppendTransfer(b []byte, v Variant, t Transfer) []byte {
	b = append(b, t.Network<<6|byte(t.Service&0x0F))
	if mask := v.MaxPointCode(); v == ITU {
		b = le.AppendUint32(b, uint32(t.DPC&mask|t.OPC&mask<<14)|uint32(t.SLS)<<28)
	} else {
		b = append(le.AppendUint16(le.AppendUint16(b, uint16(t.DPC)), uint16(t.OPC)), t.SLS%selections)
	}
	return append(b, t.Data...)
}

// ParseTransfer is the inverse of AppendTransfer. The data alias b.
func ParseTransfer(v Variant, b []byte) (Transfer, error) {
	size := 6
	if v == ITU {
		size = 5
	}
	if len(b) < size {
		return Transfer{}, layer.Errorf("routing label", "the message is cut short at %d octets", len(b))
	}
	t := Transfer{Service: Service(b[0] & 0x0F), Network: b[0] >> 6, Data: b[size:]}
	if word, mask := PointCode(le.Uint32(b[1:])), v.MaxPointCode(); v == ITU {
		t.DPC, t.OPC, t.SLS = word&mask, word>>14&mask, uint8(word>>28)
	} else {
		t.DPC, t.OPC, t.SLS = word&mask, word>>16, b[5]%selections
	}
	return t, nil
}
