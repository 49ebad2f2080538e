package omap

import (
	"slices"

	"github.com/spbridge/spbridge/sigtran/internal/ber"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// sound stands for no failure.
const sound Reason = ""

// The classes of the tag that a report's outcome has.
const (
	primitive   ber.Tag = 0x80
	constructed ber.Tag = 0xA0
)

// detail is what a report tells beside its reason (C §2.2.1, D §4.2.2).
type detail uint8

const (
	noPoint detail = iota
	onePoint
	pointList
)

func (r Reason) detail() detail {
	switch r {
	case UnknownDestination, ProcessingFailure:
		return noPoint
	case RouteInaccessible, UnknownInitiator:
		return onePoint
	default:
		return pointList
	}
}

func (r Reason) tag() ber.Tag {
	number := ber.Tag(slices.Index(reasons[:], r) + 1)
	if r.detail() == pointList {
		return constructed | number
	}
	return primitive | number
}

// report is an MRVR or SRVR message.
type report struct {
	subject
	reason Reason
	points []Point // as many as the reason's detail says
}

func (r *report) component(scratch []byte) tcap.Component {
	b, whole := ber.Open(scratch, ber.Sequence)
	b, event := ber.Open(appendOctet(r.appendSubject(b), tagEventType, routeTrace), tagEvent)
	switch tag := r.reason.tag(); r.reason.detail() {
	case noPoint:
		b = ber.Append(b, tag, nil)
	case onePoint:
		b = appendCode(append(b, byte(tag), 2), r.points[0].PointCode)
	case pointList:
		b = r.kind.appendPoints(b, tag, r.points)
	}
	return tcap.Component{
		Type: tcap.Invoke, InvokeID: invokeID, Code: tcap.Code{Local: eventReport}, Class: tcap.ReportsNothing,
		Parameter: ber.Close(ber.Close(b, event), whole),
	}
}

// parse reuses the report's slice, and keeps nothing of the parameter.
func (r *report) parse(parameter []byte) error {
	*r = report{points: r.points[:0]}
	b, err := r.subject.parse(parameter)
	if err == nil {
		b, err = findTyped(b, tagEventType, routeTrace, tagEvent, "event")
	}
	if err != nil {
		return err
	}
	e, _, err := ber.Next(b)
	if err != nil {
		return layer.Errorf("event", "%v", err)
	}
	if i := slices.IndexFunc(reasons[:], func(r Reason) bool { return r.tag() == e.Tag }); i >= 0 {
		r.reason = reasons[i]
	} else if e.Tag != sound.tag() {
		return layer.Errorf("event", "the outcome %X is not defined", uint32(e.Tag))
	}
	switch r.reason.detail() {
	case onePoint:
		var p Point
		p, err = r.kind.parsePoint(e.Content, "event")
		r.points = append(r.points, Point{PointCode: p.PointCode})
	case pointList:
		r.points, err = r.kind.parsePoints(r.points, e.Content, "event")
	case noPoint:
	}
	return err
}
