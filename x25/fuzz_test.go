package x25

import (
	"testing"

	"github.com/spbridge/spbridge/internal/wiretest"
)

func FuzzAddresses(f *testing.F) {
	f.Add("44020001", "123")
	f.Add("", "123456789012345")
	f.Add("4402-0001", "1234567890123456")
	f.Fuzz(func(t *testing.T, to, from string) {
		called, badCalled := ParseAddress(to)
		calling, badCalling := ParseAddress(from)
		if badCalled != nil || badCalling != nil {
			return
		}
		called, calling, rest, err := parseAddresses(appendAddresses(nil, called, calling))
		if err != nil || len(rest) > 0 || called.String() != to || calling.String() != from {
			t.Fatalf("came back as %v and %v, with % X left: %v", called, calling, rest, err)
		}
	})
}

func FuzzFacilities(f *testing.F) {
	for _, field := range []string{"01C1 02AA 420808 430707", "81 010203 C1 02 AABB 430102", "0000 420000", "420707 420808", "C1"} {
		f.Add(wiretest.Hex(field))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		want, err := ParseFacilities(b)
		if err != nil {
			return
		}
		if min(want.Throughput.FromCalled, want.Throughput.FromCalling) == 0 { // which is reserved, and never sent
			want.Throughput = Pair{}
		}
		if got, err := ParseFacilities(want.Append(nil)); err != nil || got != want {
			t.Fatalf("%+v came back as %+v, %v", want, got, err)
		}
	})
}
