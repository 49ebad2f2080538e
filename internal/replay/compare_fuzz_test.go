package replay

import (
	"bytes"
	"slices"
	"testing"
)

// FuzzIgnore wants a changed octet to be excused where a range covers it, and nowhere else.
func FuzzIgnore(f *testing.F) {
	for _, text := range []string{"0,4-7,20-", " 5 ", "7-4", "-1", "4--7", "1,"} {
		f.Add(text, uint8(5))
	}
	f.Fuzz(func(t *testing.T, text string, at uint8) {
		ranges, err := ParseIgnore(text)
		if err != nil {
			return
		}
		if len(ranges) == 0 || slices.ContainsFunc(ranges, func(r span) bool { return r.first < 0 || r.last < r.first }) {
			t.Fatalf("read as %v", ranges)
		}
		recorded := make([]byte, 256)
		got := bytes.Clone(recorded)
		got[at]++
		covered := slices.ContainsFunc(ranges, func(r span) bool { return min(max(r.first, int(at)), r.last) == int(at) })
		if offset, differs := ranges.differ(recorded, got); differs == covered || differs && offset != int(at) {
			t.Fatalf("with %v, a change at %d differs %t at %d", ranges, at, differs, offset)
		}
	})
}
