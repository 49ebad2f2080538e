package x25

import (
	"reflect"
	"testing"

	"github.com/spbridge/spbridge/internal/wiretest"
)

func address(s string) Address {
	a, err := ParseAddress(s)
	if err != nil {
		panic(err)
	}
	return a
}

// The octets follow the figures of X.25 §5.
var packets = []struct {
	wire   string
	packet Packet
}{
	{"50 01 0B 83 12 34 40 20 00 10 06 42 08 08 43 07 07 01 02", Packet{
		Type: CallRequest, Channel: 1, D: true, Called: address("123"), Calling: address("44020001"),
		Facilities: wiretest.Hex("42 08 08 43 07 07"), Data: []byte{1, 2},
	}},
	{"10 01 0B 00 00", Packet{Type: CallRequest, Channel: 1}},
	{"10 01 0F", Packet{Type: CallAccepted, Channel: 1}},
	{"1F FF 0F 00 03 43 02 02", Packet{Type: CallAccepted, Channel: 4095, Facilities: []byte{0x43, 2, 2}}},
	{"10 01 13 09 31", Packet{Type: ClearRequest, Channel: 1, Cause: 9, Diagnostic: 49}},
	{"10 01 13 00 00 00 00 AA", Packet{Type: ClearRequest, Channel: 1, Data: []byte{0xAA}}},
	{"10 01 17", Packet{Type: ClearConfirmation, Channel: 1}},
	{"D2 03 B6 AB", Packet{Type: Data, Channel: 0x203, Q: true, D: true, M: true, PR: 5, PS: 3, Data: []byte{0xAB}}},
	{"20 01 FE C9 AB", Packet{Type: Data, Channel: 1, Modulo128: true, M: true, PR: 100, PS: 127, Data: []byte{0xAB}}},
	{"10 01 E1", Packet{Type: RR, Channel: 1, PR: 7}},
	{"10 01 45", Packet{Type: RNR, Channel: 1, PR: 2}},
	{"10 01 29", Packet{Type: REJ, Channel: 1, PR: 1}},
	{"20 01 05 80", Packet{Type: RNR, Channel: 1, Modulo128: true, PR: 64}},
	{"10 01 23 FF", Packet{Type: Interrupt, Channel: 1, Data: []byte{0xFF}}},
	{"10 01 27", Packet{Type: InterruptConfirmation, Channel: 1}},
	{"10 01 1B 05 01", Packet{Type: ResetRequest, Channel: 1, Cause: 5, Diagnostic: 1}},
	{"10 01 1F", Packet{Type: ResetConfirmation, Channel: 1}},
	{"10 00 FB 07 05", Packet{Type: RestartRequest, Cause: 7, Diagnostic: 5}},
	{"10 00 FF", Packet{Type: RestartConfirmation}},
	{"10 00 F1 28 30 01 00", Packet{Type: DiagnosticPacket, Diagnostic: 40, Data: []byte{0x30, 1, 0}}},
	{"10 00 F3 00 02 05 01", Packet{Type: RegistrationRequest, Facilities: []byte{5, 1}}},
	{"10 00 F7 7F 00 00 00", Packet{Type: RegistrationConfirmation, Cause: 0x7F}},
}

func TestEveryPacketType(t *testing.T) {
	seen := map[Type]bool{}
	buf := make([]byte, 0, 64)
	for _, c := range packets {
		seen[c.packet.Type] = true
		b := wiretest.Hex(c.wire)
		wiretest.Equal(t, c.packet.Append(nil), c.wire)
		if got, err := Parse(b); err != nil || !reflect.DeepEqual(got, c.packet) {
			t.Errorf("%s: got %+v, %v", c.wire, got, err)
		}
		wiretest.NoAllocs(t, func() {
			p, _ := Parse(b)
			p.Append(buf)
		})
	}
	if len(seen) != len(typeNames) {
		t.Errorf("%d of %d types are covered", len(seen), len(typeNames))
	}
}

