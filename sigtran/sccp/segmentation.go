package sccp

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
)

const optionalPointer = 6 // its place in an XUDT or XUDTS

// errPartlySent keeps a message from a second entity. The first will return its segment, which would tell
// the user that a message had not arrived when it had.
var errPartlySent = errors.New("sccp: only some of the segments have left")

func tooLong() error { return &DeliveryError{SegmentationFailure, ErrTooLong} }

// emit hands a message to MTP, and makes it fit if it has to.
func (n *Node) emit(now time.Time, m Message, dpc mtp3.PointCode, priority, sls uint8) error {
	if err := n.admit(&m, dpc, priority); err != nil {
		return err
	}
	if n.encode(&m) {
		return n.transfer(now, dpc, priority, sls)
	}
	switch {
	case m.Type.returned(): // the start of its data is enough to know it by (Q.714 §4.2)
		if m.Data = m.Data[:min(len(m.Data), n.room(m))]; len(m.Data) == 0 || !n.encode(&m) {
			return tooLong()
		}
		return n.transfer(now, dpc, priority, sls)
	case m.partial(): // the other segments have been counted without it
		return tooLong()
	default:
		return n.segment(now, &m, dpc, priority, sls)
	}
}

// partial reports whether m is one of several segments.
func (m *Message) partial() bool { return m.Segmented && (!m.Segment.First || m.Segment.Remaining > 0) }

// segment sends as few segments as possible, and none longer than the first (Q.714 §4.1.1.1.2).
func (n *Node) segment(now time.Time, m *Message, dpc mtp3.PointCode, priority, sls uint8) error {
	if m.Type == UDT {
		m.Type, m.Hops = XUDT, maxHops
	}
	if !m.Segmented {
		n.reference++
		m.Segmented, m.Segment = true, Segment{First: true, InSequence: m.InSequence, Reference: n.reference}
	}
	data, size := m.Data, n.room(*m)
	if size == 0 || len(data) > size*maxSegments {
		return tooLong()
	}
	m.InSequence, m.Segment.Remaining = true, uint8((len(data)-1)/size)
	for m.Data = range slices.Chunk(data, size) {
		if !n.encode(m) {
			return tooLong()
		}
		if err := n.transfer(now, dpc, priority, sls); err != nil {
			if m.Segment.First {
				return err
			}
			return &DeliveryError{withCause(err).Cause, fmt.Errorf("%w: %w", errPartlySent, err)}
		}
		m.ReturnOnError, m.Segment.First = false, false // only the first tells the user which message came back
		m.Segment.Remaining--
	}
	return nil
}

// room returns how much data fits into a message like m.
func (n *Node) room(m Message) int {
	m.Data = nil
	n.encode(&m)
	most := math.MaxUint8
	if m.Type.extended() { // the pointer to the optional part has to reach over the data
		most -= int(n.scratch[optionalPointer])
	}
	return max(min(n.cfg.Variant.MaxData()-len(n.scratch), most), 0)
}

// encode leaves m in the scratch buffer, and reports whether MTP can carry it.
func (n *Node) encode(m *Message) bool {
	var err error
	n.scratch, err = m.Append(n.scratch[:0])
	return err == nil && len(n.scratch) <= n.cfg.Variant.MaxData()
}

// transfer sends the scratch buffer.
func (n *Node) transfer(now time.Time, dpc mtp3.PointCode, priority, sls uint8) error {
	err := n.cfg.Send(now, mtp3.Transfer{
		OPC: n.cfg.PointCode, DPC: dpc, Service: mtp3.SCCP, Network: n.cfg.Network, Priority: priority, SLS: sls, Data: n.scratch,
	})
	if err != nil {
		return withCause(err)
	}
	return nil
}
