package decode

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/spbridge/spbridge/internal/capture"
	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// Messages, laid out from their specifications.
const (
	crat  = " 41 0013 0206 0305 440000 0611 85000002 ABCD 00"
	begin = " 621B 480401020304 6C13 A111 020101 0201F0 3109 9F300102 9F3102ABCD"
	udt   = " 09 81 030507 0242F4 0242F4 1D" + begin
	itu   = " 83 56C44850" + udt   // 291 to 1110
	ttc   = " 03 56C4238105" + udt // 33059 to 50262

	suaAddresses = " 01020018 00020003 80020008 00008123 80030008 000000F4" +
		" 01030020 00010005 8001000E 00000004 03000104 2103 0000 80030008 000000F4"
	cldt = "01000701 0000007C 00060008 00000007 01150008 00000081" + suaAddresses + " 01160008 00000005 010B0021" + begin + " 000000"

	cratSummary  = "CRAT path=5 counter=0 class=6 abcd"
	beginSummary = "Begin otid=01020304 | Invoke DCRT id=1 service_class=02 abcd"
	udtSummary   = "UDT ssn=244 > ssn=244 | " + beginSummary
)

func decodeOne(d *Decoder, layer capture.Layer, octets string) *Message {
	return d.Decode(&capture.Message{Layer: layer, Data: wiretest.Hex(octets)})
}

func told(m *Message) string { return string(appendProblems([]byte(m.Summary), m)) }

