package ase

import (
	"encoding/hex"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spbridge/spbridge/internal/wire"
)

// A shape turns the contents of a BER element into a Value without a name, and back.
type shape interface {
	decode(content []byte) (Value, error)
	encode(b []byte, v Value) ([]byte, error)
}

// decodeContent never fails: what does not fit is kept as octets, with the problem.
func decodeContent(s shape, content []byte) Value {
	v, err := s.decode(content)
	if err == nil {
		return v
	}
	problem := err.Error()
	if e, ok := errors.AsType[*wire.Error](err); ok {
		problem = strings.TrimPrefix(e.Field+": "+e.Problem, ": ")
	}
	return GroupValue("", hexValue(octetsKey, content), TextValue(problemKey, problem))
}

// encodeContent takes what the shape takes, or octets as decodeContent keeps them.
func encodeContent(b []byte, s shape, v Value) ([]byte, error) {
	raw, ok := v.Field(octetsKey)
	_, explained := v.Field(problemKey)
	if ok && (len(v.Items) == 1 || len(v.Items) == 2 && explained) {
		b, err := octetString.encode(b, raw)
		return b, within(octetsKey, err)
	}
	return s.encode(b, v)
}

// separable is a shape whose misfit leaves the fields around it decoded.
type separable struct{ shape }

func (s separable) decode(content []byte) (Value, error) { return decodeContent(s.shape, content), nil }

func (s separable) encode(b []byte, v Value) ([]byte, error) { return encodeContent(b, s.shape, v) }

// misfit reports a fault in a field that the callers will name, with within.
func misfit(format string, args ...any) error { return layer.Errorf("", format, args...) }

// within puts a name before the path of the field that err blames.
func within(name string, err error) error {
	e, ok := errors.AsType[*wire.Error](err)
	if !ok {
		return err
	}
	if name != "" && e.Field != "" && e.Field[0] != '[' {
		name += "."
	}
	return layer.Errorf(name+e.Field, "%s", e.Problem)
}

// position names an item of a list in a path.
func position(i int) string { return fmt.Sprintf("[%d]", i) }

// refuse reports that v is not what a field takes.
func refuse(v Value, takes string) error {
	if v.Kind == Text {
		return misfit("takes %s, not %q", takes, v.Text)
	}
	return misfit("takes %s, not %v", takes, v)
}

// codeNames are the named values of an enumeration. The rest are spare, and go by number.
type codeNames map[int64]string

func (c codeNames) value(name string, n int64) Value {
	if text, ok := c[n]; ok {
		return Value{Name: name, Kind: Text, Text: text, Number: n}
	}
	return NumberValue(name, n)
}

// number takes a name, a number, or a number written as text in decimal or after 0x.
func (c codeNames) number(v Value, least, most int64) (int64, error) {
	n, ok := v.Number, v.Kind == Number
	if v.Kind == Text {
		name := snake(v.Text)
		for code, known := range c {
			if name == snake(known) {
				return code, nil
			}
		}
		digits, base := name, 10
		if after, found := strings.CutPrefix(name, "0x"); found {
			digits, base = after, 16
		}
		parsed, err := strconv.ParseInt(digits, base, 64)
		n, ok = parsed, err == nil
	}
	if !ok || n < least || n > most {
		return 0, refuse(v, c.takes(least, most))
	}
	return n, nil
}

func (c codeNames) takes(least, most int64) string {
	var names []string
	for _, code := range slices.Sorted(maps.Keys(c)) {
		names = append(names, c[code])
	}
	numbers := fmt.Sprintf("a number from %d to %d", least, most)
	if names == nil {
		return numbers
	}
	return strings.Join(names, ", ") + " or " + numbers
}

// parseHex allows spaces between the digits.
func parseHex(v Value) ([]byte, error) {
	b, err := hex.DecodeString(strings.Join(strings.Fields(v.Text), ""))
	if v.Kind != Text || err != nil {
		return nil, refuse(v, `octets in hex, such as "0A 1B"`)
	}
	return b, nil
}
