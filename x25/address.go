package x25

import "fmt"

const maxDigits = 15 // the length field is a semi-octet (§5.2.1)

// Address is an X.121 address of up to 15 decimal digits. The zero value has none.
// Addresses can be compared, and used as map keys.
type Address struct {
	n      uint8
	digits [maxDigits]byte
}

// ParseAddress reads an address from its digits.
func ParseAddress(s string) (Address, error) {
	if len(s) > maxDigits {
		return Address{}, fmt.Errorf("X.121 address %q has more than %d digits", s, maxDigits)
	}
	a := Address{n: uint8(len(s))}
	for i := range len(s) {
		if s[i] < '0' || s[i] > '9' {
			return Address{}, fmt.Errorf("X.121 address %q may hold only the digits 0 to 9", s)
		}
		a.digits[i] = s[i]
	}
	return a, nil
}

func (a Address) String() string { return string(a.digits[:a.n]) }

// appendAddresses writes an address block: the calling digits follow the called ones with no
// padding between them (§5.2.1).
func appendAddresses(b []byte, called, calling Address) []byte {
	b = append(b, calling.n<<4|called.n)
	high := true
	for _, a := range [...]Address{called, calling} {
		for _, digit := range a.digits[:a.n] {
			if high {
				b = append(b, (digit-'0')<<4)
			} else {
				b[len(b)-1] |= digit - '0'
			}
			high = !high
		}
	}
	return b
}

func parseAddresses(b []byte) (called, calling Address, rest []byte, err error) {
	calledDigits, callingDigits := int(b[0]&0x0F), int(b[0]>>4)
	end := 1 + (calledDigits+callingDigits+1)/2
	if end > len(b) {
		return called, calling, nil, fault(PacketTooShort, "address block", "%d octets, where its lengths need %d", len(b), end)
	}
	if !called.unpack(b[1:], 0, calledDigits) {
		return called, calling, nil, fault(InvalidCalledAddress, "called address", "a digit is not decimal")
	}
	if !calling.unpack(b[1:], calledDigits, callingDigits) {
		return called, calling, nil, fault(InvalidCallingAddress, "calling address", "a digit is not decimal")
	}
	return called, calling, b[end:], nil
}

func (a *Address) unpack(b []byte, first, count int) bool {
	for i := first; i < first+count; i++ {
		digit := b[i/2] >> (4 - i%2*4) & 0x0F
		if digit > 9 {
			return false
		}
		a.digits[a.n] = '0' + digit
		a.n++
	}
	return true
}
