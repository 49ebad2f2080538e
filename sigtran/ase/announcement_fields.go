package ase

import (
	"strconv"
	"strings"
)

// The packed values of an announcement (attachment I-1 §2.1).
var (
	spokenDigits     = layout{packed(oddEven, spare(7)), bcdDigits()}
	telephoneElement = boundedShape{spokenDigits, 1, 11}
	spokenTime       = layout{spoken("hour", "時", 2), spoken("minute", "分", 2), spoken("second", "秒", 2)}
	spokenDate       = layout{spoken("year", "年", 4), spoken("month", "月", 2), spoken("day", "日", 2)}
)

// noInformation stands for a digit that is not spoken.
const noInformation = "F"

// spoken is a decimal number that may be absent, first digit in the low half. It is Text if it has a
// leading zero, which differs on the wire from a leading digit that is absent.
func spoken(name, japanese string, width int) field {
	isDecimal := func(s string) bool { return len(s) <= width && strings.Trim(s, "0123456789") == "" }
	return field{
		names: nameList{name},
		read: func(r *fieldReader) error {
			if err := readDigits(r, name, width); err != nil {
				return err
			}
			all := r.items[len(r.items)-1].Text
			r.items = r.items[:len(r.items)-1]
			v := TextValue(name, strings.TrimLeft(all, noInformation))
			if !isDecimal(v.Text) {
				return within(name, misfit("has the digits %s", all))
			}
			if n, _ := strconv.ParseInt(v.Text, 10, 64); strconv.FormatInt(n, 10) == v.Text {
				v = NumberValue(name, n)
			}
			if v.Japanese = japanese; v.Kind == Number || v.Text != "" {
				r.items = append(r.items, v)
			}
			return nil
		},
		write: func(w *fieldWriter) error {
			v, given := w.take(name)
			if v.Kind == Number {
				v.Text = strconv.FormatInt(v.Number, 10)
			}
			if given && (v.Text == "" || !isDecimal(v.Text)) {
				return within(name, refuse(v, "a number from 0 to "+strings.Repeat("9", width)))
			}
			padded := fieldWriter{b: w.b, unused: []Value{TextValue(name, strings.Repeat(noInformation, width-len(v.Text))+v.Text)}}
			_, err := writeDigits(&padded, name)
			w.b = padded.b
			return err
		},
	}
}

// The encoding schemes of a correlation id.
const (
	schemeEvenBCD = iota
	schemeOddBCD
	schemeIA5
	schemeBinary
)

const digitsAreCorrelationID = 0x1E

// correlationID is the Generic Digits of ISUP (figure 2S-1-1).
var correlationID = boundedShape{layout{
	glossed(packed(
		bitsOf("encoding_scheme", 3, codeNames{
			schemeEvenBCD: "bcd_even", schemeOddBCD: "bcd_odd", schemeIA5: "ia5", schemeBinary: "binary",
		}).or(schemeBinary),
		bitsOf("type_of_digits", 5, codeNames{digitsAreCorrelationID: "correlation_id"}).or(digitsAreCorrelationID),
	), "コード化法", "ディジット種別"),
	glossed(correlationDigits(), "ディジット"),
}, 2, 13}

func correlationDigits() field {
	f := dependingOn("encoding_scheme", variants{
		schemeEvenBCD: {digitsOfParity(false)},
		schemeOddBCD:  {digitsOfParity(true)},
		schemeIA5:     {remainder("digits", ia5String{})},
	}, remainder("digits", octetString))
	f.principal = true
	return f
}

// digitsOfParity is like bcdDigits, where the encoding scheme stands in for the odd/even indicator.
func digitsOfParity(odd bool) field {
	const name = "digits"
	return field{
		names: nameList{name},
		read: func(r *fieldReader) error {
			r.odd = odd
			return bcdDigits().read(r)
		},
		write: func(w *fieldWriter) error {
			count, err := writeDigits(w, name)
			if err == nil && (count%2 == 1) != odd {
				return within(name, misfit("are %d, which does not go with the encoding scheme", count))
			}
			return err
		},
	}
}

// glossed gives the values that a field reads their Japanese names, in order.
func glossed(f field, japanese ...string) field {
	read := f.read
	f.read = func(r *fieldReader) error {
		start := len(r.items)
		err := read(r)
		for i := range min(len(japanese), len(r.items)-start) {
			r.items[start+i].Japanese = japanese[i]
		}
		return err
	}
	return f
}

// boundedShape limits the octets of another shape.
type boundedShape struct {
	shape
	least, most int
}

func (s boundedShape) decode(content []byte) (Value, error) {
	if err := checkSize(len(content), s.least, s.most, "octets"); err != nil {
		return Value{}, err
	}
	return s.shape.decode(content)
}

func (s boundedShape) encode(b []byte, v Value) ([]byte, error) {
	longer, err := s.shape.encode(b, v)
	if err != nil {
		return nil, err
	}
	return longer, checkSize(len(longer)-len(b), s.least, s.most, "octets")
}
