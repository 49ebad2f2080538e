package ase

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spbridge/spbridge/sigtran/internal/ber"
)

type nameList = []string

// form is the part of an operation's table that lists the parameters of one kind of component.
type form struct {
	mandatory nameList
	oneOf     nameList // at least one of these is mandatory
	optional  nameList
	repeated  nameList // those of the above that may occur again
	inSets    bool     // the mandatory parameters are repeated together

	scope    members // what the tags stand for, if not the parameters of §4.2
	envelope envelope
}

// envelope is what holds a form's parameters.
type envelope uint8

const (
	anyWrapper envelope = iota // the annex does not say
	inSequence
	bare
)

func (f *form) names() nameList { return slices.Concat(f.mandatory, f.oneOf, f.optional) }

func (f *form) inScope(tag Tag) member {
	if i := f.scope.withTag(tag); i >= 0 {
		return f.scope[i]
	}
	return unknownMember(tag)
}

// named takes any parameter in scope, listed or not, and any tag in hex.
func (f *form) named(name string) (member, error) {
	if m, _, err := f.scope.named(name); err == nil {
		return m, nil
	}
	if tag, ok := TagNamed(name); ok && f.scope == nil {
		return tag.member(), nil
	}
	return member{}, layer.Errorf(name, "is not a parameter; here there are %s", cmp.Or(strings.Join(f.names(), ", "), "none"))
}

// encode returns the parameters that a tree names, in the order in which they are sent.
func (f *form) encode(v Value) (all []Parameter, err error) {
	groups := []Value{v}
	if v.Kind == List {
		groups = v.Items
	}
	for _, group := range groups {
		if group.Kind != Group && group.Kind != Null {
			return nil, within("parameters", refuse(group, "a group of parameters by name"))
		}
		for _, item := range f.inOrder(group.Items) {
			if all, err = f.appendItem(all, item); err != nil {
				return nil, err
			}
		}
	}
	return all, nil
}

// inOrder sorts items as the table lists them. One that it does not list stays behind its predecessor.
func (f *form) inOrder(items []Value) []Value {
	names := f.names()
	ranks, rank := make([][]Value, len(names)+1), 0
	for _, item := range items {
		if i := slices.Index(names, snake(item.Name)); i >= 0 {
			rank = i + 1
		}
		ranks[rank] = append(ranks[rank], item)
	}
	return slices.Concat(ranks...)
}

func (f *form) appendItem(all []Parameter, item Value) ([]Parameter, error) {
	m, err := f.named(item.Name)
	if err != nil {
		return nil, err
	}
	values, listed := []Value{item}, item.Kind == List && slices.Contains(f.repeated, m.name)
	if listed {
		values = item.Items
	}
	for i, v := range values {
		content, err := encodeContent(nil, m.shape, v)
		if listed {
			err = within(position(i), err)
		}
		if err != nil {
			return nil, within(m.name, err)
		}
		all = append(all, Parameter{m.tag, content})
	}
	return all, nil
}

// wrap returns a component's parameter.
func (f *form) wrap(all []Parameter, w Wrapper) []byte {
	switch {
	case f.envelope == inSequence:
		return Sequence.Append(nil, all...)
	case len(all) == 0:
		return nil
	case f.envelope == anyWrapper:
		return w.Append(nil, all...)
	case len(all) == 1 && f.scope.withTag(all[0].Tag) >= 0:
		return ber.Append(nil, ber.Tag(all[0].Tag), all[0].Value)
	default: // only what the annex does not know of needs more than a bare parameter
		return Sequence.Append(nil, all...)
	}
}

// decode returns one value for each parameter, in their order.
func (f *form) decode(b []byte) ([]Value, error) {
	parameters, err := Parse(b)
	if err != nil {
		return nil, err
	}
	elements, err := splitElements(parameters.elements)
	if err != nil {
		return nil, within("parameters", err)
	}
	if f.scope == nil {
		return parameters.decode(), nil
	}
	values := make([]Value, len(elements))
	for i, e := range elements {
		values[i] = f.inScope(Tag(e.Tag)).decode(e)
	}
	return values, nil
}

// tree gathers decoded parameters so that no group has a name twice, which JSON could not hold.
func (f *form) tree(values []Value) Value {
	var groups []Value
	group, seen := Value{Kind: Group}, map[string]bool{}
	for _, v := range values {
		repeats, last := slices.Contains(f.repeated, v.Name), len(group.Items)-1
		if repeats && last >= 0 && group.Items[last].Name == v.Name {
			group.Items[last].Items = append(group.Items[last].Items, nameless(v))
			continue
		}
		if seen[v.Name] {
			groups, group, seen = append(groups, group), Value{Kind: Group}, map[string]bool{}
		}
		if repeats {
			v = Value{Name: v.Name, Japanese: v.Japanese, Kind: List, Items: []Value{nameless(v)}}
		}
		group.Items, seen[v.Name] = append(group.Items, v), true
	}
	if groups == nil && !f.inSets {
		return group
	}
	return Value{Kind: List, Items: append(groups, group)}
}

func nameless(v Value) Value {
	v.Name, v.Japanese = "", ""
	return v
}

// check names the first parameter that is missing, or repeated against the table. Unlisted ones pass.
func (f *form) check(values []Value) error {
	counts := map[string]int{}
	for _, v := range values {
		counts[v.Name]++
	}
	for _, name := range f.mandatory {
		if counts[name] == 0 {
			return layer.Errorf(name, "is missing")
		}
	}
	if f.oneOf != nil && !slices.ContainsFunc(f.oneOf, func(name string) bool { return counts[name] > 0 }) {
		return layer.Errorf(f.oneOf[0], "is missing; %s would also do", strings.Join(f.oneOf[1:], " or "))
	}
	if f.inSets {
		return f.checkSets(values)
	}
	for _, name := range f.names() {
		if counts[name] > 1 && !slices.Contains(f.repeated, name) {
			return layer.Errorf(name, "is repeated, but may occur only once")
		}
	}
	return nil
}

// checkSets wants each set whole before the next begins, in any order.
func (f *form) checkSets(values []Value) error {
	var lacking nameList
	sets := 0
	for _, v := range values {
		if !slices.Contains(f.mandatory, v.Name) {
			continue
		}
		if len(lacking) == 0 {
			lacking, sets = slices.Clone(f.mandatory), sets+1
		}
		i := slices.Index(lacking, v.Name)
		if i < 0 {
			break
		}
		lacking = slices.Delete(lacking, i, i+1)
	}
	if len(lacking) > 0 {
		return layer.Errorf(lacking[0], "is missing from set %d", sets)
	}
	return nil
}
