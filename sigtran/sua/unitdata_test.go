package sua

import (
	"errors"
	"reflect"
	"testing"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// from spells a CLDT with a source address.
func from(source string) string {
	return message(CLDT, "01150008 00000000 0102"+source+" 0103"+nearSSN+"01160008 00000000 010B0005 AA000000")
}

func parsed(text string) (Unitdata, error) {
	m, _ := ua.Parse(wiretest.Hex(text))
	return ParseUnitdata(m)
}

var addresses = map[string]string{
	"point code 1110, subsystem 9": farSSN,
	"title 12345, subsystem 6":     "0020 00010005 80010010 00000004 05000104 21430500 80030008 00000006",
	"title 12":                     "0018 00010004 80010010 00000001 02000103 21000000",
	`host "nsp.jp"`:                "0014 00030000 8005000C 6E73702E 6A700000",
	"192.0.2.1, subsystem 6":       "0018 00040001 80040008 C0000201 80030008 00000006",
	"2001:db8::1, subsystem 6":     "0024 00040001 80060014 20010DB8 00*11 01 80030008 00000006",
}

func TestAddresses(t *testing.T) {
	for want, source := range addresses {
		u, err := parsed(from(source))
		if err != nil || u.Source.String() != want {
			t.Errorf("got %v, want %s: %v", u.Source, want, err)
		}
		wiretest.Equal(t, u.Append(new(ua.Builder)).Bytes(), from(source))
	}
}

func TestFaultyAddresses(t *testing.T) {
	for _, source := range []string{
		"0006 00020000",                   // no address indicator
		"0008 00050000",                   // no such routing
		"0010 00010001 80030008 00000006", // no title to route on
		"0018 00010004 8001000D 00000004 03000104 21000000", // too few digits
		"0018 00010004 8001000D 00000005 02000104 21000000", // no such format
		"0028 00010004 8001001D 00000004 21000104 11*17 000000",
		"0010 00030000 80050008 6E73702E", // no end to the name
		"0010 00040000 80060008 C0000201",
		"0010 00020000 80020006 04560000",
	} {
		_, err := parsed(from(source))
		wiretest.Blames(t, err, "Source Address")
	}
}

func TestParseTransfer(t *testing.T) {
	m, _ := ua.Parse(wiretest.Hex(from("0020 00010005 8001000F 00000004 05000104 21430500 80030008 00000006"))) // padding, not filler
	got, err := ParseTransfer(m, mtp3.ITU)
	if err != nil || got.OPC != 0 || got.DPC != near {
		t.Errorf("got %+v: %v", got, err)
	}
	wiretest.Equal(t, got.Data, "09 00 03050D 024208 08 12 06 001104 214305 01AA")

	m, _ = ua.Parse(wiretest.Hex(from("0010 00020002 80020008 0000C456")))
	_, err = ParseTransfer(m, mtp3.ITU)
	wiretest.Blames(t, err, "Point Code")

	for _, fields := range []string{"02001104", "02000184"} { // a numbering plan of 17, and a nature of 132
		m, _ = ua.Parse(wiretest.Hex(from("0018 00010004 80010010 00000004" + fields + "21000000")))
		_, err = ParseTransfer(m, mtp3.ITU)
		wiretest.Blames(t, err, "Global Title")
	}

	m, _ = ua.Parse(wiretest.Hex(message(CLDT, fromFar+"010B0130 BB*300")))
	if _, err = ParseTransfer(m, mtp3.ITU); !errors.Is(err, sccp.ErrTooLong) {
		t.Errorf("got %v", err)
	}
}

func TestTheCodecDoesNotAllocate(t *testing.T) {
	m, _ := ua.Parse(wiretest.Hex(from(addresses["title 12345, subsystem 6"])))
	var w ua.Builder
	wiretest.NoAllocs(t, func() {
		u, _ := ParseUnitdata(m)
		u.Append(&w)
	})
}

func FuzzUnitdata(f *testing.F) {
	for _, source := range addresses {
		f.Add(wiretest.Hex(from(source)))
	}
	f.Add(wiretest.Hex(message(CLDR, "01060008 00000104 0102"+farSSN+"0103"+nearSSN+"01010008 00000003 01130008 00000002 01170008 82000001")))
	f.Fuzz(func(t *testing.T, b []byte) {
		m, _ := ua.Parse(b)
		u, err := ParseUnitdata(m)
		if err != nil || len(u.Data) == 0 || len(b) > ua.MaxMessage/2 {
			return
		}
		m, _ = ua.Parse(u.Append(new(ua.Builder)).Bytes())
		if again, err := ParseUnitdata(m); err != nil || !reflect.DeepEqual(again, u) {
			t.Errorf("%+v became %+v: %v", u, again, err)
		}
	})
}
