package sccp

import (
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// reassemblyKey is what tells one segmented message from another (Q.714 §4.1.1.2.1).
type reassemblyKey struct {
	calling   Address
	opc       mtp3.PointCode
	reference uint32
}

type reassembly struct {
	key       reassemblyKey
	first     Message // its Data is the start of data
	sls       uint8
	data      []byte // its capacity is the most that the first segment allows
	remaining uint8
	timer     deadline.Entry[*reassembly]
}

// reassemble follows Q.714 §4.1.1.2.
func (n *Node) reassemble(now time.Time, m *Message, t mtp3.Transfer) error {
	s := m.Segment
	key := reassemblyKey{m.Calling, t.OPC, s.Reference}
	if s.First && s.Remaining > 0 {
		_ = n.cfg.Notify(now, m.event(EventSegment, t)) // there is no whole message for the user to object to
	}
	r := n.reassemblies[key]
	if r != nil && !s.First { // any segment may be the one that asks (Q.714 §4.1.1.1.3)
		r.first.ReturnOnError = r.first.ReturnOnError || m.ReturnOnError
	}
	switch {
	case s.First && s.Remaining == 0:
		m.InSequence = s.InSequence
		return n.cfg.Notify(now, m.event(EventUnitdata, t))
	case s.First && r != nil:
		n.forget(r)
		return n.giveBack(now, *m, t.SLS, ErrorInTransport.errorf("segmentation", "a second first segment for reference %06X", s.Reference))
	case s.First && len(n.reassemblies) >= n.cfg.MaxReassemblies:
		return n.giveBack(now, *m, t.SLS, NetworkCongestion.errorf("segmentation", "%d messages are being reassembled already", len(n.reassemblies)))
	case s.First:
		n.begin(now, key, m, t.SLS)
		return nil
	case r == nil:
		return layer.Errorf("segmentation", "reference %06X has had no first segment", s.Reference)
	case s.Remaining != r.remaining-1:
		return n.abandon(now, r, "a segment with %d to come, where %d was expected", s.Remaining, r.remaining-1)
	case len(r.data)+len(m.Data) > cap(r.data):
		return n.abandon(now, r, "more than the %d octets that the first segment allows", cap(r.data))
	}
	r.data, r.remaining = append(r.data, m.Data...), s.Remaining
	if r.remaining > 0 {
		return nil
	}
	n.forget(r)
	r.first.Data, r.first.InSequence = r.data, s.InSequence
	return n.cfg.Notify(now, r.first.event(EventUnitdata, t))
}

func (n *Node) begin(now time.Time, key reassemblyKey, m *Message, sls uint8) {
	r := &reassembly{key: key, first: *m, sls: sls, remaining: m.Segment.Remaining}
	r.data = append(make([]byte, 0, len(m.Data)*(1+int(r.remaining))), m.Data...)
	r.first.Data, r.first.kept, r.timer.Value = r.data, kept{}, r
	n.reassemblies[key] = r
	n.timers.Set(&r.timer, now.Add(n.cfg.Reassembly))
}

func (n *Node) abandon(now time.Time, r *reassembly, format string, args ...any) error {
	n.forget(r)
	return n.giveBack(now, r.first, r.sls, ErrorInTransport.errorf("segmentation", format, args...))
}

func (n *Node) forget(r *reassembly) {
	delete(n.reassemblies, r.key)
	n.timers.Set(&r.timer, time.Time{})
}

// expireReassemblies gives up the messages whose segments have not all come in time.
func (n *Node) expireReassemblies(now time.Time) {
	for r, due := n.timers.PopDue(now); due; r, due = n.timers.PopDue(now) {
		_ = n.cfg.Notify(now, Event{
			Kind: EventDiscarded, Unitdata: Unitdata{Called: r.first.Called, Calling: r.first.Calling, Data: r.data},
			Err: n.abandon(now, r, "%d segments were still missing after %v", r.remaining, n.cfg.Reassembly),
		})
	}
}
