package ber

import (
	"fmt"
	"testing"

	"github.com/spbridge/spbridge/internal/wiretest"
)

// X.690 §8.1.3.
func TestLengthsAtEveryDepth(t *testing.T) {
	for n, want := range map[int]string{
		124: "30 7F 9F31 7C", 125: "30 8180 9F31 7D", 127: "30 8182 9F31 7F", 128: "30 8184 9F31 8180",
		251: "30 81FF 9F31 81FB", 252: "30 820100 9F31 81FC", 255: "30 820103 9F31 81FF", 256: "30 820105 9F31 820100",
	} {
		content := fmt.Sprint("AA*", n)
		b, mark := Open(nil, Sequence)
		b = Close(Append(b, 0x9F31, wiretest.Hex(content)), mark)
		wiretest.Equal(t, b, want+" "+content)

		outer, _, _ := Next(b)
		inner, _, _ := Next(outer.Content)
		wiretest.Equal(t, inner.Content, content)
	}
}

func TestPaddedAndIndefiniteLengths(t *testing.T) {
	for text, content := range map[string]string{
		"04 8101 AA":                     "AA",
		"04 8400000001 AA":               "AA",
		"30 80 04020000 0000":            "04020000",
		"30 80 3080 0481 01AA 0000 0000": "3080 0481 01AA 0000",
		"30 06 3080 0400 0000":           "3080 0400 0000",
	} {
		b := wiretest.Hex(text + " FF")
		e, rest, err := Next(b)
		if err != nil {
			t.Errorf("%s: %v", text, err)
		}
		wiretest.Equal(t, e.Content, content)
		wiretest.Equal(t, rest, "FF")
		for n := range len(b) - 1 {
			if _, _, err := Next(b[:n]); err == nil {
				t.Errorf("%s passes when cut to %d octets", text, n)
			}
		}
	}
}

func TestNextRefuses(t *testing.T) {
	for _, text := range []string{"04 80 0000", "9F81818101 00", "04 88 FF*8 AA", "30 80 3080*5000"} {
		if _, _, err := Next(wiretest.Hex(text)); err == nil {
			t.Errorf("%s passes", text)
		}
	}
}

// X.690 §8.3.
func TestIntegers(t *testing.T) {
	for value, want := range map[int32]string{
		0: "020100", 127: "02017F", 128: "02020080", -16: "0201F0", -128: "020180", -129: "0202FF7F",
		256: "02020100", 1 << 23: "020400800000", -1 << 31: "020480000000",
	} {
		wiretest.Equal(t, AppendInt(nil, Integer, value), want)
		e, _, _ := Next(wiretest.Hex(want))
		if got, ok := Int(e.Content); !ok || got != value {
			t.Errorf("%s is read as %d", want, got)
		}
	}
}
