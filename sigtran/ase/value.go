package ase

import (
	"fmt"
	"strconv"
	"strings"
)

// Kind says which of a Value's members hold it.
type Kind uint8

// The kinds, which are those of JSON.
const (
	Null    Kind = iota
	Number       // in Number
	Boolean      // in Number, as 0 or 1
	Text         // in Text: digits, characters, hex, or the name of a code, which decoding also puts in Number
	Group        // in Items, each with a Name
	List         // in Items
)

// Value is a parameter or one of its fields, as a tree. It owns its memory.
//
// Content that does not fit its shape is a Group of "octets", in hex, and "problem". Such a group is
// encoded as it stands wherever a parameter or a BER element is expected, with or without the problem.
type Value struct {
	Name   string
	Kind   Kind
	Number int64
	Text   string
	Items  []Value

	// For display only: encoding and JSON leave them out.
	Japanese string // the annex's name
	Note     string // what a number comes to, such as a time of day
}

const (
	octetsKey  = "octets"
	problemKey = "problem"
)

// NumberValue returns a field that holds a number.
func NumberValue(name string, n int64) Value { return Value{Name: name, Kind: Number, Number: n} }

// TextValue returns a field that holds digits, characters, hex or the name of a code.
func TextValue(name, s string) Value { return Value{Name: name, Kind: Text, Text: s} }

// GroupValue returns a field that holds other fields.
func GroupValue(name string, fields ...Value) Value {
	return Value{Name: name, Kind: Group, Items: fields}
}

func hexValue(name string, b []byte) Value { return TextValue(name, fmt.Sprintf("%X", b)) }

// Field returns the field at the end of a path of names, in any letter case.
func (v Value) Field(path ...string) (Value, bool) {
	if len(path) == 0 {
		return v, true
	}
	for _, item := range v.Items {
		if sameName(item.Name, path[0]) {
			return item.Field(path[1:]...)
		}
	}
	return Value{}, false
}

// Problem returns why the first undecoded part of v was kept as octets, or "" if all of it was decoded.
func (v Value) Problem() string {
	if v.Name == problemKey {
		return v.Text
	}
	for _, item := range v.Items {
		if problem := item.Problem(); problem != "" {
			return problem
		}
	}
	return ""
}

// String spells the value on one line, without its own name. Text is quoted unless it is one plain word.
func (v Value) String() string {
	switch v.Kind {
	case Number:
		if v.Note != "" {
			return fmt.Sprintf("%d (%s)", v.Number, v.Note)
		}
		return strconv.FormatInt(v.Number, 10)
	case Boolean:
		return strconv.FormatBool(v.Number != 0)
	case Text:
		if v.Text == "" || strings.ContainsFunc(v.Text, func(r rune) bool { return r <= '"' || r > 'z' }) {
			return strconv.Quote(v.Text)
		}
		return v.Text
	case Group:
		return "{" + v.join(func(item Value) string { return item.Name + "=" + item.String() }) + "}"
	case List:
		return "[" + v.join(Value.String) + "]"
	default:
		return "null"
	}
}

func (v Value) join(spell func(Value) string) string {
	words := make([]string, len(v.Items))
	for i, item := range v.Items {
		words[i] = spell(item)
	}
	return strings.Join(words, " ")
}

var separators = strings.NewReplacer(" ", "_", "-", "_")

// snake turns a title, or a name as a user wrote it, into the form that the tables use.
func snake(s string) string { return separators.Replace(strings.ToLower(s)) }

func sameName(a, b string) bool { return a == b || snake(a) == snake(b) }
