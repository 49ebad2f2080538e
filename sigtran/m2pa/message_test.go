package m2pa

import (
	"reflect"
	"testing"

	"github.com/spbridge/spbridge/internal/wiretest"
)

// Laid out by hand from the figures of RFC 4165 §2.
var samples = map[string]Message{
	"01000B01 00000014 00010203 00040506 80 83AABB":  {Type: UserData, BSN: 0x010203, FSN: 0x040506, Priority: 2, Data: []byte{0x83, 0xAA, 0xBB}},
	"01000B01 00000012 00FFFFFF 00000000 00 83":      {Type: UserData, BSN: 0xFFFFFF, Data: []byte{0x83}},
	"01000B01 00000010 00000008 00000007":            {Type: UserData, BSN: 8, FSN: 7},
	"01000B02 00000014 00000001 00000002 00000009":   {Type: LinkStatus, BSN: 1, FSN: 2, Status: OutOfService, Data: []byte{}},
	"01000B02 00000015 0000000000000000 00000002 55": {Type: LinkStatus, Status: ProvingNormal, Data: []byte{0x55}},
}

func TestCodec(t *testing.T) {
	for octets, want := range samples {
		b, out := wiretest.Hex(octets), make([]byte, 0, 32)
		if got, err := Parse(b); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", octets, got, err)
		}
		wiretest.Equal(t, want.Append([]byte{0xEE}), "EE "+octets)
		wiretest.NoAllocs(t, func() { m, _ := Parse(b); out = m.Append(out[:0]) })
		for n := range b {
			_, err := Parse(b[:n])
			wiretest.Blames(t, err, "message length")
		}
	}
}

func TestSpareBitsAreIgnored(t *testing.T) {
	m, err := Parse(wiretest.Hex("01FF0B01 00000012 FF000001 FF000002 7F 83"))
	if err != nil || m.BSN != 1 || m.FSN != 2 || m.Priority != 1 {
		t.Errorf("got %+v, %v", m, err)
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for octets, field := range map[string]string{
		"02000B01 00000010 00*8":          "version",
		"01000101 00000010 00*8":          "message class",
		"01000B03 00000010 00*8":          "message type",
		"01000B01 0000000F 00*8":          "message length",
		"01000B01 FFFFFFFF 00*8":          "message length",
		"01000B01 00000011 00*8 00":       "data",
		"01000B02 00000013 00*8 000001":   "state",
		"01000B02 00000014 00*8 0000000A": "state",
	} {
		_, err := Parse(wiretest.Hex(octets))
		wiretest.Blames(t, err, field)
	}
}

func FuzzParse(f *testing.F) {
	for octets := range samples {
		f.Add(wiretest.Hex(octets))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		m, err := Parse(b)
		if err != nil {
			return
		}
		if again, err := Parse(m.Append(nil)); err != nil || !reflect.DeepEqual(m, again) {
			t.Errorf("%+v came back as %+v, %v", m, again, err)
		}
	})
}
