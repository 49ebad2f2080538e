package omap

import (
	"slices"

	"github.com/spbridge/spbridge/sigtran/internal/ber"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
)

// maxPoints is our own limit on a list: the initiator and the longest route, each point with a mate.
const maxPoints = 2 * (MaxThreshold + 1)

// The third octet of a point (C table 2.5, D §4.2.1 (1) d).
const (
	flagMateOrIdle = 0x01
	flagNewData    = 0x02
	flagDuplicated = 0x04
)

// kind tells the tests apart. It is the last arc of the object class.
type kind uint8

const (
	mrvt kind = iota
	srvt
)

// name returns that of the test's message with this last letter.
func (k kind) name(letter string) string { return [...]string{"MRV", "SRV"}[k] + letter }

func appendCode(b []byte, pc mtp3.PointCode) []byte { return append(b, byte(pc), byte(pc>>8)) }

func (p Point) append(b []byte, tag ber.Tag) []byte {
	b, mark := ber.Open(b, tag)
	b = append(appendCode(b, p.PointCode), p.flags|octet(p.Mate || p.Idle))
	if p.internal.Present {
		b = append(b, p.internal.Value)
	}
	return ber.Close(b, mark)
}

func (k kind) parsePoint(b []byte, field string) (p Point, err error) {
	if len(b) < 2 || len(b) > 4 {
		return p, layer.Errorf(field, "a point code of %d octets, where 2 to 4 fit", len(b))
	}
	p.PointCode = mtp3.PointCode(b[0]) | mtp3.PointCode(b[1])<<8
	if len(b) > 2 {
		marked := b[2]&flagMateOrIdle != 0
		p.Mate, p.Idle, p.flags = marked && k == srvt, marked && k == mrvt, b[2]&^flagMateOrIdle
	}
	if len(b) > 3 {
		p.internal = sccp.Optional{Value: b[3], Present: true}
	}
	return p, nil
}

func (k kind) appendPoints(b []byte, tag ber.Tag, points []Point) []byte {
	b, mark := ber.Open(b, tag)
	for _, p := range points {
		b = p.append(b, [...]ber.Tag{mrvt: tagOctetString, srvt: tagPoint}[k])
	}
	return ber.Close(b, mark)
}

// parsePoints appends to points. It takes any tag for a member, as appendix C gives none.
func (k kind) parsePoints(points []Point, b []byte, field string) ([]Point, error) {
	for len(b) > 0 {
		e, rest, err := ber.Next(b)
		if err != nil {
			return points, layer.Errorf(field, "%v", err)
		}
		if len(points) == maxPoints {
			return points, layer.Errorf(field, "more than %d points", maxPoints)
		}
		p, err := k.parsePoint(e.Content, field)
		if err != nil {
			return points, err
		}
		points, b = append(points, p), rest
	}
	return points, nil
}

func indexOf(points []Point, pc mtp3.PointCode) int {
	return slices.IndexFunc(points, func(p Point) bool { return p.PointCode == pc })
}

// hops counts the points that a threshold applies to.
func hops(points []Point) (n int) {
	for _, p := range points {
		if !p.Mate {
			n++
		}
	}
	return n
}

func octet(set bool) byte {
	if set {
		return 1
	}
	return 0
}
