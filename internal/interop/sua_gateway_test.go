//go:build interop && linux

package interop

import (
	"strings"
	"testing"

	"github.com/spbridge/spbridge/internal/proctest"
)

const withoutSUAUplinks = `
node.point_code = 101
line = [{ name = "xot" }]
terminal = [{ name = "tokyo", addresses = ["44020001"] }]
service_point = [{ name = "nsp", point_code = 202 }]
`

// expectReturn sends an order, which OsmoSTP's own SCCP has no user for and returns in a CLDR.
func expectReturn(t *testing.T, gateway *proctest.Process) {
	t.Helper()
	proctest.Start(t, binary, "send", "CRAT", "a")
	gateway.Await("unequipped user")
	if strings.Contains(gateway.Output(), "layer=sua") {
		t.Errorf("one side objected to the other's SUA:\n%s", gateway.Output())
	}
}

func TestTheGatewayIsAnASPOfOsmoSTPOverSUA(t *testing.T) {
	if need(t, "osmo-stp"); !inGuest(t) {
		return
	}
	proctest.Start(t, "osmo-stp", "-c", "testdata/stp-sua.cfg")
	gateway, _ := runGateway(t, withoutSUAUplinks+
		`uplink = [{ name = "stp", protocol = "sua", connect = "127.0.0.1:14001", bind = "127.0.0.1:3001", routing_context = 11 }]`)
	gateway.Await("uplink active")
	expectReturn(t, gateway)
}

func TestOsmoSTPIsAnASPOfTheGatewayOverSUA(t *testing.T) {
	if need(t, "osmo-stp"); !inGuest(t) {
		return
	}
	gateway, _ := runGateway(t, withoutSUAUplinks+
		`uplink = [{ name = "nodes", protocol = "sua", listen = "127.0.0.1:14002", node = [{ point_code = 202, routing_context = 11 }] }]`)
	gateway.Await("listening.* uplink=nodes")
	proctest.Start(t, "osmo-stp", "-c", "testdata/stp-sua-asp.cfg")
	gateway.Await("application server active.* routing_context=11 point_code=202")
	expectReturn(t, gateway)
}
