package sccp

import (
	"reflect"
	"testing"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// The octets in these tests are laid out by hand from the figures of Q.713.

var (
	gateway = Address{PointCode: 0x8123, HasPointCode: true, SSN: 244}
	nsp     = Address{SSN: 244}
)

func titled(t Title, digits string) Address {
	t.Digits, _ = ParseDigits(digits)
	return Address{RouteOnTitle: true, SSN: 6, Title: t}
}

func TestMessages(t *testing.T) {
	data := []byte{0xAA, 0xBB}
	e164 := Title{Format: TitleTypePlanNature, TranslationType: 0xFC, NumberingPlan: 1, Nature: 4}
	for text, m := range map[string]Message{
		"09 81 03 05 09  02 42F4  04 432381F4  02 AABB": {
			Type: UDT, InSequence: true, ReturnOnError: true, Called: nsp, Calling: gateway, Data: data,
		},
		"0A 04 03 07 09  04 432381F4  02 42F4  02 AABB":   {Type: UDTS, Cause: UnequippedUser, Called: gateway, Calling: nsp, Data: data},
		"11 00 0F 04 06 08 00  02 42F4  02 42F4  02 AABB": {Type: XUDT, Hops: 15, Called: nsp, Calling: nsp, Data: data},
		"12 08 0E 04 06 08 0A  02 42F4  02 42F4  02 AABB  10 04 C3 030201 00": {
			Type: XUDTS, Cause: ErrorInTransport, Hops: 14, Called: nsp, Calling: nsp, Data: data,
			Segmented: true, Segment: Segment{First: true, InSequence: true, Remaining: 3, Reference: 0x010203},
		},
		// 12340 and 123400 differ only by the encoding scheme.
		"09 00 03 0B 13  08 1206 FC1104 214300  08 1206 FC1204 214300  02 AABB": {
			Type: UDT, Called: titled(e164, "12340"), Calling: titled(e164, "123400"), Data: data,
		},
		"09 00 03 08 0E  05 0606 83 BA0C  06 0E06 0512 EDF0  02 AABB": {
			Type: UDT, Called: titled(Title{Format: TitleNature, Nature: 3}, "ABC"),
			Calling: titled(Title{Format: TitleTypePlan, TranslationType: 5, NumberingPlan: 1}, "de0f"), Data: data,
		},
		// NTT's types have an odd/even indicator of their own.
		"09 00 03 09 0F  06 0A06 FD 80 3001  06 0A06 FC 00 3001  02 AABB": {
			Type: UDT, Called: titled(Title{Format: TitleType, TranslationType: NationalNumber}, "031"),
			Calling: titled(Title{Format: TitleType, TranslationType: ServiceCode}, "0310"), Data: data,
		},
		"09 00 03 07 09  04 0A06 09 21  02 42F4  02 AABB": {
			Type: UDT, Called: titled(Title{Format: TitleType, TranslationType: 9}, "12"), Calling: nsp, Data: data,
		},
	} {
		b, err := m.Append(nil)
		if err != nil {
			t.Fatal(err)
		}
		wiretest.Equal(t, b, text)
		if got, err := Parse(wiretest.Hex(text), mtp3.TTC); err != nil || !reflect.DeepEqual(got, m) {
			t.Errorf("%s:\ngot  %+v, %v\nwant %+v", text, got, err, m)
		}
		wiretest.NoAllocs(t, func() { b, _ = m.Append(b[:0]); _, _ = Parse(b, mtp3.TTC) })
		for n := range len(b) - 1 { // only the end of the optional part may be missing
			if _, err := Parse(b[:n], mtp3.TTC); err == nil {
				t.Errorf("%s passes when cut to %d octets", text, n)
			}
		}
	}
}

func TestPointCodeWidth(t *testing.T) {
	b := wiretest.Hex("09 00 03 05 09  02 42F4  04 4356C4F4  01 AA")
	for v, want := range map[mtp3.Variant]mtp3.PointCode{mtp3.TTC: 0xC456, mtp3.ITU: 0x0456} {
		if m, err := Parse(b, v); m.Calling.PointCode != want {
			t.Errorf("%v: got %X, %v", v, m.Calling.PointCode, err)
		}
	}
}

func TestPointersAreFollowed(t *testing.T) {
	m, err := Parse(wiretest.Hex("09 00 0C 07 02  FF  01 AA  FFFF  02 4207  FF  02 4206"), mtp3.ITU)
	if err != nil || m.Called.SSN != 6 || m.Calling.SSN != 7 {
		t.Errorf("got %+v, %v", m, err)
	}
	wiretest.Equal(t, m.Data, "AA")
}

func TestParseNamesTheField(t *testing.T) {
	for text, field := range map[string]string{
		"01 000000 02 02 00":                             "message type",
		"09 02 03 05 07 0242F4 0242F4 01AA":              "protocol class",
		"09 00 00 05 07 0242F4 0242F4 01AA":              "called party address",
		"09 00 03 05 07 0242F4 0243F4 01AA":              "calling party address",
		"09 00 03 05 07 0242F4 0256F4 01AA":              "calling party address",
		"09 00 03 05 07 0242F4 0242F4 02AA":              "data",
		"11 00 0F 04 06 08 09 0242F4 0242F4 01AA 1001C0": "segmentation",
	} {
		_, err := Parse(wiretest.Hex(text), mtp3.TTC)
		wiretest.Blames(t, err, field)
	}
}
