package sccp

import (
	"fmt"
	"strconv"
)

const maxDigits = 32 // our own limit; an E.164 number has 15

// Digits is up to 32 address signals, 0 to F.
type Digits struct {
	n      uint8
	packed [maxDigits / 2]byte // the first of each two in the low half
}

// ParseDigits reads digits from hexadecimal text.
func ParseDigits(s string) (Digits, error) {
	if len(s) > maxDigits {
		return Digits{}, fmt.Errorf("title %q has more than %d digits", s, maxDigits)
	}
	var d Digits
	for i := range len(s) {
		digit, err := strconv.ParseUint(s[i:i+1], 16, 4)
		if err != nil {
			return Digits{}, fmt.Errorf("title %q may hold only the digits 0 to 9 and A to F", s)
		}
		d.push(byte(digit))
	}
	return d, nil
}

func (d Digits) String() string {
	s := make([]byte, d.n)
	for i := range s {
		s[i] = "0123456789ABCDEF"[d.at(i)]
	}
	return string(s)
}

func (d *Digits) at(i int) byte { return d.packed[i/2] >> (i % 2 * 4) & 0x0F }

func (d *Digits) push(digit byte) {
	d.packed[d.n/2] |= digit << (d.n % 2 * 4)
	d.n++
}

// prefix returns the first n digits.
func (d Digits) prefix(n uint8) Digits {
	clear(d.packed[(n+1)/2:])
	if d.n = n; n%2 == 1 {
		d.packed[n/2] &= 0x0F
	}
	return d
}

// rewrite puts head in the place of the first strip digits, unless there are too few or would be too many.
func (d Digits) rewrite(strip uint8, head Digits) (Digits, bool) {
	if strip > d.n || head.n+d.n-strip > maxDigits {
		return d, false
	}
	for i := strip; i < d.n; i++ {
		head.push(d.at(int(i)))
	}
	return head, true
}

// Len returns the number of digits.
func (d Digits) Len() int { return int(d.n) }

// Append writes the digits two to an octet, the first in the low half, with a filler of 0.
func (d Digits) Append(b []byte) []byte { return append(b, d.packed[:(d.n+1)/2]...) }

// UnpackDigits reads count digits of what [Digits.Append] writes. It reports false if b has too few, or if
// they are too many.
func UnpackDigits(b []byte, count uint8) (d Digits, ok bool) {
	if count > maxDigits || int(count) > 2*len(b) {
		return d, false
	}
	copy(d.packed[:], b)
	return d.prefix(count), true
}
