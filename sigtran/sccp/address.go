package sccp

import "github.com/spbridge/spbridge/sigtran/mtp3"

// The address indicator (Q.713 §3.4.1).
const (
	indicatorPointCode  = 0x01
	indicatorSSN        = 0x02
	indicatorTitleShift = 2
	indicatorRouteOnSSN = 0x40
	indicatorNational   = 0x80
)

// maxAddress is the size of an indicator, a point code, a subsystem and the longest title.
const maxAddress = 1 + 2 + 1 + 3 + maxDigits/2

// Address is a called or calling party address (Q.713 §3.4). Addresses can be compared.
type Address struct {
	// PointCode is where a message for this address is sent, whether or not the address itself has it. With
	// RouteOnTitle it is the point that translates, and zero leaves that to this node.
	PointCode    mtp3.PointCode
	HasPointCode bool
	SSN          uint8 // zero if not known
	RouteOnTitle bool
	National     bool // the indicator's bit for national use
	Title        Title

	// A calling address that is routed on its title remembers where it came from, to be answered there
	// if no rule translates it.
	heard  bool
	origin mtp3.PointCode
}

// heardFrom completes the calling address of a message from opc, so that it can be answered (Q.714 §2.7.5.1 c).
func (a *Address) heardFrom(opc mtp3.PointCode) {
	if !a.HasPointCode {
		a.PointCode = opc
	}
	if a.heard, a.origin = false, 0; a.RouteOnTitle {
		a.heard, a.origin = true, opc
	}
}

// TitleFormat is the global title indicator, which says what a title holds beside its digits.
type TitleFormat uint8

// The formats (Q.713 §3.4.2.3).
const (
	NoTitle TitleFormat = iota
	TitleNature
	TitleType
	TitleTypePlan
	TitleTypePlanNature
)

func (f TitleFormat) hasType() bool   { return f >= TitleType }
func (f TitleFormat) hasPlan() bool   { return f >= TitleTypePlan }
func (f TitleFormat) hasNature() bool { return f == TitleNature || f == TitleTypePlanNature }

// NTT's translation types. In the format TitleType, which leaves the encoding to the type, their digits
// follow an octet with the odd/even indicator (NTT's ASE annex, §4.2.55).
const (
	ServiceCode    = 0xFC
	NationalNumber = 0xFD
)

// Title is a global title. The format TitleType cannot tell an odd number of digits from one more that
// ends in 0, except with the types ServiceCode and NationalNumber.
type Title struct {
	Format          TitleFormat
	TranslationType uint8
	NumberingPlan   uint8
	Nature          uint8
	Digits          Digits

	opaque bool  // the encoding scheme is not BCD, and is kept to address the answer with
	scheme uint8 // if opaque
	spare  uint8 // the bits beside the nature, or beside NTT's odd/even indicator (Q.714 §1.1.4.4)
}

func (t *Title) hasOddOctet() bool {
	return t.Format == TitleType && (t.TranslationType == ServiceCode || t.TranslationType == NationalNumber)
}

// The encoding schemes for BCD.
const (
	schemeOdd  = 1
	schemeEven = 2
)

func (a *Address) append(b []byte) []byte {
	hasSSN := a.SSN != 0 || a.RouteOnTitle // a translation needs the field to fill (Q.713 §3.4.1)
	b = append(b, bit(a.HasPointCode, indicatorPointCode)|bit(hasSSN, indicatorSSN)|
		byte(a.Title.Format)<<indicatorTitleShift|bit(!a.RouteOnTitle, indicatorRouteOnSSN)|bit(a.National, indicatorNational))
	if a.HasPointCode {
		b = append(b, byte(a.PointCode), byte(a.PointCode>>8))
	}
	if hasSSN {
		b = append(b, a.SSN)
	}
	return a.Title.append(b)
}

func (t *Title) append(b []byte) []byte {
	odd := t.Digits.n%2 == 1
	scheme := t.scheme
	if !t.opaque {
		scheme = bit(odd, schemeOdd) | bit(!odd, schemeEven)
	}
	switch t.Format {
	case TitleNature:
		b = append(b, bit(odd, 0x80)|t.Nature&0x7F)
	case TitleType:
		if b = append(b, t.TranslationType); t.hasOddOctet() {
			b = append(b, bit(odd, 0x80)|t.spare&0x7F)
		}
	case TitleTypePlan:
		b = append(b, t.TranslationType, t.NumberingPlan<<4|scheme)
	case TitleTypePlanNature:
		b = append(b, t.TranslationType, t.NumberingPlan<<4|scheme, t.spare&0x80|t.Nature&0x7F)
	default:
		return b
	}
	return append(b, t.Digits.packed[:(t.Digits.n+1)/2]...)
}

func (a *Address) parse(b []byte, v mtp3.Variant, field string) error {
	if len(b) == 0 {
		return layer.Errorf(field, "empty")
	}
	indicator, b := b[0], b[1:]
	a.HasPointCode, a.National = indicator&indicatorPointCode != 0, indicator&indicatorNational != 0
	a.RouteOnTitle = indicator&indicatorRouteOnSSN == 0
	hasSSN := indicator&indicatorSSN != 0
	if len(b) < int(bit(a.HasPointCode, 2)+bit(hasSSN, 1)) {
		return layer.Errorf(field, "shorter than its indicator %02X says", indicator)
	}
	if a.HasPointCode {
		a.PointCode, b = (mtp3.PointCode(b[0])|mtp3.PointCode(b[1])<<8)&v.MaxPointCode(), b[2:]
	}
	if hasSSN {
		a.SSN, b = b[0], b[1:]
	}
	a.Title.Format = TitleFormat(indicator >> indicatorTitleShift & 0x0F)
	return a.Title.parse(b, field)
}

func (t *Title) parse(b []byte, field string) error {
	if t.Format == NoTitle {
		return nil
	}
	if t.Format > TitleTypePlanNature {
		return layer.Errorf(field, "global title format %d is not defined", t.Format)
	}
	header := [...]int{TitleNature: 1, TitleType: 1, TitleTypePlan: 2, TitleTypePlanNature: 3}[t.Format]
	if len(b) > 0 && t.Format.hasType() {
		t.TranslationType = b[0]
	}
	if t.hasOddOctet() {
		header++
	}
	if len(b) < header || len(b) > header+maxDigits/2 {
		return layer.Errorf(field, "a global title of %d octets, where %d to %d fit", len(b), header, header+maxDigits/2)
	}
	var odd bool
	switch t.Format {
	case TitleNature:
		odd, t.Nature = b[0]&0x80 != 0, b[0]&0x7F
	case TitleType:
		if t.hasOddOctet() {
			odd, t.spare = b[1]&0x80 != 0, b[1]&0x7F
		}
	default:
		scheme := b[1] & 0x0F
		t.NumberingPlan, odd = b[1]>>4, scheme == schemeOdd
		if scheme != schemeOdd && scheme != schemeEven {
			t.opaque, t.scheme = true, scheme
		}
		if t.Format == TitleTypePlanNature {
			t.Nature, t.spare = b[2]&0x7F, b[2]&0x80
		}
	}
	octets := copy(t.Digits.packed[:], b[header:])
	t.Digits.n = uint8(2 * octets)
	if odd && octets > 0 {
		t.Digits.n--
		t.Digits.packed[octets-1] &= 0x0F
	}
	return nil
}

func bit(set bool, mask byte) byte {
	if set {
		return mask
	}
	return 0
}
