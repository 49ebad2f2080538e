package sccp

import (
	"testing"

	"github.com/spbridge/spbridge/internal/wiretest"
)

// NTT's ASE annex, appendix D §4.1.1 (3) and §4.2.55.
func TestATitleOutsideAnAddress(t *testing.T) {
	title, err := ParseTitle(wiretest.Hex("CB FC 80 21 03"))
	if err != nil || title.TranslationType != ServiceCode || title.Digits.String() != "123" {
		t.Fatalf("got %+v and %v", title, err)
	}
	wiretest.Equal(t, title.Append(nil), "08 FC 80 21 03")
	for _, faulty := range []string{"", "00", "08", "08 FC", "14 00"} {
		_, err := ParseTitle(wiretest.Hex(faulty))
		wiretest.Blames(t, err, "global title")
	}
}
