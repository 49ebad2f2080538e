//go:build interop && linux

package interop

import (
	"bytes"
	"fmt"
	"io"
	"net"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/proctest"
	"github.com/spbridge/spbridge/internal/wiretest"
)

var wiresharkStandards = map[string]string{"ttc": "Japan", "itu": "ITU"}

// The simulated NSP has no title, so it returns what it is asked to translate. The backup is the same NSP
// by a title that the gateway translates, and its answers are routed on the gateway's title.
func TestWiresharkReadsRegistrationAndTitles(t *testing.T) {
	need(t, "tshark")
	for variant, standard := range wiresharkStandards {
		gateway, folder := runGateway(t, fmt.Sprintf(`
			node = { variant = %q, point_code = 1, title = "0312345" }
			trace.file = "trace.pcapng"
			line = [{ name = "xot", listen = "127.0.0.1:0" }]
			terminal = [{ name = "t", addresses = ["44020001"], service_point = "far" }]
			uplink = [{ name = "in", transport = "tcp", listen = "127.0.0.1:0", accept_keys = "any" }]
			service_point = [{ name = "far", point_code = 2, title = "0120444", backup = "near" }, { name = "near", title = "0990" }]
			translation = [{ prefix = "09", point_code = 2, ssn = 244 }]`, variant))
		uplink, line := gateway.Await(`listening uplink=in.* address=(\S+)`), gateway.Await(`listening.* address=(\S+)`)
		nsp := proctest.Start(t, binary, "sim", "nsp", "--variant", variant, "--point-code", "2", "--connect", uplink, "--register", "--traffic-mode", "override")
		gateway.Await("route found")
		record := "k=" + strings.Repeat("x", 600)
		proctest.Start(t, binary, "send", "--xot", line, "CRAT", record).Expect(0, "")
		proctest.Start(t, binary, "send", "--xot", line, "DGET", "k").Expect(0, record)
		nsp.Terminate()
		nsp.Expect(0, "")
		gateway.Terminate()
		gateway.Expect(0, "sent to the backup")

		c := capture{t, filepath.Join(folder, "trace.pcapng"), standard}
		c.expectSound()
		const keys = "m3ua.message_class == 9 && m3ua.message_type == "
		c.expect(1, keys+"1 && m3ua.dpc_pc == 2 && m3ua.traffic_mode_type == 1")
		c.expect(1, keys+"2 && m3ua.registration_status == 0 && m3ua.routing_context == 1")
		c.expect(1, keys+"3 && m3ua.routing_context == 1")
		c.expect(1, keys+"4 && m3ua.deregistration_status == 0")
		for info := 2; info <= 4; info++ { // NTFY of inactive, active and pending
			c.expect(1, fmt.Sprint("m3ua.status_type == 1 && m3ua.routing_context == 1 && m3ua.status_info == ", info))
		}
		// Wireshark does not know NTT's types, and shows their odd/even octet and their filler as digits.
		onTitle := `sccp.called.ri == 0 && sccp.called.gti == 2 && sccp.called.tt == 253 && sccp.called.digits == "08%s0"`
		if variant == "itu" {
			onTitle = `sccp.called.ri == 0 && sccp.called.gti == 4 && sccp.called.np == 1 && sccp.called.nai == 4 && sccp.called.digits == "%s"`
		}
		for _, title := range []string{"0120444", "0312345"} {
			c.expect(1, fmt.Sprintf("sccp.message_type == 0x09 && tcap && "+onTitle, title))
			c.expect(3, fmt.Sprintf("sccp.message_type == 0x11 && sccp.hops == 15 && "+onTitle, title))
		}
		c.expect(1, "sccp.message_type == 0x0a && sccp.return_cause == 0")
		c.expect(1, "sccp.message_type == 0x12 && sccp.return_cause == 0")
	}
}

// managementFrom2 spells a DATA for point 1 with an SCCP management message about subsystem 244.
func managementFrom2(format, affected int) string {
	return fmt.Sprintf("01000101 0000002C 0210 0021 00000002 00000001 03000000 09 00 03 05 07 024201 024201 05 %02X F4 %02X00 00 000000 ", format, affected)
}

func TestWiresharkReadsSCCPManagement(t *testing.T) {
	need(t, "tshark")
	const ssa, ssp, sst = 1, 2, 3
	for variant, standard := range wiresharkStandards {
		gateway, folder := runGateway(t, fmt.Sprintf(`
			node = { variant = %q, point_code = 1, sccp_management = true, status_test = "100ms" }
			trace.file = "trace.pcapng"
			uplink = [{ name = "in", transport = "tcp", listen = "127.0.0.1:0" }]
			service_point = [{ name = "nsp", point_code = 2 }]`, variant))
		conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", gateway.Await(`listening uplink=in.* address=(\S+)`))
		check(t, err)
		check(t, conn.SetDeadline(time.Now().Add(20*time.Second)))
		exchange(t, conn, "01000301 00000008 01000401 00000008"+managementFrom2(sst, 1), "05 01 F4 0100 00")
		exchange(t, conn, managementFrom2(ssp, 2), "05 03 F4 0200 00")
		exchange(t, conn, managementFrom2(ssa, 2), "")
		gateway.Await("subsystem allowed.* ssn=244")
		check(t, conn.Close())
		gateway.Terminate()
		gateway.Expect(0, "")

		c := capture{t, filepath.Join(folder, "trace.pcapng"), standard}
		c.expectSound()
		const ours = "m3ua.protocol_data_opc == 1 && sccp.called.ssn == 1 && sccp.calling.pc == 1 && sccpmg.ssn == 244 && "
		c.expect(1, ours+"sccpmg.message_type == 1 && sccpmg.pc == 1")
		if c.fields(ours+"sccpmg.message_type == 3 && sccpmg.pc == 2", "frame.number") == nil {
			t.Errorf("%s: the trace has no SST", variant)
		}
	}
}

// exchange sends some octets, and reads until others have come.
func exchange(t *testing.T, conn net.Conn, send, await string) {
	t.Helper()
	_, err := conn.Write(wiretest.Hex(send))
	var got bytes.Buffer
	for err == nil && !bytes.Contains(got.Bytes(), wiretest.Hex(await)) {
		_, err = io.CopyN(&got, conn, 1)
	}
	check(t, err)
}
