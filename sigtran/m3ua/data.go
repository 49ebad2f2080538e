package m3ua

import (
	"encoding/binary"

	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

const (
	// Port is the SCTP and TCP port registered for M3UA (§7.2).
	Port = 2905
	// PayloadProtocol is the SCTP payload protocol identifier of M3UA (§7.1).
	PayloadProtocol = 3
)

const (
	tagAppearance   ua.Tag = 0x0200
	tagProtocolData ua.Tag = 0x0210
)

const labelSize = 12

// AppendData adds the Protocol Data parameter of a DATA message (§3.3.1).
func AppendData(w *ua.Builder, t mtp3.Transfer) *ua.Builder {
	label := [labelSize]byte{8: byte(t.Service), t.Network, t.Priority, t.SLS}
	binary.BigEndian.PutUint32(label[0:], uint32(t.OPC))
	binary.BigEndian.PutUint32(label[4:], uint32(t.DPC))
	return w.Param(tagProtocolData, label[:], t.Data)
}

// ParseData reads the Protocol Data parameter of a DATA message. The result's Data aliases the message.
func ParseData(m ua.Message) (mtp3.Transfer, error) {
	var b []byte
	for tag, value := range m.Params() {
		if tag == tagProtocolData && b != nil { // to take only one would lose the other unnoticed
			return mtp3.Transfer{}, ua.UnexpectedParameter.Errorf("Protocol Data", "occurs twice in the DATA")
		} else if tag == tagProtocolData {
			b = value
		}
	}
	if b == nil {
		return mtp3.Transfer{}, ua.MissingParameter.Errorf("Protocol Data", "missing from the DATA")
	}
	if len(b) < labelSize {
		return mtp3.Transfer{}, ua.ParameterFieldError.Errorf("Protocol Data", "%d octets are less than a routing label", len(b))
	}
	return mtp3.Transfer{
		OPC: mtp3.PointCode(binary.BigEndian.Uint32(b)), DPC: mtp3.PointCode(binary.BigEndian.Uint32(b[4:])),
		Service: mtp3.Service(b[8]), Network: b[9], Priority: b[10], SLS: b[11], Data: b[labelSize:],
	}, nil
}

// start begins a message, whose Network Appearance goes before its Routing Context (§3.3.1).
func start(w *ua.Builder, t ua.Type, appearance ua.Optional) *ua.Builder {
	return w.Start(t).Optional(tagAppearance, appearance).ContextHere()
}

func checkAppearance(m ua.Message, ours ua.Optional) error {
	theirs, err := m.Word(tagAppearance)
	if theirs.Present && ours.Present && theirs != ours {
		return ua.InvalidAppearance.Errorf("Network Appearance", "%d in the %v, where %d is in use", theirs.ID, m.Type, ours.ID)
	}
	return err
}