var samples = []struct {
	layer        capture.Layer
	octets, want string
}{
	{capture.LAPB, "0122 100100" + crat, "LAPB I ns=1 nr=1 | X.25 Data channel=1 ps=0 pr=0 | " + cratSummary},
	{capture.LAPB, "010405 100121", "LAPB I ns=2 nr=2 P/F | X.25 RR channel=1 pr=1"},
	{capture.LAPB, "0387 010203", "LAPB FRMR 010203"},
	{capture.XOT, "0000000F 10010B 22 1234 06 420707 430202 0102", "X.25 Call Request calling=34 called=12 data=0102"},
	{capture.X25, "100113 0000", "X.25 Clear Request channel=1 cause=0 diagnostic=0 (no further information)"},
	{capture.X25, "100100 6869", `X.25 Data channel=1 ps=0 pr=0 | data "hi"`},
	{capture.APPath, "41 0011 0206 0305 44B000 06F2 85000000 00", "RESN2 path=5 counter=0 class=6 reset sequence error"},
	{capture.APPath, "41 0013 0206", "data 4100130206  [error: appath: APNO: missing]"},
	{capture.M3UA, "01000101 0000004C 00060008 00000007 02100039 00008123 0000C456 03000205" + udt + " 000000",
		"M3UA DATA rc=7 | 33059 > 50262 | " + udtSummary},
	{capture.M3UA, "01000001 00000010 000D0008 00010003", "M3UA NTFY status=AS-ACTIVE"},
	{capture.M3UA, "01000201 00000014 0012000C 00000123 03000456", "M3UA DUNA pc=291,1110/3"},
	{capture.M3UA, "01000901 0000001C 02070014 020A0008 00000001 020B0008 00000123", "M3UA REG REQ dpc=291"},
	{capture.M2UA, "01000601 0000003C 03000032" + itu + " 0000", "M2UA DATA | 291 > 1110 | " + udtSummary},
	{capture.M2UA, "01000601 0000003C 03010034 80" + ttc, "M2UA DATA | 33059 > 50262 | " + udtSummary},
	{capture.M2UA, "0100060B 00000028 00010008 00000002 03060008 00000001 03080008 00000000 03070008 0000007F",
		"M2UA Data Retrieval Confirm interface=2 action=BSN result=0 sequence_number=127"},
	{capture.M2PA, "01000B01 00000040 00000001 00000002 80" + ttc, "M2PA User Data bsn=1 fsn=2 | 33059 > 50262 | " + udtSummary},
	{capture.M2PA, "01000B02 00000014 00FFFFFF 00FFFFFF 00000004", "M2PA Link Status ready"},
	{capture.M2PA, "01000B03 00000010 00*8", "data 01000b03000000100000000000000000  [error: m2pa: message type: 3 is not defined]"},
	{capture.SUA, cldt, "SUA CLDT rc=7 ssn=244 > ssn=244 gt=123 | " + beginSummary},
	{capture.SUA, "01000702 0000006C 01060008 00000101" + suaAddresses + " 010B0021" + begin + " 000000",
		"SUA CLDR ssn=244 > ssn=244 gt=123 cause=1 (no translation for this specific address) | " + beginSummary},
	{capture.SUA, "01000808 00000008", "SUA CODT"},
	{capture.IUA, "01000505 00000018 00010008 00000002 00050008 00030000", "IUA Establish Request interface=2 sapi=0 tei=1"},
	{capture.IUA, "0100050A 00000020 00010008 00000002 00050008 40030000 000F0008 00000001",
		"IUA Release Indication interface=2 sapi=16 tei=1 reason=physical layer alarm"},
	{capture.IUA, onDChannel(2, 1, "100100"+crat), "IUA Data Indication interface=2 sapi=16 tei=1 | X.25 Data channel=1 ps=0 pr=0 | " + cratSummary},
	{capture.MTP2, "8182 2E" + itu + " FFFF", "291 > 1110 | " + udtSummary},
	{capture.MTP2, "FFFF01 03", "MTP2 SIOS"},
	{capture.MTP3, "81 56C44800 11 20 ABCD", "MTP3 SLTM 291 > 1110"},
	{capture.MTP3, "01 56C4238100 00 23 00 1177", "MTP3 SRT 33059 > 50262"},
	{capture.MTP3, "85 56C44850 0100 1000", "ISUP 291 > 1110 | data 01001000"},
	{capture.MTP3, "83 56C44850 01 010203 02 0204 02428E 0F01AA 00", "291 > 1110 | CR source=030201 called ssn=142 | data aa"},
	{capture.SCCP, "09 00 030507 024201 024201 05 03F4230100", "UDT ssn=1 > ssn=1 | SCMG SST ssn=244 pc=291"},
	{capture.SCCP, "0A 01 030A0C 07 1206 001104 2103 024208 01 AA",
		"UDTS ssn=8 > ssn=6 gt=123 cause=1 (no translation for this specific address) | data aa"},
	{capture.SCCP, "13 81 0F 0700 0800 0900 0000 0242F4 0242F4 1D00" + begin, "L" + udtSummary},
	{capture.TCAP, "6413 490107 6C0E A30C 020101 0201FC 3104 9F2D0112",
		"End dtid=07 | Error FC (service information management) id=1 error_indication=12 (no such information)"},
	{capture.TCAP, "6706 490107 4A0101", "Abort dtid=07 unrecognized transaction id"},
	{capture.TCAP, "671E 490107 6B19 2817 060700118605010101 A00C 640A 800100 BE05 2803 810102",
		"Abort dtid=07 | reason=02 (internal resource busy)"},
	{capture.TCAP, "671E 490107 6B19 2817 060700118605010101 A00C 640A 800100 BE05 2803 810104", "Abort dtid=07"}, // spare
	{capture.SCCP, "09 00 030507 0242F4 0242F4 20 671E 490107 6B19 2817 060700118605010101 A00C 640A 800100 BE05 2803 810104",
		"UDT ssn=244 > ssn=244 | Abort dtid=07 | reason=04"},
	{capture.TCAP, "6721 490107 6B1C 281A 060700118605010101 A00F 640D 800100 BE08 2806 06012A 810102", "Abort dtid=07"}, // another's
	{capture.TCAP, "6231 480107 6B1A 2818 060700118605010101 A00D 600B A109 060704000001003201 6C10 A106020101020100 A406020102810101",
		"Begin otid=07 context=0.4.0.0.1.0.50.1 | Invoke 0 id=1, Reject unrecognized operation id=2"},
}

