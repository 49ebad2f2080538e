package xot

import (
	"encoding/binary"
	"fmt"
	"math/bits"
	"time"

	"github.com/spbridge/spbridge/x25"
)

// The PVC set-up packet (§6.5).
const (
	typeSetup    = 0xF5
	setupVersion = 0x81
	setupFixed   = 15
)

// Status is a responder's answer to a PVC set-up.
type Status uint8

// The statuses that a packet may carry.
const (
	Accepted        Status = 0x00
	NoSuchInterface Status = 0x13
	NoSuchPVC       Status = 0x16
	InUse           Status = 0x17
	FlowMismatch    Status = 0x18
	ProtocolError   Status = 0x1A
)

var statusNames = map[Status]string{
	NoSuchInterface: "no such interface", 0x14: "the interface is not up", 0x15: "the interface is not X.25",
	NoSuchPVC: "no such PVC", InUse: "configuration mismatch, or in use", FlowMismatch: "mismatched flow control values",
	0x19: "unsupported flow control values", ProtocolError: "protocol error",
}

func (s Status) String() string { return fmt.Sprintf("%02X (%s)", uint8(s), statusNames[s]) }

// End is one end of a permanent circuit.
type End struct {
	Interface string // in ASCII; letter case does not count
	Channel   uint16
}

// PVC is what the two ends of a permanent circuit must agree on.
type PVC struct {
	Initiator, Responder End
	PacketSize, Window   int // zero in a set-up whose directions differ
}

func (p *PVC) append(b, header []byte, status Status) []byte {
	b = append(append(b, header...), typeSetup, setupVersion, byte(status))
	for _, end := range [...]End{p.Initiator, p.Responder} {
		b = binary.BigEndian.AppendUint16(append(b, byte(len(end.Interface))), end.Channel)
	}
	size := byte(max(bits.Len(uint(p.PacketSize)), 1) - 1)
	b = append(b, byte(p.Window), byte(p.Window), size, size)
	return append(append(b, p.Initiator.Interface...), p.Responder.Interface...)
}

func parseSetup(b []byte) (p PVC, status Status, err error) {
	if len(b) < setupFixed || b[3] != setupVersion || len(b) != setupFixed+int(b[5])+int(b[8]) {
		return p, 0, layer.Errorf("PVC set-up", "the version or a length is wrong")
	}
	names := string(b[setupFixed:])
	p.Initiator, p.Responder = End{names[:b[5]], binary.BigEndian.Uint16(b[6:])}, End{names[b[5]:], binary.BigEndian.Uint16(b[9:])}
	if b[11] == b[12] && b[13] == b[14] && b[13] < 16 {
		p.Window, p.PacketSize = int(b[11]), 1<<b[13]
	}
	return p, Status(b[4]), nil
}

// Offer lets the peer set a permanent circuit up. find returns the one that it asks for, or why not.
// If that works out, [x25.EventConnected] follows.
func (s *Session) Offer(find func(asked PVC) (x25.Permanent, Status)) { s.find = find }

// Connect asks the peer for a permanent circuit. [x25.EventConnected] follows, or [x25.EventFreed].
func (s *Session) Connect(now time.Time, p PVC) error {
	if s.started || max(len(p.Initiator.Interface), len(p.Responder.Interface)) > 255 {
		return x25.ErrState
	}
	gfi := byte(0x10)
	if s.owner.Modulo128 {
		gfi = 0x20
	}
	s.send(p.append(nil, []byte{gfi | byte(p.Initiator.Channel>>8)&0x0F, byte(p.Initiator.Channel)}, Accepted))
	s.asked, s.timer = &p, now.Add(s.owner.Profile.Call)
	return nil
}

// receiveSetup closes the connection if no circuit comes of it.
func (s *Session) receiveSetup(now time.Time, packet []byte) error {
	p, status, err := parseSetup(packet)
	var circuit x25.Permanent
	switch {
	case err != nil:
	case s.asked != nil:
		circuit = x25.Permanent{Channel: s.asked.Initiator.Channel, PacketSize: s.asked.PacketSize, Window: s.asked.Window}
	default:
		circuit, status = s.judge(p, status, packet[0])
		if status == FlowMismatch { // the answer says what we require
			p.PacketSize, p.Window = circuit.PacketSize, circuit.Window
		}
		s.send(p.append(nil, packet[:2], status))
	}
	if err == nil && status != Accepted {
		err = layer.Errorf("PVC set-up", "channel %d of %q is refused with status %v", p.Responder.Channel, p.Responder.Interface, status)
	}
	if s.asked, s.timer = nil, (time.Time{}); err != nil {
		s.Abort(now, err)
		return err
	}
	s.resetDue = true
	return s.Establish(now, circuit)
}

func (s *Session) judge(p PVC, status Status, gfi byte) (circuit x25.Permanent, _ Status) {
	if status != Accepted || (gfi&0x30 == 0x20) != s.owner.Modulo128 {
		return circuit, ProtocolError
	}
	if s.find == nil {
		return circuit, NoSuchPVC
	}
	if circuit, status = s.find(p); status == Accepted && (p.PacketSize != circuit.PacketSize || p.Window != circuit.Window) {
		status = FlowMismatch
	}
	return circuit, status
}
