package ase

import "slices"

// bitField is a run of bits in one or more octets.
type bitField struct {
	name   string
	width  int
	names  codeNames
	preset int64              // the value if the user gives none; of spare bits, what the figure prints
	note   func(int64) string // for display
	role   bitRole
	needed bool // the user must give it
}

type bitRole uint8

const (
	valueBits bitRole = iota
	spareBits
	oddBit
	extensionBit
)

// Bits that are worked out, not written by the user. The first two stand in bit 8.
var (
	oddEven   = bitField{width: 1, role: oddBit}
	extension = bitField{width: 1, role: extensionBit}
	lastOctet = bitField{width: 1, role: spareBits, preset: 1} // an extension bit that nothing may follow
)

const bit8 = 0x80

func bitsOf(name string, width int, names codeNames) bitField {
	return bitField{name: name, width: width, names: names}
}

func spare(width int) bitField { return bitField{width: width, role: spareBits} }

// indicator is one bit, with the names of 0 and 1.
func indicator(name, zero, one string) bitField { return bitsOf(name, 1, codeNames{0: zero, 1: one}) }

func yesNo(name string) bitField { return indicator(name, "no", "yes") }

func (f bitField) or(preset int64) bitField {
	f.preset = preset
	return f
}

func (f bitField) noted(note func(int64) string) bitField {
	f.note = note
	return f
}

func (f bitField) required() bitField {
	f.needed = true
	return f
}

func (f bitField) most() int64 { return 1<<f.width - 1 }

func (f bitField) value(n int64) Value {
	v := f.names.value(f.name, n)
	if f.note != nil {
		v.Note = f.note(n)
	}
	return v
}

// number insists on a value if the default would be a spare code, or if there is nothing else to give.
func (f bitField) number(w *fieldWriter, alone bool) (n int64, err error) {
	v, given := w.take(f.name)
	_, named := f.names[f.preset]
	switch {
	case given:
		n, err = f.names.number(v, 0, f.most())
	case !f.needed && (named || f.names == nil && !alone):
		n = f.preset
	default:
		return 0, missing(f.name, f.names.takes(0, f.most()))
	}
	w.numbers[f.name] = n
	return n, within(f.name, err)
}

// word is a whole number of octets, divided into bit fields.
type word struct {
	parts    []bitField // from the most significant bit
	size     int
	lowFirst bool
	names    []string
}

// packed is octets divided as a figure draws them, from bit 8 of the first.
func packed(parts ...bitField) field { return word{parts: parts}.field() }

// packedLowFirst is like packed, but the least significant octet is sent first.
func packedLowFirst(parts ...bitField) field { return word{parts: parts, lowFirst: true}.field() }

// octet is a field of one octet.
func octet(name string, names codeNames) field { return packed(bitsOf(name, 8, names)) }

func (d word) field() field {
	for _, part := range d.parts {
		d.size += part.width
		if part.role == valueBits {
			d.names = append(d.names, part.name)
		}
	}
	d.size /= 8
	return field{names: d.names, parts: d.parts, read: d.read, write: d.write}
}

func (d word) ordered(b []byte) []byte {
	if d.lowFirst {
		b = slices.Clone(b)
		slices.Reverse(b)
	}
	return b
}

func (d word) read(r *fieldReader) error {
	key, blamed := spareKey(r.offset()), "odd_even"
	if len(d.names) > 0 {
		blamed = d.names[0]
	}
	b, err := r.take(blamed, d.size)
	if err != nil {
		return err
	}
	all, shift, stray := bigEndian(d.ordered(b)), 8*d.size, int64(0)
	for _, part := range d.parts {
		shift -= part.width
		switch n := all >> shift & part.most(); part.role {
		case valueBits:
			r.add(part.value(n))
		case spareBits:
			stray |= (n ^ part.preset) << shift
		case oddBit:
			r.odd = n == 1
		case extensionBit:
			r.more = n == 0
		}
	}
	if stray != 0 {
		r.add(NumberValue(key, stray))
	}
	return nil
}

func (d word) write(w *fieldWriter) (err error) {
	var all, spareMask int64
	for _, part := range d.parts {
		n := part.preset
		spareMask <<= part.width
		switch part.role {
		case valueBits:
			if n, err = part.number(w, len(d.names) == 1); err != nil {
				return err
			}
		case spareBits:
			spareMask |= part.most()
		case oddBit:
			w.oddAt = len(w.b)
		case extensionBit:
			n, w.extensionAt = 1, len(w.b)
		}
		all = all<<part.width | n
	}
	stray, err := strayBits(w, spareMask)
	w.b = append(w.b, d.ordered(appendBigEndian(nil, all^stray, d.size))...)
	return err
}

// strayBits returns the spare bits that are to differ from the figure, in their places.
func strayBits(w *fieldWriter, mask int64) (int64, error) {
	key := spareKey(len(w.b))
	v, given := w.take(key)
	if !given {
		return 0, nil
	}
	n, err := codeNames(nil).number(v, 0, mask)
	if err != nil || n&^mask != 0 {
		return 0, within(key, misfit("takes only the bits %#02x, not %v", mask, v))
	}
	return n, nil
}

func bigEndian(b []byte) (n int64) {
	for _, o := range b {
		n = n<<8 | int64(o)
	}
	return n
}

func appendBigEndian(b []byte, n int64, size int) []byte {
	for i := size - 1; i >= 0; i-- {
		b = append(b, byte(n>>(8*i)))
	}
	return b
}
