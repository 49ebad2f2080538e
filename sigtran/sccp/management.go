package sccp

import (
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// SCCP management (Q.713 §5): a format identifier, the affected subsystem and point code, and a
// multiplicity indicator. SSC adds a congestion level.
const (
	managementSSN      = 1
	managementSize     = 5
	managementPriority = 3 // our own choice: it matters most when the network is in trouble

	subsystemAllowed    = 0x01 // SSA
	subsystemProhibited = 0x02 // SSP
	subsystemStatusTest = 0x03 // SST
	outOfServiceRequest = 0x04 // SOR
	outOfServiceGrant   = 0x05 // SOG
	subsystemCongested  = 0x06 // SSC
)

func stateFormat(allowed bool) byte {
	if allowed {
		return subsystemAllowed
	}
	return subsystemProhibited
}

// manage handles a message for subsystem 1.
func (n *Node) manage(now time.Time, m *Message, t mtp3.Transfer) error {
	b := m.Data
	switch {
	case m.Type.returned(): // every procedure has a timer, or is repeated
		return nil
	case len(b) < managementSize || b[0] == subsystemCongested && len(b) == managementSize:
		return layer.Errorf("management", "the message is cut short at %d octets", len(b))
	case b[1] == 0:
		return layer.Errorf("management", "the affected subsystem is 0")
	}
	affected := Entity{(mtp3.PointCode(b[2]) | mtp3.PointCode(b[3])<<8) & n.cfg.Variant.MaxPointCode(), b[1]}
	informer := m.Calling.PointCode
	switch b[0] {
	case subsystemAllowed, subsystemProhibited, subsystemCongested:
		n.learn(now, b, affected, informer)
	case subsystemStatusTest: // no answer says that it is still prohibited (Q.714 §5.3.4.3)
		if n.isLocal(affected.PointCode) && n.serves(affected.SSN) == nil {
			return n.answer(now, m, t, subsystemAllowed, affected)
		}
	case outOfServiceRequest: // granted if our replica will be there to take the load (§5.3.5)
		if s := n.subsystems[affected.SSN]; s != nil && !s.prohibited && !s.withdrawing {
			return n.answer(now, m, t, outOfServiceGrant, affected)
		}
	case outOfServiceGrant:
		n.granted(now, affected.SSN, informer)
	default:
		return layer.Errorf("management", "the format identifier %02X is not defined", b[0])
	}
	return nil
}

// learn takes in an SSA, SSP or SSC.
func (n *Node) learn(now time.Time, b []byte, affected Entity, informer mtp3.PointCode) {
	if n.isLocal(affected.PointCode) {
		return
	}
	p := n.network.point(affected.PointCode)
	if p == nil {
		return
	}
	defer n.network.tidy(p)
	var news bool
	switch {
	case b[0] == subsystemCongested:
		if level := min(b[managementSize]&0x0F, maxRestriction); level > 0 && level >= p.congestion.level {
			p.congestion.level = level
			n.startDecay(now, p)
		}
	case b[0] == subsystemProhibited:
		news = n.prohibit(now, p, affected.SSN, false)
	case affected.SSN == managementSSN: // its SCCP has restarted
		n.allowAll(now, p)
	default:
		n.allow(now, p, managementSSN)
		news = n.allow(now, p, affected.SSN)
	}
	if news && informer == affected.PointCode { // hearsay is not passed on, or it would circle (Q.714 §5.3.7)
		n.broadcast(now, b[0], affected)
	}
}

// broadcast tells the concerned points of a subsystem's new state (Q.714 §5.3.7).
func (n *Node) broadcast(now time.Time, format byte, affected Entity) {
	for _, pc := range n.cfg.Concerned {
		if n.cfg.Manage && pc != affected.PointCode {
			_ = n.sendManagement(now, pc, format, affected) // tests and the response method make up for a loss
		}
	}
}

// respond is the response method: whoever sends to a prohibited subsystem is told (Q.714 §5.3.2.1).
func (n *Node) respond(now time.Time, ssn uint8, opc mtp3.PointCode) {
	if s := n.subsystems[ssn]; n.cfg.Manage && s != nil && s.prohibited {
		_ = n.sendManagement(now, opc, subsystemProhibited, Entity{n.cfg.PointCode, ssn}) // its next message asks again
	}
}

// answer goes to the calling address whatever is known of its state, as it has just been heard from.
func (n *Node) answer(now time.Time, m *Message, t mtp3.Transfer, format byte, affected Entity) error {
	reply := n.managementMessage(m.Calling, format, affected)
	if m.Calling.RouteOnTitle {
		return n.originate(now, &reply, t.Priority, t.SLS)
	}
	return n.emit(now, reply, m.Calling.PointCode, t.Priority, t.SLS)
}

// sendManagement needs only MTP to reach dpc, as it is how an unavailable SCCP is tested.
func (n *Node) sendManagement(now time.Time, dpc mtp3.PointCode, format byte, affected Entity) error {
	if p := n.network.points[dpc]; n.isLocal(dpc) || p != nil && p.paused {
		return MTPFailure.errorf(calledField, "point code %d is unavailable", dpc)
	}
	return n.emit(now, n.managementMessage(Address{SSN: managementSSN}, format, affected), dpc, managementPriority, 0)
}

func (n *Node) managementMessage(called Address, format byte, affected Entity) Message {
	return Message{
		Type: UDT, Called: called, Calling: Address{PointCode: n.cfg.PointCode, HasPointCode: true, SSN: managementSSN},
		Data: []byte{format, affected.SSN, byte(affected.PointCode), byte(affected.PointCode >> 8), 0},
	}
}
