//go:build interop && linux

package interop

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/spbridge/spbridge/internal/proctest"
)

func TestWiresharkReadsTheDemoOverEachProtocol(t *testing.T) {
	need(t, "tshark")
	for protocol, payload := range map[string]int{"m2ua": 2, "sua": 4, "m2pa": 5} {
		for variant, standard := range map[string]string{"ttc": "Japan", "itu": "ITU"} {
			t.Run(protocol+"/"+variant, func(t *testing.T) {
				c := capture{t, filepath.Join(t.TempDir(), "demo.pcapng"), standard}
				proctest.Start(t, binary, "demo", "--protocol", protocol, "--variant", variant, "--trace", c.file).Expect(0, "")
				c.expect(0, fmt.Sprintf(`_ws.malformed || _ws.expert.severity >= "Warning" && !x29 || sctp && !%s`, protocol))
				c.expect(5, fmt.Sprintf("tcap.begin_element && sctp.data_payload_proto_id == %d && sctp.data_sid != 0", payload))
				c.expect(5, "tcap.end_element")
			})
		}
	}
}
