package core

import (
	"reflect"
	"testing"

	"github.com/spbridge/spbridge/internal/wiretest"
)

func TestChecksum(t *testing.T) { // the vector for 32 zeros in RFC 3720 §B.4
	packet := wiretest.Hex("00*8 FFFFFFFF 00*20")
	seal(packet)
	wiretest.Equal(t, packet[8:12], "AA 36 91 8A")
	packet[31] ^= 0x10
	_, _, err := parsePacket(packet)
	wiretest.Blames(t, err, "checksum")
}

func TestDataLayout(t *testing.T) { // §3.3.1
	const octets = "00 0D 0015 01020304 0005 0006 00000003 6162636465 000000"
	d := data{tsn: 0x01020304, stream: 5, ssn: 6, ppid: 3, flags: flagImmediate | flagUnordered | flagEnd, payload: []byte("abcde")}
	wiretest.Equal(t, d.append(nil), octets)
	c, _ := tlvs(wiretest.Hex(octets)).cut()
	if got, err := parseData(c); err != nil || !reflect.DeepEqual(got, d) {
		t.Errorf("got %+v, %v", got, err)
	}
	for n := tlvLen; n < dataHeaderLen; n++ {
		_, err := parseData(c[:n])
		wiretest.Blames(t, err, "DATA")
	}
}

func TestSACKLayout(t *testing.T) { // the example in §3.3.4, and a duplicate
	const octets = "03 00 001C 0000000C 00001234 0002 0001 0002 0003 0005 0005 0000000B"
	wiretest.Equal(t, appendSACK(nil, 12, 4660, []block{{14, 15}, {17, 17}}, []uint32{11}), octets)
	c := tlv(wiretest.Hex(octets))
	if got, err := parseSACK(c); err != nil || !reflect.DeepEqual(got, sack{12, 4660, wiretest.Hex("0002 0003 0005 0005")}) {
		t.Errorf("got %+v, %v", got, err)
	}
	for n := tlvLen; n < len(c); n++ {
		_, err := parseSACK(c[:n])
		wiretest.Blames(t, err, "SACK")
	}
}

func TestMalformedPackets(t *testing.T) {
	for octets, field := range map[string]string{
		"0007 0007 00*8":                   "packet",
		"0000 0007 00*8 0B000004":          "port",
		"0007 0007 00*8 0B000000":          "chunk length",
		"0007 0007 00*8 0B000005":          "chunk length",
		"0007 0007 00*8 0B000004 0B00":     "chunk length",
		"0007 0007 00*8 0B000004 0B000003": "chunk length",
	} {
		_, _, err := parsePacket(withChecksum(wiretest.Hex(octets)))
		wiretest.Blames(t, err, field)
	}
	if _, _, err := parsePacket(withChecksum(wiretest.Hex("0007 0007 00*8 04000005 AA"))); err != nil {
		t.Errorf("without its last padding: %v", err)
	}
}
