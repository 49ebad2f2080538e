package ase

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strconv"
)

// maxNesting is well above the depth of any shape.
const maxNesting = 32

// MarshalJSON writes the value without its own name. A Group is an object with its fields in order.
func (v Value) MarshalJSON() ([]byte, error) { return v.appendJSON(nil), nil }

func (v Value) appendJSON(b []byte) []byte {
	switch v.Kind {
	case Number:
		return strconv.AppendInt(b, v.Number, 10)
	case Text:
		return appendJSONString(b, v.Text)
	case Group:
		return append(v.appendJSONItems(append(b, '{')), '}')
	case List:
		return append(v.appendJSONItems(append(b, '[')), ']')
	default:
		return append(b, v.String()...)
	}
}

func (v Value) appendJSONItems(b []byte) []byte {
	for i, item := range v.Items {
		if i > 0 {
			b = append(b, ',')
		}
		if v.Kind == Group {
			b = append(appendJSONString(b, item.Name), ':')
		}
		b = item.appendJSON(b)
	}
	return b
}

func appendJSONString(b []byte, s string) []byte {
	quoted, _ := json.Marshal(s) // a string cannot fail
	return append(b, quoted...)
}

// UnmarshalJSON reads any JSON whose numbers are whole, keeping the order of an object's members.
func (v *Value) UnmarshalJSON(b []byte) error {
	d := json.NewDecoder(bytes.NewReader(b))
	d.UseNumber()
	read, err := readJSON(d, 0)
	if err == nil {
		read.Name = v.Name
		*v = read
	}
	return err
}

func readJSON(d *json.Decoder, depth int) (Value, error) {
	token, err := d.Token()
	switch token := token.(type) {
	case string:
		return TextValue("", token), nil
	case bool:
		return booleanValue(token), nil
	case json.Number:
		n, err := token.Int64()
		if err != nil {
			return Value{}, misfit("%s is not a whole number of 64 bits", token)
		}
		return NumberValue("", n), nil
	case json.Delim:
		if depth == maxNesting {
			return Value{}, misfit("is nested more than %d deep", maxNesting)
		}
		if token == '{' {
			return readJSONItems(d, Value{Kind: Group}, depth+1)
		}
		return readJSONItems(d, Value{Kind: List}, depth+1)
	default:
		return Value{}, err
	}
}

func readJSONItems(d *json.Decoder, v Value, depth int) (Value, error) {
	for d.More() {
		name, place := "", position(len(v.Items))
		if v.Kind == Group {
			key, err := d.Token()
			if err != nil {
				return v, err
			}
			name = fmt.Sprint(key)
			place = name
		}
		item, err := readJSON(d, depth)
		if err != nil {
			return v, within(place, err)
		}
		item.Name = name
		v.Items = append(v.Items, item)
	}
	_, err := d.Token()
	return v, err
}