func TestSummaries(t *testing.T) {
	for _, s := range samples {
		if got := told(decodeOne(New(nil, nil), s.layer, s.octets)); got != s.want {
			t.Errorf("%s %s:\ngot  %s\nwant %s", s.layer, s.octets, got, s.want)
		}
	}
}

func TestJSONHasAKeyForEachLayer(t *testing.T) {
	got := string(decodeOne(New(nil, nil), capture.M2PA, "01000B01 00000040 00000001 00000002 80"+ttc).appendJSON(nil))
	want := `"mtp3":{"opc":33059,"dpc":50262,"sls":5,"si":3,"ni":0,"priority":2,"variant":"ttc"},` +
		`"sccp":{"type":"udt","class":1,"return_on_error":true,` +
		`"called":{"route_on_title":false,"ssn":244},"calling":{"route_on_title":false,"ssn":244}},` +
		`"tcap":{"type":"begin","otid":"01020304",` +
		`"components":[{"type":"invoke","invoke_id":1,"operation":-16,"parameter":"31099f3001029f3102abcd"}]},` +
		`"ase":{"components":[{"operation":"DCRT","type":"invoke","invoke_id":1,"parameters":` +
		`[{"name":"Service Class","tag":"9f30","value":"02","decoded":"televoting"},{"name":"Application Transfer","tag":"9f31","value":"abcd"}]}]}}`
	if !strings.HasPrefix(got, `{"frame":0,`) || !strings.HasSuffix(got, want) {
		t.Errorf("got %s", got)
	}
}

func TestTheVariant(t *testing.T) {
	for _, c := range []struct {
		given          *mtp3.Variant
		layer          capture.Layer
		octets, starts string
		warning        string
	}{
		{nil, capture.MTP3, itu, "291 > 1110 | UDT", ""},
		{nil, capture.MTP3, ttc, "33059 > 50262 | UDT", ""},
		{new(mtp3.TTC), capture.MTP3, ttc, "33059 > 50262 | UDT", ""},
		{new(mtp3.ITU), capture.MTP3, ttc, "33059 > 50262 | UDT", "given is itu, but the traffic fits only ttc"},
		{new(mtp3.TTC), capture.MTP3, itu, "291 > 1110 | UDT", "given is ttc, but the traffic fits only itu"},
		{new(mtp3.ITU), capture.M3UA, "01000101 00000018 02100010 00008123 0000C456 05000000", "M3UA DATA | ISUP 33059 > 50262", "fits only ttc"},
		{new(mtp3.ITU), capture.SCCP, "09 00 030507 024201 024201 05 03F4238100", "UDT ssn=1 > ssn=1 | SCMG SST ssn=244 pc=33059", "14 bits"},
		{nil, capture.MTP3, "80 56C44800 17", "MTP3 TRA 291 > 1110", "taken for itu"},
		{nil, capture.MTP3, "83 010203 040506 00 09 00 030507 02C106 02C107 01 AA", "394500 > 197121 | data", "24 bits"},
	} {
		m := decodeOne(New(c.given, nil), c.layer, c.octets)
		if !strings.HasPrefix(m.Summary, c.starts) || !strings.Contains(m.Warning, c.warning) || (c.warning == "") != (m.Warning == "") {
			t.Errorf("%s: got %s", c.octets, told(m))
		}
	}
	d := New(nil, nil)
	decodeOne(d, capture.MTP3, ttc)
	if got := told(decodeOne(d, capture.MTP3, "00 56C4238100 00 14 01 2301 0000")); got != "MTP3 TFP 33059 > 50262" {
		t.Errorf("after a message of TTC, got %s", got)
	}
}

