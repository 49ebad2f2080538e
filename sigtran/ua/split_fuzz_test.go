package ua

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/spbridge/spbridge/internal/wiretest"
)

// FuzzSplit wants the same messages from a stream, however TCP cuts it.
func FuzzSplit(f *testing.F) {
	f.Add(wiretest.Hex("01000301 00000008 01000303 0000000D 00090005 AA 000000 01000304 00000008"))
	f.Add(wiretest.Hex("01000301 00000008 01000301 00000007"))
	f.Add([]byte("GET / HTTP/1.1"))
	f.Fuzz(func(t *testing.T, stream []byte) {
		split := func(r io.Reader) (messages []string, failed bool) {
			s := bufio.NewScanner(r)
			for s.Split(Split); s.Scan(); {
				if messages = append(messages, s.Text()); int(binary.BigEndian.Uint32(s.Bytes()[4:])) != len(s.Bytes()) {
					t.Fatalf("% X is not one message", s.Bytes())
				}
			}
			return messages, s.Err() != nil
		}
		whole, failed := split(bytes.NewReader(stream))
		if dripped, alsoFailed := split(iotest.OneByteReader(bytes.NewReader(stream))); !slices.Equal(dripped, whole) || failed != alsoFailed {
			t.Fatalf("an octet at a time it is %X, not %X", dripped, whole)
		}
	})
}
