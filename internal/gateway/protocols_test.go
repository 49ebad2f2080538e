package gateway

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/sim"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

const overProtocol = `
node = { variant = "%v", point_code = %d }
line = [{ name = "xot", listen = %q }]
terminal = [{ name = "t", addresses = ["44020001"] }]
uplink = [{ name = "u", protocol = "%v", transport = "tcp", %s = %q }]
service_point = [{ name = "nsp", point_code = %d }]`

func TestTheMainJobOverEachProtocol(t *testing.T) {
	for _, protocol := range ss7.Adaptations {
		for _, variant := range []mtp3.Variant{mtp3.TTC, mtp3.ITU} {
			for _, side := range []string{"connect", "listen"} {
				t.Run(fmt.Sprint(protocol, "/", variant, "/", side), func(t *testing.T) { runMainJob(t, protocol, variant, side) })
			}
		}
	}
}

func runMainJob(t *testing.T, protocol ss7.Adaptation, variant mtp3.Variant, side string) {
	r := emptyRig(t)
	own, nsp := sim.PointCodes(variant)
	r.gateway, r.cfg = r.startGateway(fmt.Sprintf(overProtocol, variant, own, lineAddress, protocol, side, nspAddress, nsp))
	far := r.cfg.Node.Uplinks[0]
	far.Listen, far.Connect, far.Adjacent = far.Connect, far.Listen, own
	r.nsp = r.startNSP(far)
	r.loop.Run(10 * time.Second) // M2PA proves its link
	if u := r.gateway.Node().Uplinks()[0]; u.Protocol != protocol.String() || u.State != "active" {
		t.Fatalf("got %+v", u)
	}

	terminal, record := r.terminal("44020001", 1), "k="+strings.Repeat("x", 3000) // which SCCP has to segment
	r.order(terminal, appath.CRAT, record)
	r.loop.Run(2 * time.Minute) // of heartbeats and link tests
	r.expect(r.order(terminal, appath.DGET, "k"), time.Second, record)
	r.expectSeen(2)
	if _, after, _ := strings.Cut(r.logged.String(), "route found"); strings.Contains(after, "level=WARN") || strings.Contains(r.logged.String(), "alarm") {
		t.Error("something was amiss")
	}
	r.expect(r.stop(), 3*time.Second, "stopped")
}
