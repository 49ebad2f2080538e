package sccp

import (
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// maxTrains is our own limit. The segments of further messages are translated one by one, which keeps
// them together unless an entity's state changes between them.
const maxTrains = 4096

// train is a segmented message that is passing through, and the route that its first segment took.
type train struct {
	key   reassemblyKey
	route route
	timer deadline.Entry[*train]
}

// relay handles a message from MTP that is routed on its title (Q.714 §2.3.1, 3).
func (n *Node) relay(now time.Time, m *Message, t mtp3.Transfer) error {
	if m.Type.extended() && m.Hops <= 1 {
		return n.giveBack(now, *m, t.SLS, HopCounterViolation.errorf("hop counter", "has run out for the title %v", m.Called.Title.Digits))
	}
	rs, err := n.onward(m, t)
	if err != nil {
		return n.giveBack(now, *m, t.SLS, err)
	}
	var taken route
	err = n.try(&rs, func(r route) error {
		if taken = r; n.isLocal(r.dpc) {
			return nil
		}
		return n.forward(now, *m, &r, t)
	})
	if err != nil {
		for _, r := range rs.list[:rs.size] {
			if n.isLocal(r.dpc) {
				n.respond(now, r.called.SSN, t.OPC)
			}
		}
		return n.giveBack(now, *m, t.SLS, err)
	}
	if n.couple(now, m, t.OPC, &taken); !n.isLocal(taken.dpc) {
		return nil
	}
	m.Called = taken.called
	return n.accept(now, m, t)
}

// onward returns the routes that a message may go on by.
func (n *Node) onward(m *Message, t mtp3.Transfer) (routes, error) {
	if m.partial() && !m.Segment.First && m.Type == XUDT {
		if tr := n.trains[reassemblyKey{m.Calling, t.OPC, m.Segment.Reference}]; tr != nil {
			return only(tr.route.dpc, tr.route.called), nil
		}
	}
	return n.translate(&m.Called, t.SLS)
}

func (n *Node) forward(now time.Time, m Message, r *route, t mtp3.Transfer) error {
	if m.Type.extended() {
		m.Hops = min(m.Hops, maxHops) - 1
	} else if r.dpc == t.OPC && r.called.RouteOnTitle { // with no hop counter, nothing would end the loop
		return HopCounterViolation.errorf(calledField, "the title %v leads back to point code %d, which sent it", m.Called.Title.Digits, t.OPC)
	}
	if !m.Calling.RouteOnTitle && !m.Calling.HasPointCode && !m.Type.returned() { // Q.714 §2.7.5.1 b
		m.Calling.HasPointCode, m.kept.calling = true, nil
	}
	m.Called = r.called
	return n.emit(now, m, r.dpc, t.Priority, t.SLS)
}

// couple keeps the route of a first segment for the others, which are of no use anywhere else.
func (n *Node) couple(now time.Time, m *Message, opc mtp3.PointCode, r *route) {
	if !m.partial() || m.Type != XUDT {
		return
	}
	key := reassemblyKey{m.Calling, opc, m.Segment.Reference}
	tr := n.trains[key]
	switch {
	case m.Segment.First && (tr != nil || len(n.trains) < maxTrains):
		if tr == nil {
			tr = &train{key: key}
			tr.timer.Value, n.trains[key] = tr, tr
		}
		tr.route = *r
		n.trainTimers.Set(&tr.timer, now.Add(n.cfg.Reassembly))
	case m.Segment.Remaining == 0 && tr != nil:
		delete(n.trains, key)
		n.trainTimers.Set(&tr.timer, time.Time{})
	}
}

func (n *Node) expireTrains(now time.Time) {
	for tr, due := n.trainTimers.PopDue(now); due; tr, due = n.trainTimers.PopDue(now) {
		delete(n.trains, tr.key)
	}
}
