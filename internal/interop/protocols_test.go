//go:build interop && linux

package interop

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spbridge/spbridge/internal/proctest"
)

func TestWiresharkReadsTheDemoOverEachProtocol(t *testing.T) {
	need(t, "tshark")
	for protocol, payload := range map[string]int{"m2ua": 2, "sua": 4, "m2pa": 5} {
		for variant, standard := range map[string]string{"ttc": "Japan", "itu": "ITU"} {
			t.Run(protocol+"/"+variant, func(t *testing.T) {
				file := filepath.Join(t.TempDir(), "demo.pcapng")
				proctest.Start(t, binary, "demo", "--protocol", protocol, "--variant", variant, "--trace", file).Expect(0, "")
				expect := func(count int, filter string) {
					t.Helper()
					output, err := exec.CommandContext(t.Context(), "tshark", "-r", file, "-Y", filter, "--disable-protocol", "x29",
						"-o", "mtp3.standard:"+standard, "-o", "tcap.ssn:244").Output() // SUA has no default payload
					if check(t, err); strings.Count(string(output), "\n") != count {
						t.Errorf("%s: want %d frames, got\n%s", filter, count, output)
					}
				}
				expect(0, `_ws.malformed || _ws.expert.severity >= "Warning" || sctp && !`+protocol)
				expect(5, fmt.Sprintf("tcap.begin_element && sctp.data_payload_proto_id == %d && sctp.data_sid != 0", payload))
			})
		}
	}
}
