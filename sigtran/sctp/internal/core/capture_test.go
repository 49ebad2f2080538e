package core

import (
	"bytes"
	"maps"
	"os"
	"path/filepath"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/pcapgo"
)

// Wireshark's sample captures are under the GPL, so their octets stay out of this repository.
// SPBRIDGE_CAPTURES names a folder that has them. The expected counts of each chunk type are tshark's.
func TestPublicCaptures(t *testing.T) {
	folder := os.Getenv("SPBRIDGE_CAPTURES")
	if folder == "" {
		t.Skip("SPBRIDGE_CAPTURES is not set")
	}
	for name, want := range map[string]map[chunkType]int{
		"sctp-test.cap":           {0: 120, 1: 1, 2: 1, 3: 49, 10: 1, 11: 1},
		"SCTP-INIT-Collision.cap": {0: 2, 1: 10, 2: 2, 3: 2, 6: 8, 7: 2, 8: 2, 10: 2, 11: 2, 14: 2},
	} {
		file, err := os.ReadFile(filepath.Join(folder, name))
		if err != nil {
			t.Fatal(err)
		}
		r, err := pcapgo.NewReader(bytes.NewReader(file))
		if err != nil {
			t.Fatal(err)
		}
		got := map[chunkType]int{}
		for frame := range gopacket.NewPacketSource(r, r.LinkType()).Packets() {
			_, body, err := parsePacket(frame.NetworkLayer().LayerPayload())
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			for c := range body.all() {
				got[c.kind()]++
				if again, err := rewrite(c); err != nil || !bytes.HasPrefix(c, again) {
					t.Errorf("%s: % X became % X, %v", name, c, again, err)
				}
			}
		}
		if !maps.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}

// rewrite parses a chunk, and encodes again as much of its start as the codec keeps.
func rewrite(c tlv) ([]byte, error) {
	switch c.kind() {
	case chunkData:
		d, err := parseData(c)
		return d.append(nil)[:len(c)], err
	case chunkSACK:
		k, err := parseSACK(c)
		return be.AppendUint32(be.AppendUint32(bytes.Clone(c[:tlvLen]), k.cum), k.window), err
	case chunkInit, chunkInitAck:
		in, err := parseInit(c)
		return in.append(bytes.Clone(c[:tlvLen])), err
	}
	return nil, nil
}
