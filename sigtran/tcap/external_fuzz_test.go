package tcap

import (
	"bytes"
	"testing"

	"github.com/spbridge/spbridge/internal/wiretest"
)

func FuzzOID(f *testing.F) {
	for _, text := range []string{"0.0.17.773.1.1.1", "2.999.18446744073709551616", "1.40", "1", "0..1"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		oid, err := ParseOID(text)
		if err != nil {
			return
		}
		if again, err := ParseOID(oid.String()); err != nil || !bytes.Equal(again, oid) {
			t.Fatalf("%v came back as %v, %v", oid, again, err)
		}
	})
}

func FuzzExternal(f *testing.F) {
	for _, external := range []string{"2809 06022A03 A003020105", "2803 810101 2800", "2880 020101 070141 820200AA 0000"} {
		f.Add(wiretest.Hex(external))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		e, rest, err := ParseExternal(b)
		if err != nil {
			return
		}
		again, more, err := ParseExternal(append(e.Append(nil), rest...))
		if err != nil || !bytes.Equal(again.Syntax, e.Syntax) || !bytes.Equal(again.Value, e.Value) || !bytes.Equal(more, rest) {
			t.Fatalf("%+v came back as %+v, %v", e, again, err)
		}
	})
}