func TestShortForms(t *testing.T) {
	for _, wire := range []string{"10 01 13 00", "10 01 1B 00", "10 00 FB 00", "10 01 0F 00", "10 01 0F 00 00", "10 01 0B 11 12"} {
		if _, err := Parse(wiretest.Hex(wire)); err != nil {
			t.Errorf("%s: %v", wire, err)
		}
	}
}

func TestMalformedPackets(t *testing.T) {
	for _, c := range []struct {
		wire, field string
		want        Diagnostic
	}{
		{"10 01", "header", PacketTooShort},
		{"00 01 00", "GFI", InvalidGFI},
		{"30 01 00", "GFI", InvalidGFI},
		{"90 01 0B 00 00", "GFI", InvalidGFI},
		{"10 01 0D", "packet type", UnidentifiablePacket},
		{"20 01 21 00", "packet type", UnidentifiablePacket},
		{"20 01 00", "P(R)", PacketTooShort},
		{"10 01 01 00", "length", PacketTooLong},
		{"10 01 0B", "address block", PacketTooShort},
		{"10 01 0B 44 12", "address block", PacketTooShort},
		{"10 01 0B 11 A1 00", "called address", InvalidCalledAddress},
		{"10 01 0B 11 1A 00", "calling address", InvalidCallingAddress},
		{"10 01 0B 00 03 42", "facility length", InvalidFacilityLength},
		{"10 01 0B 00 00 AA*129", "length", PacketTooLong},
		{"10 01 13", "cause", PacketTooShort},
		{"10 01 1B 00 00 00", "length", PacketTooLong},
		{"10 01 23", "user data", PacketTooShort},
		{"10 01 23 AA*33", "length", PacketTooLong},
		{"10 00 F1", "diagnostic", PacketTooShort},
	} {
		_, err := Parse(wiretest.Hex(c.wire))
		wiretest.Blames(t, err, c.field)
		if got := diagnosticOf(err); got != c.want {
			t.Errorf("%s: got diagnostic %v, want %v", c.wire, got, c.want)
		}
	}
}

func TestFacilities(t *testing.T) {
	const wire = "01 81 02 A7 42 08 07 43 07 02"
	want := Facilities{PacketSize: Pair{256, 128}, Window: Pair{7, 2}, Throughput: Pair{10, 7}, FastSelect: true, ReverseCharging: true}
	wiretest.Equal(t, want.Append(nil), wire)
	wiretest.Equal(t, Facilities{Throughput: Pair{FromCalled: 10}}.Append(nil), "")

	// A closed user group and a network user id come first; after the marker, 42 is not a packet size.
	if got, err := ParseFacilities(wiretest.Hex("03 01 C6 02 41 42 " + wire + " 00 0F 42 00 00")); err != nil || got != want {
		t.Errorf("got %+v, %v", got, err)
	}
	for wire, field := range map[string]string{
		"42 08": "facilities", "C6": "facilities", "C6 05 00": "facilities",
		"42 03 08": "packet size", "42 08 0D": "packet size", "43 00 02": "window size", "43 02 02 43 02 02": "window size",
	} {
		_, err := ParseFacilities(wiretest.Hex(wire))
		wiretest.Blames(t, err, field)
	}
}

func TestParseAddressRefuses(t *testing.T) {
	for _, s := range []string{"1234567890123456", "44-02", "４４"} {
		if a, err := ParseAddress(s); err == nil {
			t.Errorf("%q became %v", s, a)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, c := range packets {
		f.Add(wiretest.Hex(c.wire))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		p, err := Parse(b)
		if err != nil {
			return
		}
		_, _ = ParseFacilities(p.Facilities)
		p.Q = p.Q && p.Type == Data
		if again, err := Parse(p.Append(nil)); err != nil || !reflect.DeepEqual(again, p) {
			t.Fatalf("%+v came back as %+v, %v", p, again, err)
		}
	})
}
