//go:build interop && linux

package interop

import (
	"slices"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/spbridge/spbridge/internal/wiretest"
)

// No synchronous card is to be had, so a tun device of the raw HDLC type stands in for one, and the test is
// the terminal, with frames laid out by hand from X.25 §2.3.
func TestAGenericHDLCDevice(t *testing.T) {
	if !inGuest(t) {
		return
	}
	card := openTun(t, "hdlc0", unix.ARPHRD_RAWHDLC)
	check(t, card.SetReadDeadline(time.Now().Add(30*time.Second)))
	gateway, _ := runGateway(t, `
		node.point_code = 1
		line = [{ name = "card", type = "sync", interface = "hdlc0" }, { name = "wrong", type = "sync", interface = "lo" }]
		terminal = [{ name = "t", addresses = ["44020001"] }]
		uplink = [{ name = "none", transport = "tcp", listen = "127.0.0.1:0" }]
		service_point = [{ name = "nsp", point_code = 2 }]`)
	for _, step := range [][2]string{
		{"03 3F", "03 73"},
		{"03 00 10 00 FB 07 05", "01 20 10 00 FF"},
		{"", "01 22 10 01 0B 80 44020001 00 0102"},
		{"03 42 10 01 0F", ""},
	} {
		for b := make([]byte, 100); step[0] != ""; {
			n, err := card.Read(b)
			if check(t, err); slices.Equal(b[4:n], wiretest.Hex(step[0])) {
				break
			}
			t.Logf("passed over %X", b[4:n])
		}
		if step[1] != "" {
			_, err := card.Write(wiretest.Hex("0000 0019 " + step[1]))
			check(t, err)
		}
	}
	gateway.Await("call up.* line=card")
	gateway.Terminate()
	gateway.Expect(0, "open lo: it is not in raw HDLC mode")
}
