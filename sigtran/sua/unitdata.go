package sua

import (
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/ua"
)

const (
	classMask    = 0x03 // §3.10.21
	returnOption = 0x80

	segmentFirst = 1 << 31 // §3.10.23
	maxRemaining = 15
	maxReference = 1<<24 - 1

	maxPriority = 3
)

// Unitdata is a CLDT or a CLDR (§3.2), but for its routing context.
type Unitdata struct {
	Returned            bool             // it is a CLDR
	Cause               sccp.ReturnCause // in a CLDR, in place of the three below
	InSequence          bool             // protocol class 1, not 0
	ReturnOnError       bool
	SequenceControl     uint32
	Source, Destination Address
	Hops                uint8 // zero if not counted
	Importance          ua.Optional
	Priority            ua.Optional
	Segmented           bool
	Segment             sccp.Segment // its InSequence is not sent, and is read from the protocol class
	Data                []byte
}

// Append starts the message in w. A [ua.Link] adds the routing context as it sends it.
func (u *Unitdata) Append(w *ua.Builder) *ua.Builder {
	if u.Returned {
		w.Start(CLDR).Word(tagCause, returnCause|uint32(u.Cause))
	} else {
		w.Start(CLDT).Word(tagClass, bit[uint32](u.InSequence, 1)|bit[uint32](u.ReturnOnError, returnOption))
	}
	u.Source.append(w, tagSource)
	u.Destination.append(w, tagDestination)
	w.Optional(tagSequenceControl, when(!u.Returned, u.SequenceControl)).Optional(tagHops, when(u.Hops != 0, uint32(u.Hops)))
	w.Optional(tagImportance, u.Importance).Optional(tagPriority, u.Priority)
	if s := u.Segment; u.Segmented {
		w.Word(tagSegmentation, bit[uint32](s.First, segmentFirst)|uint32(s.Remaining&maxRemaining)<<24|s.Reference&maxReference)
	}
	if u.Returned && len(u.Data) == 0 {
		return w
	}
	return w.Param(tagData, u.Data)
}

// ParseUnitdata reads a CLDT or a CLDR. The result's Data aliases the message.
func ParseUnitdata(m ua.Message) (Unitdata, error) {
	r := reader{Message: m}
	u := Unitdata{Returned: m.Type == CLDR}
	switch m.Type {
	case CLDT:
		u.parseClass(&r)
	case CLDR:
		cause := r.mandatory(tagCause, "SCCP Cause")
		if u.Cause = sccp.ReturnCause(cause); cause&0xFF00 != returnCause {
			r.fail(ua.InvalidParameterValue.Errorf("SCCP Cause", "type %d is not that of a return", uint8(cause>>8)))
		}
	default:
		return u, ua.UnsupportedType.Errorf("message type", "%v is neither CLDT nor CLDR", m.Type)
	}
	u.Source, u.Destination = r.address(tagSource, "Source Address"), r.address(tagDestination, "Destination Address")
	if hops := r.optional(tagHops); hops.Present {
		u.Hops = max(uint8(hops.ID), 1) // a count that has run out must not pass for none
	}
	if u.Importance = r.optional(tagImportance); u.Importance.Present {
		u.Importance.ID &= 0x07
	}
	if priority := r.optional(tagPriority); uint8(priority.ID) <= maxPriority { // FF says that there is none (§3.10.20)
		u.Priority = when(priority.Present, priority.ID&maxPriority)
	}
	u.parseSegmentation(&r)
	u.parseData(&r)
	return u, r.err
}

func (u *Unitdata) parseClass(r *reader) {
	class := r.mandatory(tagClass, "Protocol Class")
	if class&classMask > 1 {
		r.fail(ua.InvalidParameterValue.Errorf("Protocol Class", "%d is not connectionless", class&classMask))
	}
	u.InSequence, u.ReturnOnError = class&classMask == 1, class&returnOption != 0
	u.SequenceControl = r.mandatory(tagSequenceControl, "Sequence Control")
}

func (u *Unitdata) parseSegmentation(r *reader) {
	word := r.optional(tagSegmentation)
	if u.Segmented = word.Present; !u.Segmented {
		return
	}
	u.Segment = sccp.Segment{
		First: word.ID&segmentFirst != 0, InSequence: u.InSequence,
		Remaining: uint8(word.ID &^ segmentFirst >> 24), Reference: word.ID & maxReference,
	}
	if u.Segment.Remaining > maxRemaining {
		r.fail(ua.InvalidParameterValue.Errorf("Segmentation", "%d segments remain, of at most %d", u.Segment.Remaining, maxRemaining))
	}
}

func (u *Unitdata) parseData(r *reader) {
	found := false
	for tag, value := range r.Params() {
		if tag == tagData && found { // to take only one would lose the other unnoticed
			r.fail(ua.UnexpectedParameter.Errorf("Data", "occurs twice in the %v", r.Type))
		} else if tag == tagData {
			u.Data, found = value, true
		}
	}
	if !found && !u.Returned {
		r.fail(ua.MissingParameter.Errorf("Data", "missing from the CLDT"))
	}
}
