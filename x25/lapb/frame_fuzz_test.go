package lapb

import (
	"bytes"
	"testing"

	"github.com/spbridge/spbridge/internal/wiretest"
)

func FuzzParse(f *testing.F) {
	for _, frame := range []string{"01 3F", "03 73", "01 B4 10010B", "03 31", "01 01 FF", "01 87 010203", "01 0D", "01"} {
		f.Add(wiretest.Hex(frame), false)
		f.Add(wiretest.Hex(frame), true)
	}
	f.Fuzz(func(t *testing.T, b []byte, extended bool) {
		if frame, err := Parse(b, extended); err == nil && !bytes.Equal(frame.Append(nil, extended), b) {
			t.Fatalf("%+v is written as % X", frame, frame.Append(nil, extended))
		}
	})
}
