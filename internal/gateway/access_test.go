package gateway

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/wiretest"
)

const (
	callFromTokyo = "10 01 0B 80 44020001 00 0102"
	accepted      = "10 01 0F 00 06 42 08 08 43 07 07"
	cleared       = "10 01 13 00 00" // an NSP gives no diagnostic

	secondTerminal = "[[terminal]]\nname = 'osaka'\naddresses = ['44060001']\n[[uplink]]"
)

func TestCallsAreRefused(t *testing.T) {
	r := newRig(t, `# duplicates = "replay"`, "max_calls = 1\nallow = ['10.0.0.0/8']")
	r.connect("10.0.0.1", lineAddress).expect(callFromTokyo, accepted)
	for _, c := range []struct{ from, call, log string }{
		{"10.0.0.2", "10 01 0B 80 44029999 00 0102", `peer=xot address=10.0.0.2:5000 cause="no terminal has this calling address" calling=44029999`},
		{"10.0.0.3", "10 01 0B 80 44020001 00 0103", `peer=tokyo-1 .*user data is not 0102.* user_data=0103`},
		{"11.0.0.4", callFromTokyo, `address=11.0.0.4:5000 cause="the source is not in the terminal's allow list"`},
		{"10.0.0.5", callFromTokyo, "max_calls"},
	} {
		conn := r.connect(c.from, lineAddress)
		conn.expect(c.call, cleared)
		r.expectLog(`call refused.*` + c.log)
		if r.loop.Run(6 * time.Second); !conn.lost {
			t.Errorf("%s never confirmed the clear, and is still connected", c.from)
		}
	}
}

func TestListenersKeepToTheirNetworks(t *testing.T) {
	r := newRig(t, `# allow = ["192.0.2.0/24"]`, `allow = ["192.0.2.0/24"]`, "connect =", "allow = '127.0.0.1'\nlisten =")
	r.connect("192.0.2.9", lineAddress).expect(callFromTokyo, accepted)
	if !r.connect("192.0.3.9", lineAddress).lost || !r.connect("192.0.2.9", nspAddress).lost {
		t.Error("a stranger is still connected")
	}
	r.expectLog(`connection refused" peer=xot address=192.0.3.9`)
	r.expectLog(`connection refused" peer=stp-a address=192.0.2.9`)
}

func TestIdleConnectionsAreCappedAndTimedOut(t *testing.T) {
	r := newRig(t, `type = "xot"`, "max_pending = 10")
	before := r.net.Open()
	for i := range 100 {
		r.connect(fmt.Sprint("10.0.0.", i), lineAddress)
	}
	if idle := (r.net.Open() - before) / 2; idle != 10 {
		t.Errorf("%d idle connections are held", idle)
	}
	r.expect(r.order(r.terminal(tokyo, 1), appath.CRAT, "a"), 10*time.Second, "")
	if r.net.Open() != before+2 {
		t.Errorf("%d connection ends are left beside the terminal's", r.net.Open()-before-2)
	}
	r.expectLog("no call was placed in time")
	evicted := r.log.Total(report.Key{Peer: "xot", Event: "connection refused", Detail: "too many connections have no call"})
	if lines := strings.Count(r.logged.String(), "too many connections"); evicted != 91 || lines != 10 {
		t.Errorf("%d evictions were counted, and %d logged", evicted, lines)
	}
}

func TestSilentAssociationsDoNotKeepTheNSPOut(t *testing.T) {
	r := newRig(t, "connect =", "listen =")
	r.net.Cut(nspAddress)
	for i := range 80 {
		r.connect(fmt.Sprint("10.0.0.", i), nspAddress)
	}
	r.expect(r.order(r.terminal(tokyo, 1), appath.CRAT, "a"), time.Second, "")
	r.expectLog("its place was needed")
}

