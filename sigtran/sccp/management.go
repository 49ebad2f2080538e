package sccp

import (
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// SCCP management (Q.713 §5): a format identifier, the affected subsystem and point code, and a
// multiplicity indicator.
const (
	managementSSN  = 1
	managementSize = 5

	subsystemAllowed    = 0x01
	subsystemStatusTest = 0x03
)

// manage answers a status test, so that a peer which once saw a subsystem fail uses it again. A test of
// a subsystem that has no user gets no answer (Q.714 §5.3.4.3).
func (n *Node) manage(now time.Time, m *Message, t mtp3.Transfer) error {
	if len(m.Data) < managementSize {
		return layer.Errorf("management", "the message is cut short at %d octets", len(m.Data))
	}
	ssn := m.Data[1]
	if m.Data[0] != subsystemStatusTest || ssn != managementSSN && !slices.Contains(n.cfg.Subsystems, ssn) {
		return nil
	}
	pc := n.cfg.PointCode
	return n.Send(now, Unitdata{
		Called: m.Calling, Calling: Address{PointCode: pc, HasPointCode: true, SSN: managementSSN},
		SLS: t.SLS, Priority: t.Priority, Data: []byte{subsystemAllowed, ssn, byte(pc), byte(pc >> 8), 0},
	})
}
