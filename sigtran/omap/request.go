package omap

import (
	"github.com/spbridge/spbridge/sigtran/internal/ber"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// The parameters of a request (C §2.1.1, D §4.2.1 (1)).
const (
	tagInitiator ber.Tag = 0x80
	tagTrace     ber.Tag = 0x81
	tagThreshold ber.Tag = 0x82
	tagTraversed ber.Tag = 0xA3
	tagForm      ber.Tag = 0x84
	tagBackward  ber.Tag = 0x85
	tagPrimary   ber.Tag = 0x9D
	tagSecondary ber.Tag = 0x9C
)

var mandatory = [...]struct {
	tag   ber.Tag
	field string
}{{tagInitiator, "initiator"}, {tagTrace, "trace"}, {tagThreshold, "threshold"}, {tagTraversed, "traversed"}}

// request is an MRVT or SRVT message.
type request struct {
	subject
	initiator mtp3.PointCode
	trace     bool
	threshold uint8
	traversed []Point

	// An MRVT's, which are only passed on.
	loopTest bool
	unknown  []byte // whole elements (C §1.4)

	// An SRVT's.
	compare            bool
	backward           bool  // the initiator must be known to MTP
	primary, secondary Point // as the sender translated the title; absent if the point code is zero
}

func (r *request) component(scratch []byte) tcap.Component {
	b, whole := ber.Open(scratch, ber.Sequence)
	b, action := ber.Open(r.appendSubject(b), tagAction)
	b, argument := ber.Open(appendOctet(b, tagActionType, testRoute), tagArgument)
	b, sequence := ber.Open(b, ber.Sequence)
	b = ber.Close(ber.Close(ber.Close(ber.Close(r.appendArgument(b), sequence), argument), action), whole)
	return tcap.Component{Type: tcap.Invoke, InvokeID: invokeID, Code: tcap.Code{Local: confirmedAction}, Parameter: b}
}

func (r *request) appendArgument(b []byte) []byte {
	b, mark := ber.Open(b, tagInitiator)
	if b = appendCode(b, r.initiator); r.kind == mrvt {
		b = append(b, octet(r.loopTest))
	}
	b = appendOctet(ber.Close(b, mark), tagTrace, octet(r.trace))
	b = appendOctet(b, tagThreshold, r.threshold)
	if b = r.kind.appendPoints(b, tagTraversed, r.traversed); r.kind == mrvt {
		return append(b, r.unknown...)
	}
	b = appendOctet(b, tagForm, octet(!r.compare))
	b = appendOctet(b, tagBackward, octet(r.backward))
	if r.primary.PointCode != 0 {
		b = r.primary.append(b, tagPrimary)
	}
	if r.secondary.PointCode != 0 {
		b = r.secondary.append(b, tagSecondary)
	}
	return b
}

// parse reuses the request's slices, and keeps nothing of the parameter.
func (r *request) parse(parameter []byte) error {
	*r = request{traversed: r.traversed[:0], unknown: r.unknown[:0], backward: true}
	b, err := r.subject.parse(parameter)
	if err == nil {
		b, err = find(b, tagAction, "action")
	}
	if err == nil {
		b, err = findTyped(b, tagActionType, testRoute, tagArgument, "action")
	}
	if err == nil {
		b, err = find(b, ber.Sequence, "argument")
	}
	if err != nil {
		return err
	}
	return r.parseArgument(b)
}

func (r *request) parseArgument(b []byte) error {
	for _, m := range mandatory {
		if _, err := find(b, m.tag, m.field); err != nil {
			return err
		}
	}
	for len(b) > 0 {
		e, rest, err := ber.Next(b)
		if err != nil {
			return layer.Errorf("argument", "%v", err)
		}
		if err := r.set(e); err != nil {
			return err
		}
		b = rest
	}
	return nil
}

func (r *request) set(e ber.Element) (err error) {
	switch b := e.Content; {
	case e.Tag == tagInitiator:
		var p Point
		p, err = mrvt.parsePoint(b, "initiator")
		r.initiator, r.loopTest = p.PointCode, p.Idle // the kind of test is in the same bit (C table 2.2)
	case e.Tag == tagTrace:
		r.trace, err = parseBool(b, "trace")
	case e.Tag == tagThreshold:
		r.threshold, err = parseOctet(b, "threshold")
	case e.Tag == tagTraversed:
		r.traversed, err = r.kind.parsePoints(r.traversed[:0], b, "traversed")
	case r.kind == mrvt:
		r.unknown = append(r.unknown, e.Whole...)
	case e.Tag == tagForm:
		var plain bool
		plain, err = parseBool(b, "form")
		r.compare = !plain
	case e.Tag == tagBackward:
		r.backward, err = parseBool(b, "backward routing")
	case e.Tag == tagPrimary:
		r.primary, err = srvt.parsePoint(b, "primary")
	case e.Tag == tagSecondary:
		r.secondary, err = srvt.parsePoint(b, "secondary")
	}
	return err
}
