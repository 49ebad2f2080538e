package ase

import (
	"iter"

	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/sigtran/internal/ber"
)

const layer wire.Layer = "ase"

// Tag is a parameter's code (table 4-1).
type Tag uint32

// The parameters that the data operations use here.
const (
	SequenceNumber        Tag = 0x9F29 // §4.2.41, which calls it Sequence
	ErrorIndication       Tag = 0x9F2D // §4.2.45
	ServiceClass          Tag = 0x9F30 // §4.2.48
	ApplicationTransfer   Tag = 0x9F31 // §4.2.49
	AdditionalInformation Tag = 0x9F32 // §4.2.50
)

const constructed Tag = 0x2000

// Valid reports whether t is a whole BER tag.
func (t Tag) Valid() bool {
	tag, _, rest, err := ber.Cut(ber.Append(nil, ber.Tag(t), nil))
	return t != 0 && err == nil && tag == ber.Tag(t) && len(rest) == 0
}

// Parameter is one parameter of an operation, a result or an error.
type Parameter struct {
	Tag   Tag
	Value []byte
}

// Wrapper is the type that holds a component's parameters. The annex states none for the data operations.
type Wrapper uint8

// The wrappers.
const (
	Set Wrapper = iota
	Sequence
)

// Append writes a component's parameter to b.
func (w Wrapper) Append(b []byte, parameters ...Parameter) []byte {
	tag := ber.Set
	if w == Sequence {
		tag = ber.Sequence
	}
	b, mark := ber.Open(b, tag)
	for _, p := range parameters {
		b = ber.Append(b, ber.Tag(p.Tag), p.Value)
	}
	return ber.Close(b, mark)
}

// Parameters are those of one component.
type Parameters struct{ elements []byte }

// Parse reads a component's parameter, which the result aliases: a SET, a SEQUENCE, one bare parameter,
// or nothing.
func Parse(b []byte) (Parameters, error) {
	if tag, content, rest, err := ber.Cut(b); err == nil && len(rest) == 0 && (tag == ber.Set || tag == ber.Sequence) {
		b = content
	}
	for rest := b; len(rest) > 0; {
		tag, _, after, err := ber.Cut(rest)
		if err != nil {
			return Parameters{}, layer.Errorf("parameters", "at tag %X, %v", uint32(tag), err)
		}
		if tag == ber.Tag(ApplicationTransfer|constructed) { // passing over it would lose the data unseen
			return Parameters{}, layer.Errorf("Application Transfer", "constructed, where figure 4-49 has it primitive")
		}
		rest = after
	}
	return Parameters{b}, nil
}

// All yields the parameters in their order.
func (p Parameters) All() iter.Seq[Parameter] {
	return func(yield func(Parameter) bool) {
		for rest := p.elements; len(rest) > 0; {
			tag, value, after, _ := ber.Cut(rest)
			if rest = after; !yield(Parameter{Tag(tag), value}) {
				return
			}
		}
	}
}

// AppendValues appends the value of every parameter with this tag to b.
func (p Parameters) AppendValues(b []byte, tag Tag) []byte {
	for parameter := range p.All() {
		if parameter.Tag == tag {
			b = append(b, parameter.Value...)
		}
	}
	return b
}

// Find returns the first value that has this tag and length, or nil.
func (p Parameters) Find(tag Tag, length int) []byte {
	for parameter := range p.All() {
		if parameter.Tag == tag && len(parameter.Value) == length {
			return parameter.Value
		}
	}
	return nil
}

// Octet returns the first value with this tag that is one octet.
func (p Parameters) Octet(tag Tag) (value uint8, ok bool) {
	if v := p.Find(tag, 1); v != nil {
		return v[0], true
	}
	return 0, false
}
