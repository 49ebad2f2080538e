package ber

import (
	"bytes"
	"testing"

	"github.com/spbridge/spbridge/internal/wiretest"
)

func FuzzNext(f *testing.F) {
	for _, element := range []string{"0202 FF7F 00", "9F31 8180 AA*128", "3080 A180 020101 0000 0000", "BF8101 820001 00", "0484 FFFFFFFF"} {
		f.Add(wiretest.Hex(element))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		e, rest, err := Next(b)
		if err != nil {
			return
		}
		if len(e.Content)+len(rest)+2 > len(b) || !bytes.HasSuffix(b, rest) {
			t.Fatalf("%+v leaves % X", e, rest)
		}
		again, more, err := Next(Append(nil, e.Tag, e.Content))
		if err != nil || again.Tag != e.Tag || !bytes.Equal(again.Content, e.Content) || len(more) > 0 {
			t.Fatalf("%+v came back as %+v, %v", e, again, err)
		}
		if n, ok := Int(e.Content); ok {
			again, _, _ = Next(AppendInt(nil, Integer, n))
			if m, ok := Int(again.Content); !ok || m != n {
				t.Fatalf("%d came back as %d", n, m)
			}
		}
	})
}
