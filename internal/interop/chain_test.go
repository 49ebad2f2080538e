//go:build interop && linux

package interop

import (
	"errors"
	"fmt"
	"io"
	"net"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/proctest"
	"github.com/spbridge/spbridge/internal/wiretest"
)

const throughSTP = `
node.point_code = "64-9-3"
line = [{ name = "xot" }]
terminal = [{ name = "linux", addresses = ["44020001"] }]
uplink = [{ name = "stp", connect = "127.0.0.1:2905", bind = "127.0.0.1:3001", routing_context = 11 }]
service_point = [{ name = "nsp", point_code = 50262 }]
`

func startNSPBehindSTP(t *testing.T) *proctest.Process {
	t.Helper()
	return startASP(t, "--bind", "127.0.0.1:3002", "--routing-context", "22")
}

func dialLine(t *testing.T) net.Conn {
	t.Helper()
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", "127.0.0.1:1998")
	check(t, err)
	return conn
}

// apMessage spells a message of user class 6 on path 5, from §3.10 of the annex.
func apMessage(flags, counter, messageType int, data string) string {
	n := len(wiretest.Hex(data))
	return fmt.Sprintf("41 %04X 0206 0305 44 %02X %02X 06 %02X 85 %06X %s 00", 17+n, flags, counter, messageType, n, data)
}

// ask sends a request, and passes over the gateway's resets until the response comes.
func ask(t *testing.T, call kernelCall, counter, messageType int, data, want string) {
	t.Helper()
	check(t, call.send(wiretest.Hex(apMessage(0, counter, messageType, data))))
	for giveUp := time.Now().Add(20 * time.Second); time.Now().Before(giveUp); {
		message, err := call.receive()
		if check(t, err); message[6] == 5 {
			wiretest.Equal(t, message, apMessage(0x80, counter, 0xF2, want))
			return
		}
	}
	t.Fatalf("request %d got no response", counter)
}

// Linux's X.25, XOT, the gateway, kernel SCTP, OsmoSTP, kernel SCTP, the simulated NSP, and back.
func TestLinuxX25ReachesTheNSPThroughOsmoSTP(t *testing.T) {
	if need(t, "osmo-stp"); !inGuest(t) {
		return
	}
	proctest.Start(t, "osmo-stp", "-c", "testdata/stp.cfg")
	nsp := startNSPBehindSTP(t)
	gateway, _ := runGateway(t, throughSTP)
	gateway.Await("uplink active")

	attachKernel(t)(dialLine(t))
	call := newKernelCall(t)
	check(t, call.place("44020001", 0x01, 0x02))
	const key, long = "6B 3D", "6B 3D AA*1000" // M-bit sequences on one side, XUDT segments on the other
	ask(t, call, 0, 0x11, key, "")
	ask(t, call, 0, 0x11, key, "") // a retransmission, which the NSP would refuse as a second DCRT
	ask(t, call, 1, 0x12, long, "")
	ask(t, call, 2, 0x54, key, long)
	ask(t, call, 3, 0x13, key, "")
	ask(t, call, 4, 0x54, key, "FF FC 12")

	nsp.Terminate()
	gateway.Await("destination unavailable.* destination=nsp")
	startNSPBehindSTP(t)
	gateway.Await("destination available.* destination=nsp")
	ask(t, call, 5, 0x11, key, "")

	gateway.Terminate()
	var err error
	for err == nil {
		_, err = call.receive()
	}
	if !errors.Is(err, io.EOF) {
		t.Errorf("the call ended with %v", err)
	}
	gateway.Await(`msg="call cleared" peer=linux line=xot address=\S+ calls=0`)
	gateway.Expect(0, "msg=stopped")
}

func TestLinuxX25IsRefusedWithWrongUserData(t *testing.T) {
	if !inGuest(t) {
		return
	}
	gateway, _ := runGateway(t, throughSTP)
	gateway.Await("listening")
	attachKernel(t)(dialLine(t))
	if newKernelCall(t).place("44020001", 0xCC) == nil {
		t.Error("the call was accepted")
	}
	gateway.Await("call refused.* user_data=cc")
}

func TestTheUplinkReturnsAfterOsmoSTPWasKilled(t *testing.T) {
	if need(t, "osmo-stp"); !inGuest(t) {
		return
	}
	gateway, _ := runGateway(t, throughSTP)
	gateway.Await("cannot connect")
	for range 2 {
		stp := proctest.Start(t, "osmo-stp", "-c", "testdata/stp.cfg")
		gateway.Await("uplink active")
		stp.Kill()
		gateway.Await("uplink disconnected")
	}
}

func TestTheDemoRunsOverKernelSCTP(t *testing.T) {
	if inGuest(t) {
		proctest.Start(t, binary, "demo", "--transport", "sctp").Expect(0, "the NSP saw each of them once")
	}
}
