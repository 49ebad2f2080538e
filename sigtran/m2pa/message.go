package m2pa

import (
	"encoding/binary"
	"fmt"

	"github.com/spbridge/spbridge/internal/wire"
)

// What IANA has assigned to M2PA.
const (
	PayloadProtocol = 5 // in SCTP
	Port            = 3565
)

const (
	layer wire.Layer = "m2pa"

	version       = 1
	class         = 11
	headerSize    = 16 // the common header and M2PA's own
	statusSize    = 4
	priorityShift = 6
	sequenceMask  = 1<<24 - 1
)

// Type is a message type.
type Type uint8

// The types.
const (
	UserData Type = iota + 1
	LinkStatus
)

func (t Type) String() string {
	switch t {
	case UserData:
		return "User Data"
	case LinkStatus:
		return "Link Status"
	default:
		return fmt.Sprintf("type %02X", uint8(t))
	}
}

// Status is what a Link Status message reports (§2.3.2).
type Status uint32

// The statuses.
const (
	Alignment Status = iota + 1
	ProvingNormal
	ProvingEmergency
	Ready
	ProcessorOutage
	ProcessorRecovered
	Busy
	BusyEnded
	OutOfService
)

var statusNames = [...]string{
	Alignment: "alignment", ProvingNormal: "proving normal", ProvingEmergency: "proving emergency", Ready: "ready",
	ProcessorOutage: "processor outage", ProcessorRecovered: "processor recovered", Busy: "busy", BusyEnded: "busy ended",
	OutOfService: "out of service",
}

func (s Status) defined() bool { return s >= Alignment && s <= OutOfService }

func (s Status) String() string {
	if s.defined() {
		return statusNames[s]
	}
	return fmt.Sprintf("state %02X", uint32(s))
}

// Message is an M2PA message (§2).
type Message struct {
	Type     Type
	BSN, FSN uint32 // of 24 bits
	Status   Status // of a Link Status
	Priority uint8  // of User Data, 0 to 3; spare except in TTC networks
	Data     []byte // the SIO and the SIF, none in an acknowledgement, or the filler of a Link Status
}

// Parse reads a message, which aliases b. With an error it still returns what it has read.
func Parse(b []byte) (Message, error) {
	if len(b) < headerSize {
		return Message{}, layer.Errorf("message length", "the headers are cut short at %d octets", len(b))
	}
	length := binary.BigEndian.Uint32(b[4:])
	if length < headerSize || uint64(length) > uint64(len(b)) {
		return Message{}, layer.Errorf("message length", "%d, but the message has %d octets", length, len(b))
	}
	if b[2] != class {
		return Message{}, layer.Errorf("message class", "%d, where M2PA's is %d", b[2], class)
	}
	m := Message{Type: Type(b[3]), BSN: binary.BigEndian.Uint32(b[8:]) & sequenceMask, FSN: binary.BigEndian.Uint32(b[12:]) & sequenceMask}
	err := m.parseBody(b[headerSize:length:length])
	if b[0] != version {
		err = layer.Errorf("version", "%d, where 1 is the only one", b[0])
	}
	return m, err
}

func (m *Message) parseBody(b []byte) error {
	switch {
	case m.Type == UserData && len(b) == 0:
	case m.Type == UserData && len(b) == 1:
		return layer.Errorf("data", "a priority and no message")
	case m.Type == UserData:
		m.Priority, m.Data = b[0]>>priorityShift, b[1:]
	case m.Type != LinkStatus:
		return layer.Errorf("message type", "%d is not defined", uint8(m.Type))
	case len(b) < statusSize:
		return layer.Errorf("state", "cut short at %d octets", len(b))
	default:
		if m.Status, m.Data = Status(binary.BigEndian.Uint32(b)), b[statusSize:]; !m.Status.defined() {
			return layer.Errorf("state", "%d is not defined", uint32(m.Status))
		}
	}
	return nil
}

// Append adds the message to b. M2PA has no padding (§2.3.1).
func (m Message) Append(b []byte) []byte {
	start := len(b)
	b = append(b, version, 0, class, byte(m.Type), 0, 0, 0, 0)
	b = binary.BigEndian.AppendUint32(b, m.BSN&sequenceMask)
	b = binary.BigEndian.AppendUint32(b, m.FSN&sequenceMask)
	if m.Type == LinkStatus {
		b = binary.BigEndian.AppendUint32(b, uint32(m.Status))
	} else if len(m.Data) > 0 {
		b = append(b, m.Priority<<priorityShift)
	}
	b = append(b, m.Data...)
	binary.BigEndian.PutUint32(b[start+4:], uint32(len(b)-start))
	return b
}
