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
	r := n.reassemblies[key]
	if s.First && s.Remaining > 0 {
		_ = n.deliver(now, EventSegment, m, t) // there is no whole message for the user to object to
	}
	switch {
	case s.First && s.Remaining == 0:
		m.InSequence = s.InSequence
		return n.deliver(now, EventUnitdata, m, t)
	case s.First && r != nil:
		n.forget(r)
		n.giveBack(now, *m, t.SLS, ErrorInTransport)
		return layer.Errorf("segmentation", "a second first segment for reference %06X", s.Reference)
	case s.First && len(n.reassemblies) >= n.cfg.MaxReassemblies:
		n.giveBack(now, *m, t.SLS, NetworkCongestion)
		return layer.Errorf("segmentation", "%d messages are being reassembled already", len(n.reassemblies))
	case s.First:
		n.begin(now, key, m, t.SLS)
		return nil
	case r == nil:
		return layer.Errorf("segmentation", "reference %06X has had no first segment", s.Reference)
	case s.Remaining != r.remaining-1:
		n.abandon(now, r)
		return layer.Errorf("segmentation", "a segment with %d to come, where %d was expected", s.Remaining, r.remaining-1)
	case len(r.data)+len(m.Data) > cap(r.data):
		n.abandon(now, r)
		return layer.Errorf("segmentation", "more than the %d octets that the first segment allows", cap(r.data))
	}
	r.data, r.remaining = append(r.data, m.Data...), s.Remaining
	r.first.ReturnOnError = r.first.ReturnOnError || m.ReturnOnError
	if r.remaining > 0 {
		return nil
	}
	n.forget(r)
	r.first.Data, r.first.InSequence = r.data, s.InSequence
	return n.deliver(now, EventUnitdata, &r.first, t)
}

func (n *Node) begin(now time.Time, key reassemblyKey, m *Message, sls uint8) {
	r := &reassembly{key: key, first: *m, sls: sls, remaining: m.Segment.Remaining}
	r.data = append(make([]byte, 0, len(m.Data)*(1+int(r.remaining))), m.Data...)
	r.first.Data, r.timer.Value = r.data, r
	n.reassemblies[key] = r
	n.timers.Set(&r.timer, now.Add(n.cfg.Reassembly))
}

func (n *Node) abandon(now time.Time, r *reassembly) {
	n.forget(r)
	n.giveBack(now, r.first, r.sls, ErrorInTransport)
}

func (n *Node) forget(r *reassembly) {
	delete(n.reassemblies, r.key)
	n.timers.Set(&r.timer, time.Time{})
}

// Deadline returns when Advance is next needed, or the zero time.
func (n *Node) Deadline() time.Time { return n.timers.Next() }

// Advance gives up the messages whose segments have not all come in time.
func (n *Node) Advance(now time.Time) {
	for r, due := n.timers.PopDue(now); due; r, due = n.timers.PopDue(now) {
		n.abandon(now, r)
		_ = n.cfg.Notify(now, Event{
			Kind: EventDiscarded, Unitdata: Unitdata{Called: r.first.Called, Calling: r.first.Calling, Data: r.data},
			Err: layer.Errorf("segmentation", "%d segments were still missing after %v", r.remaining, n.cfg.Reassembly),
		})
	}
}
