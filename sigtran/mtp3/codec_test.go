package mtp3

import (
	"reflect"
	"testing"

	"github.com/spbridge/spbridge/internal/wiretest"
)

func TestLabels(t *testing.T) {
	for v, octets := range map[Variant]string{TTC: "83 34 12 45 23 09 AB", ITU: "83 34 52 D1 98 AB"} {
		want, b := Transfer{OPC: 0x2345, DPC: 0x1234, Service: SCCP, Network: 2, SLS: 9, Data: []byte{0xAB}}, wiretest.Hex(octets)
		if got, err := ParseTransfer(v, b); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%v: got %+v, %v", v, got, err)
		}
		wiretest.Equal(t, AppendTransfer(nil, v, want), octets)
		wiretest.NoAllocs(t, func() { _, _ = ParseTransfer(v, AppendTransfer(b[:0], v, want)) })
		_, err := ParseTransfer(v, b[:len(b)-2])
		wiretest.Blames(t, err, "routing label")
	}
}

// Wireshark reads these octets as the messages beside them, except that it knows no UPU for TTC.
var samples = []struct {
	variant Variant
	octets  string
	message Message
}{
	{ITU, "11 45", Message{Heading: COO, Number: 69}},
	{ITU, "41 03 02 01", Message{Heading: XCA, Number: 66051}},
	{ITU, "51 C8", Message{Heading: CBD, Number: 200}},
	{ITU, "12", Message{Heading: ECO}},
	{ITU, "23 BB 8B", Message{Heading: TFC, Destinations: []PointCode{3003}, Level: 2}},
	{ITU, "34 BB 0B", Message{Heading: TFR, Destinations: []PointCode{3003}}},
	{ITU, "17", Message{Heading: TRA}},
	{ITU, "1A BB 0B 15", Message{Heading: UPU, Destinations: []PointCode{3003}, User: 5, Cause: 1}},
	{ITU, "11 20 AB CD", Message{Heading: SLTM, Pattern: []byte{0xAB, 0xCD}}},
	{TTC, "00 21 45", Message{Heading: COA, Number: 69}},
	{TTC, "00 31 03 02 01", Message{Heading: XCO, Number: 66051}},
	{TTC, "00 61 02", Message{Heading: CBA, Number: 2}},
	{TTC, "00 23 00 56 C4 02", Message{Heading: TFC, Destinations: []PointCode{50262}, Level: 2}},
	{TTC, "00 14 02 BB 0B 00 00 56 C4 00 00", Message{Heading: TFP, Destinations: []PointCode{3003, 50262}}},
	{TTC, "00 15 01 BB 0B 00 00", Message{Heading: RST, Destinations: []PointCode{3003}}},
	{TTC, "00 1A 56 C4 23", Message{Heading: UPU, Destinations: []PointCode{50262}, User: 3, Cause: 2}},
	{TTC, "00 23 00 11 77", Message{Heading: SRT, Pattern: []byte{0x11, 0x77}}},
	{TTC, "00 84 00 11 77", Message{Heading: SRA, Pattern: []byte{0x11, 0x77}}},
}

func TestMessages(t *testing.T) {
	for _, c := range samples {
		b, service := wiretest.Hex(c.octets), c.message.Heading.Service()
		if got, err := ParseMessage(c.variant, service, b); err != nil || !reflect.DeepEqual(got, c.message) {
			t.Errorf("%s is read as %+v, %v", c.octets, got, err)
		}
		wiretest.Equal(t, AppendMessage(nil, c.variant, c.message), c.octets)
		for size := range b {
			if _, err := ParseMessage(c.variant, service, b[:size]); err == nil {
				t.Errorf("%d octets of %s are accepted", size, c.octets)
			}
		}
	}
}

func FuzzParseMessage(f *testing.F) {
	for _, c := range samples {
		f.Add(uint8(c.variant), uint8(c.message.Heading.Service()), wiretest.Hex(c.octets))
	}
	f.Fuzz(func(t *testing.T, variant, service uint8, b []byte) {
		v := Variant(variant & 1)
		m, err := ParseMessage(v, Service(service), b)
		if err != nil {
			return
		}
		if again, err := ParseMessage(v, m.Heading.Service(), AppendMessage(nil, v, m)); err != nil || !reflect.DeepEqual(again, m) {
			t.Errorf("%+v comes back as %+v, %v", m, again, err)
		}
	})
}
