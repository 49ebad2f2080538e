package tcap

import "github.com/spbridge/spbridge/sigtran/internal/ber"

const (
	tagDescriptor   ber.Tag = 0x07
	tagSingleType   ber.Tag = 0xA0
	tagOctetAligned ber.Tag = 0x81
	tagArbitrary    ber.Tag = 0x82
)

// External is a value with the name of its abstract syntax (X.690 §8.18). User information is a run of them.
type External struct {
	Syntax OID
	Value  []byte // one whole element, with its tag and length
}

// Append writes the EXTERNAL to b.
func (e *External) Append(b []byte) []byte {
	b, mark := ber.Open(b, ber.External)
	return ber.Close(ber.Append(ber.Append(b, ber.OID, e.Syntax), tagSingleType, e.Value), mark)
}

// ParseExternal reads the first EXTERNAL of b, which it aliases, in any of the three encodings.
func ParseExternal(b []byte) (e External, rest []byte, err error) {
	outer := ber.Reader{Rest: b}
	r := inside(&outer, ber.External)
	syntax, _ := r.Take(ber.OID)
	r.Take(ber.Integer) // the indirect reference
	r.Take(tagDescriptor)
	encoding, value, after, err := ber.Cut(r.Rest)
	switch {
	case err != nil || len(after) > 0:
	case encoding == tagSingleType || encoding == tagOctetAligned:
		return External{syntax, value}, outer.Rest, nil
	case encoding == tagArbitrary && len(value) > 0 && value[0] == 0: // no unused bits
		return External{syntax, value[1:]}, outer.Rest, nil
	}
	return e, nil, layer.Errorf("user information", "is no EXTERNAL with one value in it")
}
