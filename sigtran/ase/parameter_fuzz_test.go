package ase

import (
	"bytes"
	"strings"
	"testing"

	"github.com/spbridge/spbridge/internal/wiretest"
)

// areTag is the one parameter with BER inside, whose lengths come back in their shortest form.
const areTag = 0xBB

// checkRoundTrip gives the same content to every parameter.
func checkRoundTrip(t *testing.T, content []byte) {
	t.Helper()
	for tag := range definitions {
		v := Parameter{tag, content}.Decode()
		if strings.HasPrefix(v.Problem(), "its fields would be") {
			t.Errorf("%v: a field loses something: %v", tag, v)
		}
		p := throughJSON(t, v)
		if p.Tag != tag || !bytes.Equal(p.Value, content) && (tag != areTag || p.Decode().String() != v.String()) {
			t.Errorf("%v: %X came back as %X, through %v", tag, content, p.Value, v)
		}
	}
}

func FuzzParameterRoundTrip(f *testing.F) {
	for _, figure := range figures {
		f.Add(wiretest.Hex(figure.octets))
	}
	f.Fuzz(checkRoundTrip)
}

func TestFiguresDamaged(t *testing.T) {
	for _, f := range figures {
		if f.tag == areTag {
			continue
		}
		whole := wiretest.Hex(f.octets)
		for bit := range 8 * len(whole) {
			flipped := bytes.Clone(whole)
			flipped[bit/8] ^= 1 << (bit % 8)
			for _, content := range [][]byte{flipped, whole[:bit/8]} {
				wiretest.Equal(t, throughJSON(t, Parameter{f.tag, content}.Decode()).Value, wiretest.Spell(content))
			}
		}
	}
}

// FuzzParameterWritten checks that whatever a user gets encoded comes back the same.
func FuzzParameterWritten(f *testing.F) {
	for _, figure := range figures {
		text, _ := Parameter{figure.tag, wiretest.Hex(figure.octets)}.Decode().MarshalJSON()
		f.Add(figure.tag.Name(), string(text))
	}
	f.Fuzz(func(t *testing.T, name, text string) {
		if p, err := encodeWritten(name, text); err == nil && p.Tag != areTag {
			wiretest.Equal(t, throughJSON(t, p.Decode()).Value, wiretest.Spell(p.Value))
		}
	})
}
