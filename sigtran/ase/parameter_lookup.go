package ase

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spbridge/spbridge/sigtran/internal/ber"
)

// definition is a parameter's row in the table. Its name is its title in snake case.
type definition struct {
	title    string
	japanese string
	shape    shape
}

// Tags returns the parameters of §4.2, in the order of their codes.
func Tags() []Tag { return slices.Sorted(maps.Keys(definitions)) }

var tagsByName = func() map[string]Tag {
	tags := make(map[string]Tag, len(definitions))
	for tag := range definitions {
		tags[tag.Name()] = tag
	}
	return tags
}()

// TagNamed returns the parameter that has this name or title, in any letter case. It also takes any
// whole tag in hex, such as 9F7F.
func TagNamed(name string) (Tag, bool) {
	if tag, ok := tagsByName[snake(name)]; ok {
		return tag, true
	}
	return parseTag(name)
}

func parseTag(s string) (Tag, bool) {
	n, err := strconv.ParseUint(strings.TrimPrefix(strings.ToLower(s), "0x"), 16, 32)
	if err != nil || !Tag(n).Valid() {
		return 0, false
	}
	return Tag(n), true
}

// String returns the parameter's title, such as "Service Class", or an unknown tag in hex.
func (t Tag) String() string {
	if d, ok := definitions[t]; ok {
		return d.title
	}
	return fmt.Sprintf("%02X", uint32(t))
}

// Name returns what a user calls the parameter, such as "service_class", or an unknown tag in hex.
func (t Tag) Name() string { return t.member().name }

func (t Tag) member() member {
	if d, ok := definitions[t]; ok {
		return member{tag: t, name: snake(d.title), japanese: d.japanese, shape: d.shape}
	}
	return unknownMember(t)
}

// Decode returns the parameter's fields under its name. It cannot fail: an unknown parameter is Text
// in hex, and content that does not fit is kept as Value describes.
func (p Parameter) Decode() Value { return p.Tag.member().decode(ber.Element{Content: p.Value}) }

// decode returns every parameter's fields, in order. Unlike Parameter.Decode, it need not infer the
// format of a Charge Information that comes with a Charge Information Type.
func (p Parameters) decode() []Value {
	var values []Value
	chargeType, _ := p.Octet(chargeTypeTag)
	for parameter := range p.All() {
		m := parameter.Tag.member()
		if _, ok := m.shape.(eitherCharge); ok {
			m.shape = eitherCharge{chargeType}
		}
		values = append(values, m.decode(ber.Element{Content: parameter.Value}))
	}
	return values
}

// Encode returns the parameter with this tag and the fields of v, whose own name it ignores.
// An error names the field at fault and says what it takes.
func (t Tag) Encode(v Value) (Parameter, error) {
	m := t.member()
	content, err := encodeContent(nil, m.shape, v)
	if err != nil {
		return Parameter{}, within(m.name, err)
	}
	return Parameter{t, content}, nil
}
