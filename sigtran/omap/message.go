package omap

import (
	"bytes"

	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/sigtran/internal/ber"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// SSN is OMAP's subsystem number (Q.713 §3.4.2.2).
const SSN = 4

const layer wire.Layer = "omap"

// The codes (D §4.1).
const (
	eventReport       = 0
	confirmedAction   = 7
	processingFailure = 10

	testRoute  = 1 // an action type
	routeTrace = 2 // an event type

	invokeID = 1 // each dialogue has one operation
)

// The tags around a test's own parameters (D §4.1).
const (
	tagClass      ber.Tag = 0x80
	tagInstance   ber.Tag = 0x83
	tagAction     ber.Tag = 0xAC
	tagActionType ber.Tag = 0x83
	tagArgument   ber.Tag = 0xA4
	tagEventType  ber.Tag = 0x87
	tagEvent      ber.Tag = 0xA8

	tagOctetString ber.Tag = 0x04
	tagPoint       ber.Tag = 0x9E
)

// classPrefix is {ccitt recommendation q 754}, under which each kind of routing table has an arc.
var classPrefix = []byte{0x00, 0x11, 0x85, 0x72}

// subject is what is tested: CMIP's object class and instance.
type subject struct {
	kind        kind
	destination mtp3.PointCode // of an MRVT
	title       sccp.Title     // of an SRVT
}

func (s *subject) appendSubject(b []byte) []byte {
	b, mark := ber.Open(b, tagClass)
	b = ber.Close(append(append(b, classPrefix...), byte(s.kind)), mark)
	b, mark = ber.Open(b, tagInstance)
	if s.kind == mrvt {
		return ber.Close(appendCode(b, s.destination), mark)
	}
	return ber.Close(s.title.Append(b), mark)
}

// parse reads the start of an Invoke's parameter, and returns the elements that follow.
func (s *subject) parse(parameter []byte) (rest []byte, err error) {
	if rest, err = find(parameter, ber.Sequence, "parameter"); err != nil {
		return nil, err
	}
	r := ber.Reader{Rest: rest}
	class, _ := r.Take(tagClass)
	arc, ok := bytes.CutPrefix(class, classPrefix)
	if !ok || len(arc) != 1 || kind(arc[0]) > srvt {
		return nil, layer.Errorf("object class", "%X is no routing table", class)
	}
	instance, _ := r.Take(tagInstance)
	if s.kind = kind(arc[0]); s.kind == mrvt {
		p, err := mrvt.parsePoint(instance, "object instance")
		s.destination = p.PointCode
		return r.Rest, err
	}
	if s.title, err = sccp.ParseTitle(instance); err != nil {
		return nil, layer.Errorf("object instance", "%v", err)
	}
	return r.Rest, nil
}

// find returns the contents of the first element with a tag. Others are passed over (C §1.4, D §2.2).
func find(b []byte, tag ber.Tag, field string) ([]byte, error) {
	for len(b) > 0 {
		e, rest, err := ber.Next(b)
		if err != nil {
			return nil, layer.Errorf(field, "%v", err)
		}
		if b = rest; e.Tag == tag {
			return e.Content, nil
		}
	}
	return nil, layer.Errorf(field, "missing")
}

// findTyped returns the contents of an action's argument or an event's information, if its type is as wanted.
func findTyped(b []byte, typeTag ber.Tag, want byte, tag ber.Tag, field string) ([]byte, error) {
	got, err := find(b, typeTag, field)
	if err != nil {
		return nil, err
	}
	if len(got) != 1 || got[0] != want {
		return nil, layer.Errorf(field, "the type %X is not defined", got)
	}
	return find(b, tag, field)
}

func parseOctet(b []byte, field string) (byte, error) {
	if len(b) != 1 {
		return 0, layer.Errorf(field, "%d octets, where 1 fits", len(b))
	}
	return b[0], nil
}

func parseBool(b []byte, field string) (bool, error) {
	value, err := parseOctet(b, field)
	return value != 0, err
}

func appendOctet(b []byte, tag ber.Tag, value byte) []byte { return append(b, byte(tag), 1, value) }

func invokes(c *tcap.Component, operation int32) bool {
	return c.Type == tcap.Invoke && c.Code.Equal(tcap.Code{Local: operation})
}
