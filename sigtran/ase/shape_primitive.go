package ase

import (
	"math"

	"github.com/spbridge/spbridge/sigtran/internal/ber"
)

// integer is an INTEGER or an ENUMERATED. Without bounds it takes any number of 32 bits.
type integer struct {
	least, most int64
	names       codeNames
}

func (s integer) number(v Value) (int64, error) {
	if s.least == 0 && s.most == 0 {
		return s.names.number(v, math.MinInt32, math.MaxInt32)
	}
	return s.names.number(v, s.least, s.most)
}

func (s integer) decode(content []byte) (Value, error) {
	n, ok := ber.Int(content)
	if !ok {
		return Value{}, checkSize(len(content), 1, 4, "octets")
	}
	v := s.names.value("", int64(n))
	_, err := s.number(v)
	return v, err
}

func (s integer) encode(b []byte, v Value) ([]byte, error) {
	n, err := s.number(v)
	const header = 2
	return append(b, ber.AppendInt(nil, ber.Integer, int32(n))[header:]...), err
}

// boolean is a BOOLEAN. True is sent as FF.
type boolean struct{}

func booleanValue(truth bool) Value {
	if truth {
		return Value{Kind: Boolean, Number: 1}
	}
	return Value{Kind: Boolean}
}

func (boolean) decode(content []byte) (Value, error) {
	if len(content) != 1 {
		return Value{}, misfit("takes one octet, not %d", len(content))
	}
	return booleanValue(content[0] != 0), nil
}

func (boolean) encode(b []byte, v Value) ([]byte, error) {
	switch {
	case v.Kind != Boolean:
		return nil, refuse(v, "true or false")
	case v.Number != 0:
		return append(b, 0xFF), nil
	default:
		return append(b, 0), nil
	}
}

// sizedOctets is an OCTET STRING, as Text in hex. most is zero if there is no limit.
type sizedOctets struct{ least, most int }

var octetString sizedOctets

func (s sizedOctets) decode(content []byte) (Value, error) {
	return hexValue("", content), checkSize(len(content), s.least, s.most, "octets")
}

func (s sizedOctets) encode(b []byte, v Value) ([]byte, error) {
	octets, err := parseHex(v)
	if err != nil {
		return nil, err
	}
	return append(b, octets...), checkSize(len(octets), s.least, s.most, "octets")
}

// ia5String is an IA5String, as Text.
type ia5String struct{}

func (ia5String) decode(content []byte) (Value, error) {
	for _, c := range content {
		if c > math.MaxInt8 {
			return Value{}, misfit("%02X is not a character of 7 bits", c)
		}
	}
	return TextValue("", string(content)), nil
}

func (s ia5String) encode(b []byte, v Value) ([]byte, error) {
	if _, err := s.decode([]byte(v.Text)); err != nil || v.Kind != Text {
		return nil, refuse(v, "characters of 7 bits, in quotes")
	}
	return append(b, v.Text...), nil
}
