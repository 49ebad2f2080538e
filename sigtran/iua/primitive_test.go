package iua

import (
	"reflect"
	"testing"

	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// The octets in these tests follow the figures of RFC 4233 §3.

// header is that of terminal.
const header = " 00010008 00000007 00050008 40810000 "

var terminal = DataLink{Interface: 7, SAPI: SAPIPacket, TEI: 64}

var samples = map[string]Primitive{
	"01000002 00000018" + header:                       {Type: TEIStatusRequest, DataLink: terminal},
	"01000003 00000020" + header + "00100008 00000000": {Type: TEIStatusConfirm, DataLink: terminal, Assigned: true},
	"01000004 00000020" + header + "00100008 00000001": {Type: TEIStatusIndication, DataLink: terminal},
	"01000005 00000018" + header:                       {Type: TEIQueryRequest, DataLink: terminal},
	"01000501 00000020" + header + "000E0005 AA000000": {Type: DataRequest, DataLink: terminal, Data: []byte{0xAA}},
	"01000502 00000020" + header + "000E0006 AABB0000": {Type: DataIndication, DataLink: terminal, Data: []byte{0xAA, 0xBB}},
	"01000503 00000020" + header + "000E0005 AA000000": {Type: UnitDataRequest, DataLink: terminal, Data: []byte{0xAA}},
	"01000504 00000020" + header + "000E0005 AA000000": {Type: UnitDataIndication, DataLink: terminal, Data: []byte{0xAA}},
	"01000505 00000018" + header:                       {Type: EstablishRequest, DataLink: terminal},
	"01000506 00000018" + header:                       {Type: EstablishConfirm, DataLink: terminal},
	"01000508 00000020" + header + "000F0008 00000002": {Type: ReleaseRequest, DataLink: terminal, Reason: ReleaseDM},
	"01000509 00000018" + header:                       {Type: ReleaseConfirm, DataLink: terminal},
	"0100050A 00000020" + header + "000F0008 00000001": {Type: ReleaseIndication, DataLink: terminal, Reason: ReleasePhysical},

	"01000507 00000018 00030006 64310000 00050008 00810000": {Type: EstablishIndication, DataLink: DataLink{TEI: 64}, InterfaceText: []byte("d1")},
}

func parse(b []byte) (Primitive, error) {
	m, err := ua.Parse(b)
	if err != nil {
		return Primitive{}, err
	}
	return Parse(m)
}

func TestEveryPrimitiveBothWays(t *testing.T) {
	var w ua.Builder
	for text, want := range samples {
		b := wiretest.Hex(text)
		if got, err := parse(b); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", text, got, err)
		}
		wiretest.Equal(t, want.Append(&w).Bytes(), text)
		wiretest.NoAllocs(t, func() {
			p, _ := parse(b)
			p.Append(&w)
		})
	}
}

func TestBadPrimitives(t *testing.T) {
	for text, want := range map[string]struct {
		field string
		code  ua.ErrorCode
	}{
		"0100050B 00000008":                                                  {"message type", ua.UnsupportedType},
		"01000006 00000008":                                                  {"message type", ua.UnsupportedType},
		"01000101 00000008":                                                  {"message class", ua.UnsupportedClass},
		"01000505 00000010 00050008 40810000":                                {"Interface Identifier", ua.ProtocolError},
		"01000505 00000010 00010008 00000007":                                {"DLCI", ua.ProtocolError},
		"01000505 00000018 00010008 00000007 00050005 40000000":              {"DLCI", ua.ProtocolError},
		"01000501 00000018" + header:                                         {"Protocol Data", ua.ProtocolError},
		"01000501 00000028" + header + "000E0005 AA000000 000E0005 BB000000": {"Protocol Data", ua.ProtocolError},
		"01000508 00000018" + header:                                         {"Reason", ua.ProtocolError},
		"01000004 00000020" + header + "00100008 00000002":                   {"TEI Status", ua.ProtocolError},
	} {
		_, err := parse(wiretest.Hex(text))
		if wiretest.Blames(t, err, want.field); wire.Code(err) != uint32(want.code) {
			t.Errorf("%s: got code %d, want %v", text, wire.Code(err), want.code)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range samples {
		f.Add(wiretest.Hex(text))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		p, err := parse(b)
		if err != nil || len(b) > maxData {
			return
		}
		if again, err := parse(p.Append(new(ua.Builder)).Bytes()); err != nil || !reflect.DeepEqual(again, p) {
			t.Errorf("%+v came back as %+v, %v", p, again, err)
		}
	})
}
