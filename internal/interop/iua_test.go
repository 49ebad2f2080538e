//go:build interop && linux

package interop

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/spbridge/spbridge/internal/proctest"
)

func TestWiresharkReadsAnIUALine(t *testing.T) {
	need(t, "tshark")
	// By default Wireshark takes SAPIs to be GSM's, among which X.25 has none.
	settings := t.TempDir()
	check(t, os.WriteFile(filepath.Join(settings, "preferences"), []byte("iua.use_gsm_sapi_values: FALSE\n"), 0o600))
	t.Setenv("WIRESHARK_CONFIG_DIR", settings)

	for variant, standard := range map[string]string{"ttc": "Japan", "itu": "ITU"} {
		c := capture{t, filepath.Join(t.TempDir(), "demo.pcapng"), standard}
		proctest.Start(t, binary, "demo", "--line", "iua", "--variant", variant, "--trace", c.file).Expect(0, "Establish Indication: SAPI 16, TEI 1")
		c.expect(0, `_ws.malformed || _ws.expert.group == "Malformed" || !(iua || m3ua) || iua.error_code || iua.message_class == 5 && iua.message_type <= 2 && !x25`)
		c.expect(0, `_ws.expert.severity >= "Warning" && !x29`)
		c.expect(1, "iua.message_class == 4 && iua.message_type == 1 && iua.traffic_mode_type == 1 && iua.int_interface_identifier == 1")
		c.expect(1, "iua.message_class == 0 && iua.message_type == 4 && iua.tei_status == 0 && iua.dlci_tei == 1")
		c.expect(1, `iua.message_type == 2 && iua.dlci_sapi == 16 && iua.dlci_tei == 1 && x25.calling_address == "44020001"`)
		c.expect(1, "iua.message_class == 5 && iua.message_type == 8 && iua.release_reason == 0")
		c.expect(5, "tcap.begin_element")
	}
}