func TestSegmentsAreJoined(t *testing.T) {
	var got []string
	d, data := New(nil, func(s string) { got = append(got, s) }), wiretest.Hex(begin)
	for i, s := range []struct {
		control, reference byte
		data               []byte
	}{{0x82, 1, data[:9]}, {0x81, 2, data[:9]}, {0x01, 1, data[9:20]}, {0x00, 3, data[27:]}, {0x00, 1, data[20:]}} {
		octets := fmt.Sprintf("11 01 0F 040608%02X 0242F4 0242F4 %02X %X 1004 %02X %02X0000 00", 8+len(s.data), len(s.data), s.data, s.control, s.reference)
		m := d.Decode(&capture.Message{Frame: i + 1, Layer: capture.SCCP, Data: wiretest.Hex(octets)})
		got = append(got, strings.TrimPrefix(told(m), "XUDT ssn=244 > ssn=244 segment remaining="))
	}
	want := []string{
		"2", "1", "1", "0 | data abcd  [warning: an earlier segment is missing]", "0 | " + beginSummary,
		"frame 2: the rest of this segmented SCCP message is missing",
	}
	if d.Flush(); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

// checkOutput holds a message to what every format promises.
func checkOutput(t *testing.T, m *Message) {
	t.Helper()
	for _, format := range []Format{Lines, Tree, Ladder, JSON} {
		var out strings.Builder
		if err := (&Printer{To: &out, Format: format}).Print(m); err != nil {
			t.Fatal(err)
		}
		s := out.String()
		if !isText([]byte(strings.ReplaceAll(s, "\n", ""))) || (format == Lines || format == JSON) && strings.Count(s, "\n") != 1 {
			t.Errorf("control characters in %q", s)
		}
		if format == JSON && !json.Valid([]byte(s)) {
			t.Errorf("no JSON: %s", s)
		}
	}
	checkKeys(t, group("", m.Layers...))
}

func checkKeys(t *testing.T, f Field) {
	t.Helper()
	seen := map[string]bool{"": true}
	for _, child := range f.Fields {
		if checkKeys(t, child); f.Kind == Group && seen[child.Name] {
			t.Errorf("the key %q is twice in %q", child.Name, f.Name)
		}
		seen[child.Name] = true
	}
}

func TestControlCharactersNeverGetThrough(t *testing.T) {
	for _, hostile := range []string{"\x1B[2J", "a\nb\"", "\u009B2J", "\u202Eabc", "\xFF\x9B", "\uFFFD"} {
		info := wiretest.Hex(fmt.Sprintf("01000301 %08X 0004%04X %X", 12+len(hostile), 4+len(hostile), hostile))
		checkOutput(t, New(nil, nil).Decode(&capture.Message{Layer: capture.M3UA, Data: info, Flow: capture.Flow{From: hostile, To: "b"}}))
		checkOutput(t, decodeOne(New(nil, nil), capture.X25, fmt.Sprintf("100100 %X", hostile)))
	}
}

func TestEveryTruncationIsPrinted(t *testing.T) {
	for _, s := range samples {
		for b := wiretest.Hex(s.octets); len(b) > 0; b = b[:len(b)-1] {
			checkOutput(t, New(nil, nil).Decode(&capture.Message{Layer: s.layer, Data: b}))
		}
	}
}

func FuzzDecoder(f *testing.F) {
	layers := slices.Sorted(maps.Values(capture.Layers))
	for _, s := range samples {
		f.Add(uint8(slices.Index(layers, s.layer)), wiretest.Hex(s.octets), wiretest.Hex(s.octets))
	}
	f.Fuzz(func(t *testing.T, choice uint8, first, second []byte) {
		d := New(nil, func(string) {})
		for i, b := range [][]byte{first, second, first, second} {
			flow := capture.Flow{ID: 1, Side: uint8(i / 3), From: "a", To: "b"}
			checkOutput(t, d.Decode(&capture.Message{Layer: layers[int(choice)%len(layers)], Data: b, Flow: flow}))
		}
		d.Flush()
	})
}
