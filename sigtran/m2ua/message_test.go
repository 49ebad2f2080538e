package m2ua

import (
	"reflect"
	"testing"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/ua"
)

var samples = map[string]string{
	"DATA, interface 5, priority 2":                  "01000601 0000005C 00010008 00000005 0301004C BF 83*71",
	`DATA, interface "A", correlation 9`:             "01000601 00000020 00030005 41000000 03000006 83AA0000 00130008 00000009",
	"STATE REQ, interface 5, audit":                  "01000607 00000018 00010008 00000005 03020008 00000007",
	"STATE IND, interface 5, local processor outage": "01000609 00000018 00010008 00000005 03030008 00000003",
	"CONGESTION IND, level 2, discard level 1":       "0100060E 00000018 03040008 00000002 03050008 00000001",
	"RETRIEVAL REQ, messages, sequence number 4":     "0100060A 00000018 03060008 00000002 03070008 00000004",
	"RETRIEVAL CFM, interface 5, BSN, failed":        "0100060B 00000020 00010008 00000005 03060008 00000001 03080008 00000001",
	"RETRIEVAL COMPLETE IND, interface 5":            "0100060D 00000010 00010008 00000005",
}

func parse(b []byte) (Message, error) {
	raw, err := ua.Parse(b)
	if err != nil {
		return Message{}, err
	}
	return Parse(raw)
}

func TestCodec(t *testing.T) {
	var w ua.Builder
	for want, octets := range samples {
		b := wiretest.Hex(octets)
		m, err := parse(b)
		if err != nil || m.String() != want {
			t.Errorf("got %v, %v; want %s", m, err, want)
		}
		wiretest.Equal(t, m.Append(&w).Bytes(), octets)
		wiretest.NoAllocs(t, func() {
			m, _ := parse(b)
			m.Append(&w)
		})
	}
}

func TestFaults(t *testing.T) {
	for octets, field := range map[string]string{
		"01000610 00000008":                                     "message type",
		"01000601 00000008":                                     "Protocol Data",
		"01000601 00000010 03010005 C0000000":                   "Protocol Data",
		"0100060F 00000008":                                     "Correlation Id",
		"01000607 00000010 03020008 0000000B":                   "State",
		"01000609 00000010 03030008 00000000":                   "Event",
		"0100060E 00000018 03040008 00000000 03050008 00000004": "Discard Status",
		"0100060B 00000010 03060008 00000001":                   "Result",
	} {
		_, err := parse(wiretest.Hex(octets))
		wiretest.Blames(t, err, field)
	}
}

func FuzzParse(f *testing.F) {
	for _, octets := range samples {
		f.Add(wiretest.Hex(octets))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		m, err := parse(b)
		if err != nil {
			return
		}
		if again, err := parse(m.Append(new(ua.Builder)).Bytes()); err != nil || !reflect.DeepEqual(m, again) {
			t.Errorf("%v came back as %v, %v", m, again, err)
		}
	})
}
