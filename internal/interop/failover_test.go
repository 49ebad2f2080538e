//go:build interop && linux

package interop

import (
	"fmt"
	"strings"
	"testing"

	"github.com/spbridge/spbridge/internal/proctest"
)

const orderSide = `
	node.point_code = 33059
	line = [{ name = "xot", listen = "127.0.0.1:0" }]
	terminal = [{ name = "t", addresses = ["44020001"] }]
`

func TestNoOrderIsLostWithOnePathOfAMultihomedUplink(t *testing.T) {
	t.Parallel()
	if !mayUnshare(t) && !inGuest(t) {
		return
	}
	near, far := twoMachines(t)
	var nsp, gateway, terminal *proctest.Process
	far.in(func() {
		nsp = proctest.Start(t, binary, "sim", "nsp", "--transport", "sctp-udp", "--listen", "10.0.1.2:2905,10.0.2.2:2905")
	})
	nsp.Await("listening")
	near.in(func() {
		gateway, _ = runGateway(t, orderSide+`
			uplink = [{ name = "u", transport = "sctp-udp", connect = ["10.0.1.2:2905", "10.0.2.2:2905"], bind = ["10.0.1.1:0", "10.0.2.1:0"] }]
			service_point = [{ name = "nsp", point_code = 50262 }]`)
	})
	line := gateway.Await(`listening.* address=(\S+)`)
	gateway.Await("uplink active")
	near.in(func() {
		terminal = proctest.Start(t, binary, "sim", "nssp", "--xot", line, "--parallel", "20", "--interval", "20ms")
	})
	nsp.Await(`DDEL .*-100" done`)
	far.ip("link set dev wire1 down")
	gateway.Await("path down.*10.0.1.2")
	nsp.Await(`DDEL .*-\d{4}" done`)
	terminal.Terminate()
	terminal.Expect(0, "requests, 0 failed")
}

// Each uplink leads through a relay of its own, which is a gateway with no terminals.
func TestNoOrderIsLostWhenOneOfTwoRelaysIsKilled(t *testing.T) {
	t.Parallel()
	nsp := proctest.Start(t, binary, "sim", "nsp", "--listen", "127.0.0.1:0")
	address := nsp.Await(`listening.* address=(\S+)`)
	var relays [2]*proctest.Process
	configuration := orderSide + "node.title = '03'\nservice_point = [{ name = 'nsp', point_code = 9, title = '0120', timeout = '2s' }]"
	for i := range relays {
		relays[i], _ = runGateway(t, fmt.Sprintf(`node.point_code = 9
			uplink = [{ name = "west", transport = "tcp", listen = "127.0.0.1:0" }, { name = "east", transport = "tcp", connect = %q }]
			translation = [{ prefix = "0120", point_code = 50262, ssn = 244, uplinks = "east" }, { prefix = "03", point_code = 33059, uplinks = "west" }]`, address))
		configuration += fmt.Sprintf("\n[[uplink]]\nname = 'u%d'\ntransport = 'tcp'\nconnect = %q", i, relays[i].Await(`listening.* address=(\S+)`))
		relays[i].Await("uplink active")
	}
	gateway, _ := runGateway(t, configuration)
	line := gateway.Await(`listening.* address=(\S+)`)
	gateway.Await("uplink active")
	gateway.Await("uplink active")
	terminal := proctest.Start(t, binary, "sim", "nssp", "--xot", line, "--parallel", "50", "--interval", "0s", "--timeout", "3s", "--count", "20000")
	terminal.Await(`DELE .*-\d{3}" ok`)
	relays[0].Kill()
	terminal.Wait()
	// An order whose answer died with the relay is performed again, which the NSP reports as an error.
	if output := terminal.Output(); !strings.Contains(output, "20000 requests") || strings.Contains(output, "appath:") {
		t.Error("an order got no response")
	}
	gateway.Await("uplink disconnected")
}
