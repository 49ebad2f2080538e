package ase

import (
	"fmt"
	"math/bits"
	"strconv"
	"strings"
)

const (
	fillerKey = "filler" // what follows an odd number of digits, if it is not 0
	widthKey  = "width"  // the octets of a binary number, if they are more than it needs

	maxBinaryOctets = 6 // a number that any reader of JSON holds exactly
)

// digitSymbols spells the address signals of §4.2.1 g), with the spare ones in hex.
const digitSymbols = "0123456789A*#DEF"

const takesDigits = "the digits 0 to 9, * and #, in quotes"

// remainder is a field of some shape that takes all the octets that are left.
func remainder(name string, s shape) field {
	return field{
		names: []string{name},
		inner: s,
		read: func(r *fieldReader) error {
			b, _ := r.take(name, len(r.rest))
			v, err := s.decode(b)
			v.Name = name
			r.add(v)
			return within(name, err)
		},
		write: func(w *fieldWriter) (err error) {
			v, given := w.take(name)
			if !given {
				return within(name, misfit("is missing"))
			}
			w.b, err = s.encode(w.b, v)
			return within(name, err)
		},
	}
}

// opaque takes the octets that are left, where the annex does not say what is in them.
var opaque = remainder("content", octetString)

// bcdDigits takes the octets that are left, first digit in the low half. An oddEven bit comes before it.
func bcdDigits() field {
	const name = "digits"
	return field{
		names:     []string{name},
		principal: true,
		read: func(r *fieldReader) error {
			count := 2 * len(r.rest)
			if r.odd {
				count--
			}
			if count < 0 {
				return within(name, misfit("are said to be odd in number, but there are none"))
			}
			return readDigits(r, name, count)
		},
		write: func(w *fieldWriter) error {
			count, err := writeDigits(w, name)
			if count%2 == 1 {
				w.b[w.oddAt] |= bit8
			}
			return err
		},
	}
}

// fixedDigits is a set number of digits, first digit in the low half.
func fixedDigits(name string, count int) field {
	return field{
		names: []string{name},
		read:  func(r *fieldReader) error { return readDigits(r, name, count) },
		write: func(w *fieldWriter) error {
			n, err := writeDigits(w, name)
			if err != nil {
				return err
			}
			return within(name, checkSize(n, count, count, "digits"))
		},
	}
}

// countedDigits is an octet with the number of digits below three spare bits, and then the digits.
func countedDigits(name string) field {
	const countMask, spareMask = 0x1F, 0xE0
	return field{
		names: []string{name},
		read: func(r *fieldReader) error {
			key := spareKey(r.offset())
			b, err := r.take(name, 1)
			if err != nil {
				return err
			}
			if stray := b[0] & spareMask; stray != 0 {
				r.add(NumberValue(key, int64(stray)))
			}
			return readDigits(r, name, int(b[0]&countMask))
		},
		write: func(w *fieldWriter) error {
			stray, err := strayBits(w, spareMask)
			if err != nil {
				return err
			}
			at := len(w.b)
			w.b = append(w.b, byte(stray))
			count, err := writeDigits(w, name)
			if err != nil {
				return err
			}
			w.b[at] |= byte(count)
			return within(name, checkSize(count, 0, countMask, "digits"))
		},
	}
}

func readDigits(r *fieldReader, name string, count int) error {
	b, err := r.take(name, (count+1)/2)
	if err != nil {
		return err
	}
	text := make([]byte, count)
	for i := range text {
		text[i] = digitSymbols[b[i/2]>>(i%2*4)&0x0F]
	}
	r.add(TextValue(name, string(text)))
	if count%2 == 1 && b[count/2]>>4 != 0 {
		r.add(NumberValue(fillerKey, int64(b[count/2]>>4)))
	}
	return nil
}

func writeDigits(w *fieldWriter, name string) (count int, err error) {
	v, given := w.take(name)
	if !given {
		return 0, missing(name, takesDigits)
	}
	text := strings.ToUpper(v.Text)
	if v.Kind != Text || strings.Trim(text, digitSymbols) != "" { // a number would have lost its leading zeros
		return 0, within(name, refuse(v, takesDigits))
	}
	for i := range len(text) {
		if i%2 == 0 {
			w.b = append(w.b, 0)
		}
		w.b[len(w.b)-1] |= byte(strings.IndexByte(digitSymbols, text[i])) << (i % 2 * 4)
	}
	if len(text)%2 == 1 {
		var filler int64
		filler, err = bitsOf(fillerKey, 4, nil).number(w, false)
		w.b[len(w.b)-1] |= byte(filler) << 4
	}
	return len(text), err
}

// binaryNumber takes the octets that are left, most significant first.
func binaryNumber(name string) field {
	needs := func(n int64) int64 { return int64(max(1, (bits.Len64(uint64(n))+7)/8)) }
	return field{
		names: []string{name},
		read: func(r *fieldReader) error {
			b, _ := r.take(name, len(r.rest))
			n := bigEndian(b)
			r.add(NumberValue(name, n))
			if width := int64(len(b)); width > needs(n) {
				r.add(NumberValue(widthKey, width))
			}
			return within(name, checkSize(len(b), 1, maxBinaryOctets, "octets"))
		},
		write: func(w *fieldWriter) error {
			n, err := bitsOf(name, 8*maxBinaryOctets, nil).number(w, true)
			if err != nil {
				return err
			}
			width := needs(n)
			if v, given := w.take(widthKey); given {
				width, err = codeNames(nil).number(v, width, maxBinaryOctets)
			}
			w.b = appendBigEndian(w.b, n, int(width))
			return within(widthKey, err)
		},
	}
}

// decimal is a number of a set count of decimal digits, most significant first.
type decimal struct {
	name   string
	digits int
	bcd    bool // two digits an octet, the higher in the high half, rather than one in IA5
	note   func(int64) string
}

func (d decimal) field() field { return field{names: []string{d.name}, read: d.read, write: d.write} }

func (d decimal) read(r *fieldReader) error {
	size := d.digits
	if d.bcd {
		size /= 2
	}
	b, err := r.take(d.name, size)
	if err != nil {
		return err
	}
	text := string(b)
	if d.bcd {
		text = fmt.Sprintf("%X", b)
	}
	n, err := strconv.ParseUint(text, 10, 32)
	if err != nil {
		return within(d.name, misfit("%X is not %d decimal digits", b, d.digits))
	}
	r.add(bitField{name: d.name, note: d.note}.value(int64(n)))
	return nil
}

func (d decimal) write(w *fieldWriter) error {
	most, _ := strconv.ParseInt(strings.Repeat("9", d.digits), 10, 64)
	v, given := w.take(d.name)
	if !given {
		return missing(d.name, codeNames(nil).takes(0, most))
	}
	n, err := codeNames(nil).number(v, 0, most)
	text := fmt.Sprintf("%0*d", d.digits, n)
	if d.bcd {
		w.b, _ = octetString.encode(w.b, TextValue("", text))
	} else {
		w.b = append(w.b, text...)
	}
	return within(d.name, err)
}
