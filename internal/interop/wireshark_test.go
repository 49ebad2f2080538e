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

// capture is a trace as Wireshark reads it.
type capture struct {
	*testing.T
	file, standard string
}

// fields returns a line for each frame that passes the filter.
func (c capture) fields(filter string, fields ...string) []string {
	c.Helper()
	args := []string{
		"-r", c.file, "-Y", filter, "-T", "fields", "-E", "separator=/s",
		"-o", "mtp3.standard:" + c.standard, "-o", "sccp.default_payload:tcap",
		"-o", "ip.check_checksum:TRUE", "-o", "tcp.check_checksum:TRUE", "-o", "sctp.checksum:CRC-32C",
	}
	for _, field := range fields {
		args = append(args, "-e", field)
	}
	output, err := exec.CommandContext(c.Context(), "tshark", args...).Output()
	check(c.T, err)
	return strings.FieldsFunc(string(output), func(r rune) bool { return r == '\n' })
}

func (c capture) expect(count int, filter string) {
	c.Helper()
	if got := c.fields(filter, "frame.number", "_ws.expert.message"); len(got) != count {
		c.Errorf("%s: got %d frames, want %d: %.500q", filter, len(got), count, strings.Join(got, "; "))
	}
}

func (c capture) expectSound() {
	c.Helper()
	c.expect(0, `_ws.malformed || _ws.expert.group == "Malformed" || !(x25 || lapb || m3ua || tcp.flags.syn == 1)`)
	// Call user data that starts with 01 makes Wireshark read AP path as X.29 text, and warn of its zeros.
	c.expect(0, `_ws.expert.severity >= "Warning" && !x29`)
}

func TestWiresharkReadsTheDemo(t *testing.T) {
	need(t, "tshark")
	for variant, want := range map[string]struct {
		standard string
		opc, dpc int
	}{"ttc": {"Japan", 33059, 50262}, "itu": {"ITU", 291, 1110}} {
		c := capture{t, filepath.Join(t.TempDir(), "demo.pcapng"), want.standard}
		proctest.Start(t, binary, "demo", "--variant", variant, "--trace", c.file).Expect(0, "")
		c.expectSound()
		c.expect(1, `x25.calling_address == "44020001"`)
		c.expect(5, fmt.Sprintf("tcap.begin_element && sccp.calling.pc == %d && m3ua.protocol_data_dpc == %d && sccp.called.ssn == 244"+
			" && sccp.class == 1 && sccp.handling == 8 && m3ua.protocol_data_mp == 2", want.opc, want.dpc))
		if begun, ended := c.fields("tcap.begin_element", "tcap.otid"), c.fields("tcap.end_element", "tcap.dtid"); fmt.Sprint(begun) != fmt.Sprint(ended) {
			t.Errorf("dialogues %v were begun, and %v ended", begun, ended)
		}
	}
}

func TestWiresharkReadsASerialLine(t *testing.T) {
	need(t, "tshark")
	c := capture{t, filepath.Join(t.TempDir(), "demo.pcapng"), "Japan"}
	proctest.Start(t, binary, "demo", "--line", "serial", "--trace", c.file).Expect(0, "")
	c.expectSound()
	c.expect(1, `lapb.address == 1 && x25.calling_address == "44020001" && frame.comment == "line"`)
	c.expect(1, "x25.restart_cause == 7")
	c.expect(5, "tcap.begin_element")
}

func TestWiresharkReadsSegmentsAbortsAndDialoguePortions(t *testing.T) {
	need(t, "tshark")
	nsp := proctest.Start(t, binary, "sim", "nsp", "--listen", "127.0.0.1:0", "--refuse", "3", "--refusal", "abort")
	gateway, folder := runGateway(t, fmt.Sprintf(`
		node.point_code = 33059
		trace.file = "trace.pcapng"
		line = [{ name = "xot", listen = "127.0.0.1:0" }]
		terminal = [{ name = "t", addresses = ["44020001"] }]
		uplink = [{ name = "nsp", transport = "tcp", connect = %q, routing_context = 7, traffic_mode = "loadshare" }]
		service_point = [{ name = "nsp", point_code = 50262, application_context = "0.2.440.102.3" }]
		map = [{ type = "DELE", ssn = 245, on_unavailable = "fail" }]`, nsp.Await(`listening.* address=(\S+)`)))
	line := gateway.Await(`listening.* address=(\S+)`)
	gateway.Await("uplink active")
	record := "k=" + strings.Repeat("x", 3700) // which comes back in two partial results
	proctest.Start(t, binary, "send", "--xot", line, "CRAT", record).Expect(0, "")
	proctest.Start(t, binary, "send", "--xot", line, "DGET", "k").Expect(0, record)
	proctest.Start(t, binary, "send", "--xot", line, "MDFY", "k").Expect(1, "aborted")
	proctest.Start(t, binary, "send", "--xot", line, "DELE", "k").Expect(1, "unavailable")
	gateway.Terminate()
	gateway.Expect(0, "")

	c := capture{t, filepath.Join(folder, "trace.pcapng"), "Japan"}
	c.expectSound()
	c.expect(1, "tcap.begin_element && sccp.msg.reassembled.length > 3000")
	c.expect(1, "tcap.continue_element && tcap.dialogueResponse_element && tcap.application_context_name == 0.2.440.102.3")
	c.expect(1, "tcap.abort_element && tcap.abort_source == 0")
	c.expect(1, "sccp.return_cause == 4")
}
