package decode

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/spbridge/spbridge/internal/wiretest"
)

const (
	fromDTE, fromDCE = "01 ", "00 "

	callRequest = " 10010B 22 1234 00 0102"
	head, tail  = " 41 0013 0206 0305 4400", " 00 0611 85000002 ABCD 00"
	response    = " 41 0011 0206 0305 448000 06F2 85000000 00"
)

// lapbCapture is a pcap file of frames that each follow an octet for their direction.
func lapbCapture(frames ...string) []byte {
	file := wiretest.Hex("A1B2C3D4 00020004 00*8 0000FFFF 000000CF")
	for i, frame := range frames {
		n := len(wiretest.Hex(frame))
		file = append(file, wiretest.Hex(fmt.Sprintf("%08X 00*4 %08X %08X %s", i+1, n, n, frame))...)
	}
	return file
}

func TestReadPaths(t *testing.T) {
	const request = "NSSP CRAT abcd call 1 34>0102"
	for name, c := range map[string]struct{ frames, want []string }{
		"a chain and its response": {
			[]string{fromDTE + "013F", fromDTE + "0100" + callRequest, fromDTE + "0102 100110" + head, fromDTE + "0104 100102" + tail, fromDCE + "0360 100140" + response},
			[]string{"4 " + request, "5 NSP RESN2  call 1 34>0102"},
		},
		"LAPB goes back": {
			[]string{fromDTE + "0100" + callRequest, fromDTE + "0102 100100" + crat, fromDTE + "0100" + callRequest, fromDTE + "0112 100100" + crat},
			[]string{"2 " + request},
		},
		"a frame is lost on the line, and rejected": {
			[]string{fromDTE + "0100" + callRequest, fromDTE + "0104 100102" + tail, fromDCE + "0129", fromDTE + "0102 100110" + head, fromDTE + "0104 100102" + tail},
			[]string{"frame 2: the I frame is out of sequence, and counts only if it is sent again", "5 " + request},
		},
		"a frame is lost by the capture": {
			[]string{fromDTE + "013F", fromDTE + "0100" + callRequest, fromDCE + "0141", fromDTE + "0104 100102" + tail, fromDTE + "0106 100104" + crat},
			[]string{
				"frame 3: frames that the line delivered are not in the capture",
				"frame 4: P(S) is 1, where 0 was next; the start of this data may be missing", "5 " + request,
			},
		},
		"likewise, before the first acknowledgement in the capture": {
			[]string{fromDTE + "0100" + callRequest, fromDCE + "0141", fromDTE + "0104 100100" + crat},
			[]string{"frame 3: frames that the line delivered are not in the capture", "3 " + request},
		},
		"X.25 sends a packet again": {
			[]string{fromDTE + "0100" + callRequest, fromDTE + "0102 100100" + crat, fromDTE + "0104 100100" + crat, fromDTE + "0106 100102" + crat},
			[]string{"2 " + request, "4 " + request},
		},
		"a reset ends a chain": {
			[]string{fromDTE + "0100" + callRequest, fromDTE + "0102 100110" + head, fromDTE + "0104 10011B0000", fromDTE + "0106 100100" + crat},
			[]string{"frame 2: the rest of this M-bit chain is missing", "4 " + request},
		},
		"a restart ends the calls": {
			[]string{fromDTE + "0100" + callRequest, fromDTE + "0102 1000FB0000", fromDTE + "0104 100100" + crat},
			[]string{"3 NSSP CRAT abcd call 2 >"},
		},
		"two channels, from mid-stream": {
			[]string{fromDTE + "0106 100116" + head, fromDTE + "0108 100200" + crat, fromDTE + "010A 100108" + tail},
			[]string{"2 NSSP CRAT abcd call 2 >", "3 NSSP CRAT abcd call 1 >"},
		},
	} {
		var got []string
		err := ReadPaths(bytes.NewReader(lapbCapture(c.frames...)), func(s string) { got = append(got, s) }, func(m PathMessage) error {
			got = append(got, fmt.Sprintf("%d %v %v %x call %d %v>%x",
				m.Time.Unix(), m.Sender, m.Type, m.Data, m.Call.ID, m.Call.Calling, m.Call.UserData))
			return nil
		})
		if err != nil || !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v and\n%s", name, err, strings.Join(got, "\n"))
		}
	}
}

func TestAnEndlessChainIsBounded(t *testing.T) {
	var warnings []string
	packets := strings.Repeat("100110"+strings.Repeat("00", 4096)+"\n\n", 16)
	err := ReadPaths(strings.NewReader(packets), func(s string) { warnings = append(warnings, s) }, nil)
	if err != nil || len(warnings) == 0 || warnings[0] != "frame 16: the M-bit chain is longer than 65535 octets" {
		t.Errorf("got %v and %q", err, warnings)
	}
}