func TestBadInputIsNamedAndDisturbsNoOtherTerminal(t *testing.T) {
	r := newRig(t, "[[uplink]]", secondTerminal)
	osaka := r.terminal("44060001", 1)
	r.nsp.Faults.Delay = 3 * time.Second
	outcome := r.order(osaka, appath.CRAT, "a")

	c := r.connect("10.0.0.1", lineAddress)
	c.expect(callFromTokyo, accepted)
	c.expect("10 01 00  41 0014 0206 0305 440000 0621 85000002 ABCD 00", "10 01 21") // discarded, but acknowledged
	r.expectLog(`bad input" peer=tokyo-1 address=10.0.0.1:5000 layer=appath field=LEN problem=.* count=1`)
	c.expect("10 01 02  41 0013 0206 0305 440000 0621 85000002 ABCD 00", "41 00 11 02 06 03 05 44 80 00 06 F2 85 00 00 00 00")
	c.expect("10 01 0E AA", cleared)
	r.expectLog(`bad input" peer=tokyo-1 .* layer=x25 field=P\(S\)`)

	c = r.connect("10.0.0.2", lineAddress)
	if c.send([]byte("GET / HTTP/1.1\r\n")); !c.lost {
		t.Error("a connection that is not XOT was kept")
	}
	r.expectLog(`bad input" peer=xot address=10.0.0.2:5000 layer=xot field=version`)
	r.expect(outcome, 3*time.Second, "")
}

func TestBadSignallingIsNamed(t *testing.T) {
	r := newRig(t, "connect =", "listen =")
	c := r.connect("10.0.0.1", nspAddress)
	for _, message := range []string{
		"01000301 00000008", "01000401 00000008", "02000303 00000008",
		"01000101 0000001C 02100014 00000001 00008123 03000000 09000305",
		"01000101 00000028 0210001E 00000001 00008123 03000000 09 00 030507 0242F4 0242F4 02 6205 0000",
	} {
		c.send(wiretest.Hex(message))
	}
	for _, fault := range []string{"m3ua field=version", "sccp field=pointers", `tcap field="transaction portion"`} {
		r.expectLog(`bad input" peer=stp-a address=10.0.0.1:5000 layer=` + fault)
	}
}

// A terminal that asks without ever acknowledging is held back with RNR, and at last cleared.
func TestATerminalThatDoesNotAcknowledgeIsHeldBack(t *testing.T) {
	r := newRig(t, "# [[map]]", "[[map]]\nanswer = '"+strings.Repeat("00", 30000)+"'")
	c := r.connect("10.0.0.1", lineAddress)
	c.expect(callFromTokyo, accepted)
	var last string
	for n := range 3 {
		last = c.packet(fmt.Sprintf("10 01 %02X 41 0011 0206 03%02X 440000 0621 85000000 00", n<<1, n))
	}
	if last != "10 01 45" {
		t.Errorf("got %s, want RNR", last)
	}
	if r.loop.Run(90 * time.Second); !c.lost {
		t.Error("the call outlived its data timer")
	}
}

func TestAResetIsAnsweredBehindAResponseThatWaits(t *testing.T) {
	r := newRig(t)
	first, second := r.connect("10.0.0.1", lineAddress), r.connect("10.0.0.2", lineAddress)
	first.expect(callFromTokyo, accepted)
	second.expect(callFromTokyo, accepted)
	first.packet("10 01 05")
	first.packet("10 01 00  41 0011 0206 0305 440001 0621 85000000 00")
	if got := second.packet("10 01 00  41 0011 0206 0305 441000 0601 85000000 00"); got != "10 01 21" {
		t.Errorf("the reset was answered with %s", got)
	}
	first.expect("10 01 C1", "03 05 44 80 01 06 F2 85 00 00 00 00, 10 01 2E 41 00 11 02 06 03 05 44 90 00")
}

func TestStopNamesResponsesThatTheTerminalNeverTook(t *testing.T) {
	r := newRig(t)
	c := r.connect("10.0.0.1", lineAddress)
	c.expect(callFromTokyo, accepted)
	c.packet("10 01 05")
	c.packet("10 01 00  41 0011 0206 0305 440001 0621 85000000 00")
	r.gateway.Stop(r.loop.Now(), func() {})
	r.loop.Run(10 * time.Second)
	r.expectLog(`responses were not acknowledged" peer=tokyo-1 paths=\[5\]`)
}
