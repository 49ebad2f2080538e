package sua

import (
	"cmp"
	"math"
	"slices"

	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/ua"
)

const (
	maxHops         = 15
	maxPlan         = 0x0F
	maxNature       = 0x7F
	optionalPointer = 6 // its place in an XUDT or XUDTS
)

// SCCP returns the message that u stands for, whose data may be more than SCCP can encode. Host names and
// IP addresses are left out.
func (u *Unitdata) SCCP() sccp.Message {
	m := sccp.Message{
		Type: sccp.UDT, InSequence: u.InSequence, ReturnOnError: u.ReturnOnError, Cause: u.Cause,
		Called: u.Destination.sccp(), Calling: u.Source.sccp(), Data: u.Data,
	}
	if u.Segmented && (!u.Segment.First || u.Segment.Remaining > 0) { // otherwise it is whole (§3.10.23)
		m.Segmented, m.Segment = true, u.Segment
		m.InSequence = !u.Returned // or a relay could let the segments overtake each other (Q.714 §4.1.1.1.2)
	}
	switch extended := m.Segmented || u.Hops != 0; {
	case extended && u.Returned:
		m.Type, m.Hops = sccp.XUDTS, cmp.Or(u.Hops, maxHops)
	case extended:
		m.Type, m.Hops = sccp.XUDT, cmp.Or(u.Hops, maxHops)
	case u.Returned:
		m.Type = sccp.UDTS
	}
	return m
}

// ParseTransfer reads a CLDT or a CLDR as the SCCP message that it stands for. A point code that it does not
// name is zero. If its data needs segments, the error is [sccp.ErrTooLong].
func ParseTransfer(m ua.Message, v mtp3.Variant) (mtp3.Transfer, error) {
	u, err := ParseUnitdata(m)
	if err = cmp.Or(err, u.check(v)); err != nil {
		return mtp3.Transfer{}, err
	}
	t, message := u.label(), u.SCCP()
	t.Data, err = message.Append(nil)
	return t, err
}

func (u *Unitdata) check(v mtp3.Variant) error {
	if pc := max(u.Source.PointCode, u.Destination.PointCode); pc > v.MaxPointCode() {
		return ua.InvalidParameterValue.Errorf("Point Code", "%d is too large for the %v variant", pc, v)
	}
	return cmp.Or(checkTitle(&u.Source.Title), checkTitle(&u.Destination.Title))
}

// checkTitle refuses a title that would be another once it was cut to SCCP's narrower fields (Q.713 §3.4.2.3).
func checkTitle(t *sccp.Title) error {
	hasNature := t.Format == sccp.TitleNature || t.Format == sccp.TitleTypePlanNature
	switch {
	case t.Format >= sccp.TitleTypePlan && t.NumberingPlan > maxPlan:
		return ua.InvalidParameterValue.Errorf("Global Title", "numbering plan %d is too large for SCCP", t.NumberingPlan)
	case hasNature && t.Nature > maxNature:
		return ua.InvalidParameterValue.Errorf("Global Title", "nature of address %d is too large for SCCP", t.Nature)
	default:
		return nil
	}
}

func (u *Unitdata) label() mtp3.Transfer {
	return mtp3.Transfer{
		OPC: u.Source.PointCode, DPC: u.Destination.PointCode, Service: mtp3.SCCP,
		Priority: uint8(u.Priority.ID), SLS: uint8(u.SequenceControl),
	}
}

// fromTransfer returns the CLDT or CLDR for an SCCP message.
func fromTransfer(t mtp3.Transfer, v mtp3.Variant) (Unitdata, error) {
	if t.Service != mtp3.SCCP {
		return Unitdata{}, layer.Errorf("service indicator", "%d, but only SCCP is carried", t.Service)
	}
	m, err := sccp.Parse(t.Data, v)
	m.Called.HasPointCode = m.Called.HasPointCode && m.Called.PointCode == t.DPC // there is room for only one
	return Unitdata{
		Returned: m.Type == sccp.UDTS || m.Type == sccp.XUDTS, Cause: m.Cause,
		InSequence: m.InSequence, ReturnOnError: m.ReturnOnError, SequenceControl: uint32(t.SLS),
		Source: fromSCCP(&m.Calling, t.OPC), Destination: fromSCCP(&m.Called, t.DPC), Hops: m.Hops,
		Priority:  when(v == mtp3.TTC, uint32(t.Priority)), // §3.10.20
		Segmented: m.Segmented, Segment: m.Segment, Data: m.Data,
	}, err
}

// segments encodes a message whose data is too long for one, as SUA has no such limit. It returns nil if
// that cannot be done.
func segments(m sccp.Message, v mtp3.Variant, reference uint32) (all [][]byte) {
	data, returned := m.Data, m.Type == sccp.UDTS || m.Type == sccp.XUDTS
	switch {
	case returned:
		m.Type = sccp.XUDTS
	case m.Segmented: // the other segments have been counted without it
		return nil
	default:
		m.Type, m.Segmented = sccp.XUDT, true
		m.InSequence, m.Segment = true, sccp.Segment{First: true, InSequence: m.InSequence, Reference: reference}
	}
	m.Hops, m.Data = cmp.Or(m.Hops, maxHops), nil
	empty, _ := m.Append(nil)
	room := min(v.MaxData()-len(empty), math.MaxUint8-int(empty[optionalPointer]))
	switch {
	case returned: // the start of its data is enough to know it by (Q.714 §4.2)
		data = data[:min(len(data), room)]
	case len(data) > room*(maxRemaining+1):
		return nil
	default:
		m.Segment.Remaining = uint8((len(data) - 1) / room)
	}
	for m.Data = range slices.Chunk(data, room) {
		b, _ := m.Append(nil) // it has room
		all = append(all, b)
		m.ReturnOnError, m.Segment.First = false, false
		m.Segment.Remaining--
	}
	return all
}
