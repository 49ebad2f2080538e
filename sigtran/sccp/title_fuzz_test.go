package sccp

import (
	"strings"
	"testing"

	"github.com/spbridge/spbridge/internal/wiretest"
)

func FuzzDigits(f *testing.F) {
	for _, text := range []string{"0120345", "aF", "", "+81", strings.Repeat("9", maxDigits+1)} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		d, err := ParseDigits(text)
		if err != nil {
			return
		}
		if again, ok := UnpackDigits(d.Append(nil), uint8(len(text))); !ok || again != d || d.String() != strings.ToUpper(text) {
			t.Fatalf("read as %v, and unpacked as %v", d, again)
		}
	})
}

func FuzzTitle(f *testing.F) {
	for _, title := range []string{"04 84 2103", "08 FC 80 10024305", "0C 00 11 2103", "10 00 12 04 1832", "00"} {
		f.Add(wiretest.Hex(title))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		title, err := ParseTitle(b)
		if err != nil {
			return
		}
		if again, err := ParseTitle(title.Append(nil)); err != nil || again != title {
			t.Fatalf("%+v came back as %+v, %v", title, again, err)
		}
	})
}
