//go:build interop && linux

package interop

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spbridge/spbridge/internal/proctest"
)

const withoutUplinks = `
node.point_code = "64-9-3"
line = [{ name = "xot" }]
terminal = [{ name = "tokyo", addresses = ["44020001"] }]
service_point = [{ name = "nsp", point_code = 50262 }]
`

// startPairs runs an STP and a gateway with two uplinks to it, in a traffic mode.
func startPairs(t *testing.T, mode string) (gateway *proctest.Process) {
	t.Helper()
	text, err := os.ReadFile("testdata/stp-pairs.cfg")
	file := filepath.Join(t.TempDir(), "stp.cfg")
	check(t, err, os.WriteFile(file, []byte(strings.ReplaceAll(string(text), "MODE", mode)), 0o600))
	proctest.Start(t, "osmo-stp", "-c", file)
	gateway, _ = runGateway(t, withoutUplinks+fmt.Sprintf(`uplink = [
		{ name = "a", connect = "127.0.0.1:2905", bind = "127.0.0.1:3001", routing_context = 11, traffic_mode = %[1]q, asp_id = 1 },
		{ name = "b", connect = "127.0.0.1:2905", bind = "127.0.0.1:3004", routing_context = 11, traffic_mode = %[1]q, asp_id = 2 },
	]`, mode))
	gateway.Await("uplink active")
	gateway.Await("uplink active")
	return gateway
}

func startASP(t *testing.T, flags ...string) *proctest.Process {
	t.Helper()
	nsp := proctest.Start(t, binary, append([]string{"sim", "nsp", "--transport", "sctp", "--connect", "127.0.0.1:2905"}, flags...)...)
	nsp.Await("uplink active")
	return nsp
}

func startOfPair(t *testing.T, port, mode string) *proctest.Process {
	t.Helper()
	return startASP(t, "--bind", "127.0.0.1:"+port, "--routing-context", "22", "--traffic-mode", mode, "--asp-id", port)
}

// createRecords has each order answered at the first attempt.
func createRecords(t *testing.T, keys ...string) {
	t.Helper()
	for _, key := range keys {
		proctest.Start(t, binary, "send", "--retries", "0", "--timeout", "20s", "CRAT", key).Expect(0, "RESN2 (no data)")
	}
}

// stopAndCount returns how many records an NSP created.
func stopAndCount(nsp *proctest.Process) int {
	nsp.Terminate()
	nsp.Expect(0, "uplink down")
	return strings.Count(nsp.Output(), "DCRT")
}

func expectNoFault(t *testing.T, processes ...*proctest.Process) {
	t.Helper()
	for _, p := range processes {
		if strings.Contains(p.Output(), "layer=m3ua") {
			t.Errorf("one side objected to the other's M3UA:\n%s", p.Output())
		}
	}
}

func TestOsmoSTPSharesLoadAndReportsTheLastASPGone(t *testing.T) {
	if need(t, "osmo-stp"); !inGuest(t) {
		return
	}
	gateway := startPairs(t, "loadshare")
	first, second := startOfPair(t, "3002", "loadshare"), startOfPair(t, "3003", "loadshare")
	createRecords(t, "a", "b", "c", "d")
	atFirst := stopAndCount(first)
	createRecords(t, "e", "f")
	if atSecond := stopAndCount(second); atFirst == 0 || atFirst == 4 || atFirst+atSecond != 6 {
		t.Errorf("the ASPs took %d and %d of 6 orders", atFirst, atSecond)
	}

	gateway.Await(`no route left.* peer=nsp .*reported the destination unavailable`) // DUNA, on both uplinks
	startOfPair(t, "3002", "loadshare")
	gateway.Await(`route found.* peer=nsp`) // DAVA
	createRecords(t, "g")
	expectNoFault(t, gateway, first, second)
}

func TestOsmoSTPOverridesAndTheStandbyReturns(t *testing.T) {
	if need(t, "osmo-stp"); !inGuest(t) {
		return
	}
	const takenOver = "uplink inactive.*another ASP has taken the traffic over"
	gateway := startPairs(t, "override")
	first := startOfPair(t, "3002", "override")
	second := startOfPair(t, "3003", "override")
	first.Await(takenOver)
	createRecords(t, "a", "b")
	atSecond := stopAndCount(second)
	first.Await("uplink active") // on the NTFY that the server is pending
	createRecords(t, "c")
	if atFirst := stopAndCount(first); atFirst != 1 || atSecond != 2 {
		t.Errorf("the ASPs took %d and %d orders, not 1 and 2", atFirst, atSecond)
	}
	if !strings.Contains(gateway.Output(), "taken the traffic over") {
		t.Error("neither of the gateway's uplinks stood by")
	}
	expectNoFault(t, gateway, first, second)
}

func TestKeysAreRegisteredAtOsmoSTPAndAgainAfterItRestarts(t *testing.T) {
	if need(t, "osmo-stp"); !inGuest(t) {
		return
	}
	stp := proctest.Start(t, "osmo-stp", "-c", "testdata/stp-open.cfg")
	nsp := startASP(t, "--register")
	gateway, _ := runGateway(t, withoutUplinks+`uplink = [{ name = "stp", connect = "127.0.0.1:2905", register = true }]`)
	gateway.Await("uplink active")
	createRecords(t, "a")

	stp.Kill()
	gateway.Await("no route left")
	stp.Wait()
	stp = proctest.Start(t, "osmo-stp", "-c", "testdata/stp-open.cfg")
	nsp.Await("uplink active")
	gateway.Await("uplink active")
	createRecords(t, "b")

	gateway.Terminate()
	gateway.Expect(0, "msg=stopped")
	stp.Await("RKM: De-Registering")
	expectNoFault(t, gateway, nsp)
}

func TestOsmoSTPIsAnASPOfTheGateway(t *testing.T) {
	if need(t, "osmo-stp"); !inGuest(t) {
		return
	}
	gateway, _ := runGateway(t, withoutUplinks+
		`uplink = [{ name = "nodes", listen = "127.0.0.1:2906", node = [{ point_code = 50262, routing_context = 11 }] }]`)
	gateway.Await("listening.* uplink=nodes")
	stp := proctest.Start(t, "osmo-stp", "-c", "testdata/stp-asp.cfg")
	gateway.Await("application server active.* routing_context=11 point_code=50262")
	startNSPBehindSTP(t)
	createRecords(t, "a")
	expectNoFault(t, gateway)

	stp.Kill()
	gateway.Await("application server pending")
	gateway.Await("application server down")
	gateway.Await("no route left")
}
