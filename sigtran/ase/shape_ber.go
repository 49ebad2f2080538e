package ase

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spbridge/spbridge/sigtran/internal/ber"
)

// A member is an element of a SEQUENCE, a SET, a CHOICE or a list.
type member struct {
	tag      Tag // with its constructed bit; zero for a CHOICE that has no tag of its own
	name     string
	japanese string
	shape    shape
	optional bool
}

// unknownMember is named by its tag in hex.
func unknownMember(tag Tag) member {
	return member{tag: tag, name: fmt.Sprintf("%02X", uint32(tag)), shape: octetString}
}

func (m member) matches(tag Tag) bool {
	if c, ok := m.shape.(choice); ok && m.tag == 0 {
		return members(c).withTag(tag) >= 0
	}
	return m.tag == tag
}

func (m member) decode(e ber.Element) Value {
	content := e.Content
	if _, ok := m.shape.(choice); ok && m.tag == 0 {
		content = e.Whole
	}
	v := decodeContent(m.shape, content)
	v.Name, v.Japanese = m.name, m.japanese
	return v
}

// encode appends the whole element.
func (m member) encode(b []byte, v Value) ([]byte, error) {
	if _, ok := m.shape.(choice); ok && m.tag == 0 {
		b, err := encodeContent(b, m.shape, v)
		return b, within(m.name, err)
	}
	b, mark := ber.Open(b, ber.Tag(m.tag))
	b, err := encodeContent(b, m.shape, v)
	if err != nil {
		return nil, within(m.name, err)
	}
	return ber.Close(b, mark), nil
}

type members []member

func (ms members) withTag(tag Tag) int {
	return slices.IndexFunc(ms, func(m member) bool { return m.matches(tag) })
}

// named also takes a tag in hex, for which the index is -1.
func (ms members) named(name string) (member, int, error) {
	if i := slices.IndexFunc(ms, func(m member) bool { return sameName(m.name, name) }); i >= 0 {
		return ms[i], i, nil
	}
	if tag, ok := parseTag(name); ok {
		return unknownMember(tag), -1, nil
	}
	return member{}, -1, within(name, misfit("is not one of %s", ms.names()))
}

func (ms members) names() string {
	names := make([]string, len(ms))
	for i, m := range ms {
		names[i] = m.name
	}
	return strings.Join(names, ", ")
}

func (ms members) complete(v Value) error {
	for _, m := range ms {
		if _, ok := v.Field(m.name); !ok && !m.optional {
			return within(m.name, misfit("is missing"))
		}
	}
	return nil
}

func splitElements(content []byte) (elements []ber.Element, err error) {
	for len(content) > 0 {
		var e ber.Element
		if e, content, err = ber.Next(content); err != nil {
			return nil, misfit("at tag %X, %v", uint32(e.Tag), err)
		}
		if e.Tag == 0 {
			return nil, misfit("has an element with the tag 00")
		}
		elements = append(elements, e)
	}
	return elements, nil
}

// sequence is a Group. An element that is unknown or out of turn keeps its place, under its tag.
type sequence []member

func (s sequence) decode(content []byte) (Value, error) {
	elements, err := splitElements(content)
	if err != nil {
		return Value{}, err
	}
	v, ahead := Value{Kind: Group}, members(s)
	for _, e := range elements {
		m := unknownMember(Tag(e.Tag))
		if i := ahead.withTag(m.tag); i >= 0 {
			m, ahead = ahead[i], ahead[i+1:]
		}
		v.Items = append(v.Items, m.decode(e))
	}
	return v, members(s).complete(v)
}

// encode puts the members in their order, however they were written.
func (s sequence) encode(b []byte, v Value) ([]byte, error) {
	if v.Kind != Group {
		return nil, refuse(v, "the fields "+members(s).names())
	}
	type placed struct {
		rank   int
		octets []byte
	}
	var elements []placed
	rank, seen := -1, make([]bool, len(s))
	for _, item := range v.Items {
		m, i, err := members(s).named(item.Name)
		if err != nil {
			return nil, err
		}
		if i >= 0 {
			if seen[i] {
				return nil, within(m.name, misfit("is given twice"))
			}
			rank, seen[i] = i, true
		}
		octets, err := m.encode(nil, item)
		if err != nil {
			return nil, err
		}
		elements = append(elements, placed{rank, octets})
	}
	slices.SortStableFunc(elements, func(x, y placed) int { return cmp.Compare(x.rank, y.rank) })
	for _, e := range elements {
		b = append(b, e.octets...)
	}
	return b, members(s).complete(v)
}

// choice is a Group of one field. Its content is the chosen element, whole.
type choice []member

func (c choice) decode(content []byte) (Value, error) {
	elements, err := splitElements(content)
	if err != nil {
		return Value{}, err
	}
	if len(elements) != 1 {
		return Value{}, misfit("has %d elements, where a CHOICE has one", len(elements))
	}
	m := unknownMember(Tag(elements[0].Tag))
	if i := members(c).withTag(m.tag); i >= 0 {
		m = c[i]
	}
	return GroupValue("", m.decode(elements[0])), nil
}

func (c choice) encode(b []byte, v Value) ([]byte, error) {
	if v.Kind != Group || len(v.Items) != 1 {
		return nil, refuse(v, "exactly one of "+members(c).names())
	}
	m, _, err := members(c).named(v.Items[0].Name)
	if err != nil {
		return nil, err
	}
	return m.encode(b, v.Items[0])
}

// listOf is a SEQUENCE OF or a SET OF, as a List. The item needs no name.
type listOf struct {
	item        member
	least, most int // most is zero if there is no limit
}

func (l listOf) decode(content []byte) (Value, error) {
	elements, err := splitElements(content)
	if err != nil {
		return Value{}, err
	}
	v := Value{Kind: List}
	for i, e := range elements {
		if l.item.tag != 0 && l.item.tag != Tag(e.Tag) {
			return v, within(position(i), misfit("has the tag %X, not %X", uint32(e.Tag), uint32(l.item.tag)))
		}
		v.Items = append(v.Items, l.item.decode(e))
	}
	return v, checkSize(len(elements), l.least, l.most, "items")
}

func (l listOf) encode(b []byte, v Value) (_ []byte, err error) {
	if v.Kind != List {
		return nil, refuse(v, "a list")
	}
	for i, item := range v.Items {
		m := l.item
		m.name = position(i)
		if b, err = m.encode(b, item); err != nil {
			return nil, err
		}
	}
	return b, checkSize(len(v.Items), l.least, l.most, "items")
}

func checkSize(n, least, most int, unit string) error {
	switch {
	case n >= least && n <= cmp.Or(most, math.MaxInt):
		return nil
	case most == 0:
		return misfit("takes %d or more %s, not %d", least, unit, n)
	case least == most:
		return misfit("takes %d %s, not %d", least, unit, n)
	default:
		return misfit("takes %d to %d %s, not %d", least, most, unit, n)
	}
}
