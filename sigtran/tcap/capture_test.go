package tcap

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/spbridge/spbridge/sigtran/internal/ber"
)

// Wireshark's sample captures are under the GPL, so their octets stay out of this repository.
// SPBRIDGE_CAPTURES names a folder that has them. The expected readings are tshark's.
func TestPublicCaptures(t *testing.T) {
	folder := os.Getenv("SPBRIDGE_CAPTURES")
	if folder == "" {
		t.Skip("SPBRIDGE_CAPTURES is not set")
	}
	for _, c := range []struct {
		file   string
		offset int
		want   string
	}{
		{"camel2.pcap", 147, "Begin 07000400>, 0.4.0.0.1.0.50.1, Invoke 1 code 0"},
		{"camel2.pcap", 429, "Continue 047b>07000400, 0.4.0.0.1.0.50.1, Invoke 1 code 23, Invoke 2 code 20"},
		{"camel2.pcap", 735, "Continue 07000400>047b, Invoke 2 code 24"},
		{"camel2.pcap", 901, "End >07000400, Invoke 3 code 22"},
		{"japan_tcap_over_m2pa.pcap", 357, "Begin 18250001>, Invoke 0 code 1"},
		{"japan_tcap_over_m2pa.pcap", 629, "End >18250001, Result 0 code 1"},
	} {
		file, err := os.ReadFile(filepath.Join(folder, c.file))
		if err != nil {
			t.Fatal(err)
		}
		e, _, _ := ber.Next(file[c.offset:])
		if got, written := rewrite(t, e.Whole); got != c.want || !bytes.Equal(written, e.Whole) {
			t.Errorf("%s at %d: got %s, written as %X", c.file, c.offset, got, written)
		}
	}
}

// rewrite parses a message to its last layer, and returns a description and our own encoding of it.
func rewrite(t *testing.T, b []byte) (text string, written []byte) {
	t.Helper()
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	m, err := Parse(b)
	check(err)
	text = fmt.Sprintf("%v %.*s>%.*s", m.Type, 2*m.OTID.Octets, m.OTID, 2*m.DTID.Octets, m.DTID)
	if len(m.Dialogue) > 0 {
		pdu, err := ParseDialoguePDU(m.Dialogue)
		check(err)
		if text += ", " + pdu.Context.String(); pdu.Type != AARQ { // whose sender left the version out, as we never do
			m.Dialogue = pdu.Append(nil)
		}
	}
	rest := m.Components
	for m.Components = nil; len(rest) > 0; {
		var c Component
		c, rest, err = ParseComponent(rest)
		check(err)
		text += fmt.Sprintf(", %v %d code %v", c.Type, c.InvokeID, c.Code)
		m.Components = c.Append(m.Components)
	}
	return text, m.Append(nil)
}
