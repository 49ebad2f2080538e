package appath

import (
	"errors"
	"reflect"
	"testing"

	"github.com/spbridge/spbridge/internal/wiretest"
)

const (
	wireCRAT     = "41 00 13 02 06 03 05 44 00 00 06 11 85 00 00 02 AB CD 00"
	wireResponse = "41 00 11 02 06 03 05 44 80 00 06 F2 85 00 00 00 00"
)

func TestCodec(t *testing.T) {
	buf := make([]byte, 0, 1<<16)
	for wire, m := range map[string]Message{
		wireCRAT:     {UserClass: 6, Path: 5, Type: CRAT, Data: []byte{0xAB, 0xCD}},
		wireResponse: {UserClass: 6, Path: 5, Flags: FlagResponse, Type: RESN2, Data: []byte{}},
		"41 FF FF 02 01 03 FF 44 00 7F 06 31 85 00 FF EE AA*65518 00": {
			UserClass: 1, Path: 255, Counter: 127, Type: RECV, Data: wiretest.Hex("AA*65518"),
		},
	} {
		b := wiretest.Hex(wire)
		got, _ := m.Append(nil)
		wiretest.Equal(t, got, wire)
		if got, err := Parse(b); err != nil || !reflect.DeepEqual(got, m) {
			t.Errorf("%s: %v", wire, err)
		}
		wiretest.NoAllocs(t, func() {
			m, _ := Parse(b)
			_, _ = m.Append(buf)
		})
	}
	if _, err := (&Message{Data: make([]byte, 65519)}).Append(nil); !errors.Is(err, ErrTooLong) {
		t.Errorf("65,519 octets: %v", err)
	}
}

func TestParametersInAnyOrder(t *testing.T) {
	got, err := Parse(wiretest.Hex("85 00 00 02 06 11 44 00 00 03 05 02 06 41 00 13 AB CD 00"))
	if want, _ := Parse(wiretest.Hex(wireCRAT)); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

// Table 3.8.1.
func TestCommonPartErrors(t *testing.T) {
	for _, c := range []struct{ wire, field string }{
		{"         02 06 03 05 44 00 00 06 11 85 00 00 00 00", "LEN"},
		{"41 00 0F       03 05 44 00 00 06 11 85 00 00 00 00", "USCL"},
		{"41 00 0F 02 06       44 00 00 06 11 85 00 00 00 00", "APNO"},
		{"41 00 0E 02 06 03 05          06 11 85 00 00 00 00", "SQCT"},
		{"41 00 0F 02 06 03 05 44 00 00       85 00 00 00 00", "MSCD"},
		{"41 00 0D 02 06 03 05 44 00 00 06 11             00", "INF"},
		{"41 00 11 02 06 03 05 44 00 00 06 11 85 00 00 00", "EOP"},
		{"41 00 11 02 06 03 05 44 00 00 06 11 85 00 00 00 01", "EOP"},
		{"41 00 12 42 00 06 03 05 44 00 00 06 11 85 00 00 00 00", "PLI"},
		{"41 00 11 C2 06 03 05 44 00 00 06 11 85 00 00 00 00", "PLI"},
		{"41 00 11 07 06 03 05 44 00 00 06 11 85 00 00 00 00", "F0F1"},
		{"41 00 11 02 06 02 05 44 00 00 06 11 85 00 00 00 00", "USCL"},
		{"41 00 12 02 06 03 05 44 00 00 06 11 85 00 00 00 00", "LEN"},
		{"41 00 11 02 06 03 05 44 00 00 06 11 85 01 00 00 00", "INF"},
		{"41 00 11 02 06 03 05 44 00 80 06 11 85 00 00 00 00", "SQCT"},
	} {
		_, err := Parse(wiretest.Hex(c.wire))
		wiretest.Blames(t, err, c.field)
	}
	whole := wiretest.Hex(wireCRAT)
	for n := range whole {
		if _, err := Parse(whole[:n]); err == nil {
			t.Errorf("the first %d octets passed", n)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(wiretest.Hex(wireCRAT))
	f.Fuzz(func(t *testing.T, b []byte) {
		m, err := Parse(b)
		if err != nil {
			return
		}
		encoded, _ := m.Append(nil)
		if again, err := Parse(encoded); err != nil || !reflect.DeepEqual(again, m) {
			t.Fatalf("%+v came back as %+v, %v", m, again, err)
		}
	})
}
