package omap

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spbridge/spbridge/sigtran/tcap"
)

// Field is a part of a message, as text. Point codes are decimal.
type Field struct{ Name, Value string }

// Describe names the message that a component of subsystem [SSN] holds, and its fields. An answer does not
// say which test it belongs to, and is named "MRVA/SRVA".
func Describe(c *tcap.Component) (message string, fields []Field, err error) {
	switch {
	case invokes(c, confirmedAction):
		var r request
		if err := r.parse(c.Parameter); err != nil {
			return "", nil, err
		}
		return r.kind.name("T"), r.fields(), nil
	case invokes(c, eventReport):
		var r report
		if err := r.parse(c.Parameter); err != nil {
			return "", nil, err
		}
		return r.kind.name("R"), r.fields(), nil
	case c.Type == tcap.ResultLast, c.Type == tcap.ReturnError:
		a, err := parseAnswer(c)
		if err != nil {
			return "", nil, err
		}
		return "MRVA/SRVA", a.fields(), nil
	default:
		return "", nil, notATest(c)
	}
}

func notATest(c *tcap.Component) error {
	return layer.Errorf("component", "the %v with the code %v is no part of a routing test", c.Type, c.Code)
}

func (s *subject) fields() []Field {
	if s.kind == mrvt {
		return []Field{{"destination", fmt.Sprint(s.destination)}}
	}
	return []Field{{"title", s.title.Digits.String()}, {"translation_type", fmt.Sprint(s.title.TranslationType)}}
}

func (r *request) fields() []Field {
	fields := append(r.subject.fields(),
		Field{"initiator", fmt.Sprint(r.initiator)}, Field{"trace", fmt.Sprint(r.trace)},
		Field{"threshold", fmt.Sprint(r.threshold)}, Field{"traversed", join(r.traversed)})
	if r.kind == mrvt {
		if fields = append(fields, Field{"loop_test", fmt.Sprint(r.loopTest)}); len(r.unknown) > 0 {
			fields = append(fields, Field{"unknown", fmt.Sprintf("% X", r.unknown)})
		}
		return fields
	}
	fields = append(fields, Field{"compare", fmt.Sprint(r.compare)}, Field{"backward_routing", fmt.Sprint(r.backward)})
	if r.primary.PointCode != 0 {
		fields = append(fields, Field{"primary", r.primary.String()})
	}
	if r.secondary.PointCode != 0 {
		fields = append(fields, Field{"secondary", r.secondary.String()})
	}
	return fields
}

func (r *report) fields() []Field {
	fields := append(r.subject.fields(), Field{"result", cmp.Or(string(r.reason), string(Success))})
	if r.reason.detail() != noPoint {
		fields = append(fields, Field{"points", join(r.points)})
	}
	return fields
}

func (a answer) fields() []Field {
	fields := []Field{{"result", string(a.verdict)}}
	if a.verdict != Success {
		fields = append(fields, Field{"reasons", join(a.reasons.list())}, Field{"trace_sent", fmt.Sprint(a.traceSent)})
	}
	return fields
}

// String returns the point code in decimal, with what it is marked as.
func (p Point) String() string {
	var marks []string
	for i, set := range [...]bool{p.Mate, p.Idle, p.flags&flagNewData != 0} {
		if set {
			marks = append(marks, [...]string{"mate", "idle", "new data"}[i])
		}
	}
	if p.internal.Present {
		marks = append(marks, fmt.Sprint("internal ", p.internal.Value))
	}
	if marks == nil {
		return fmt.Sprint(p.PointCode)
	}
	return fmt.Sprintf("%d (%s)", p.PointCode, join(marks))
}

func join[T Point | Reason | string](values []T) string {
	words := make([]string, len(values))
	for i, v := range values {
		words[i] = fmt.Sprint(v)
	}
	return strings.Join(words, ", ")
}
