package ss7

import (
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
)

func TestAnOutageIsOneAlarm(t *testing.T) {
	n := newMTPNetwork(t)
	us := n.node(nodeConfig(1, connecting(1, 0)))
	since := us.Uplinks()[0].Since
	n.loop.Run(time.Minute)
	us.expectUplinks("1 down down: cannot connect: dial 127.0.0.1:2905: connection refused")
	if us.expectAlarms(1, "1 uplink down"); !us.Uplinks()[0].Since.Equal(since) || us.Uplinks()[0].Associations == nil {
		t.Errorf("got %+v", us.Uplinks())
	}

	peer := n.node(nodeConfig(2, listening(1)))
	n.loop.Run(time.Second)
	us.expectUplinks("1 ok active")
	us.expectAlarms(1)

	n.net.Cut(hostAddress(1))
	us.expectUplinks("1 down down: the peer closed the connection")
	peer.expectAlarms(1, "in uplink down")
	us.block("1", true)
	us.expectAlarms(2)
	peer.Stop(n.loop.Now())
	peer.expectAlarms(1)
}

func TestARefusedASPACIsTheCauseAtBothEnds(t *testing.T) {
	n := newMTPNetwork(t)
	peer, us := n.node(nodeConfig(2, listening(1).in(7))), n.node(nodeConfig(1, connecting(1, 0).in(8)))
	for range 3 {
		n.loop.Run(time.Minute)
		us.expectUplinks("1 down down: ASPAC was refused: the peer reports error 26 (no configured AS for ASP)")
		peer.expectUplinks("in down down: m3ua: Routing Context: 8 in the ASPAC is not served")
		n.net.Cut(hostAddress(1))
	}
	us.expectAlarms(1, "1 uplink down")
}

// silence is a peer that takes connections and says nothing.
type silence struct{}

func (silence) Receive(time.Time, uint16, []byte) {}
func (silence) Lost(time.Time, error)             {}

func TestASilentPeerIsDownOnlyAfterAWhile(t *testing.T) {
	n := newMTPNetwork(t)
	if _, err := n.net.Listen(transport.Spec{}, []string{hostAddress(1)}, func(_ time.Time, c transport.Conn) { c.Start(silence{}) }); err != nil {
		t.Fatal(err)
	}
	us := n.node(nodeConfig(1, connecting(1, 0)))
	us.expectUplinks("1 idle connecting")
	us.expectAlarms(0)
	n.loop.Run(5 * time.Minute)
	us.expectUplinks("1 down down: the peer is connected, but does not answer ASPUP")
	us.expectAlarms(1, "1 uplink down")
}

func TestAStrangerAtAListenerIsNoAlarm(t *testing.T) {
	n := newMTPNetwork(t)
	us := n.node(nodeConfig(2, listening(1)))
	us.expectUplinks("in idle listening: no peer is active")
	n.net.Dial(transport.Spec{}, nil, []string{hostAddress(1)}, func(_ time.Time, c transport.Conn, _ error) { c.Start(silence{}) })
	n.loop.Run(time.Minute)
	us.expectUplinks("in idle listening: 127.0.0.1 came and went")
	us.expectAlarms(0)
}

func TestANodeThatOnlyAnswersLetsItsPeersLeaveButNotVanish(t *testing.T) {
	n := newMTPNetwork(t)
	us := n.node(Config{PointCode: 2, SSN: testSSN, Uplinks: []Uplink{listening(1)}})
	peer := n.node(nodeConfig(1, connecting(1, 0)))
	peer.block("1", true)
	n.loop.Run(time.Second)
	us.expectUplinks("in idle listening")
	us.expectAlarms(0)
	peer.block("1", false)
	n.settle()
	n.net.Cut(hostAddress(1))
	us.expectAlarms(1, "in uplink down")
}

func TestADeadPathDegradesItsUplink(t *testing.T) {
	n := newMTPNetwork(t)
	us, _ := n.pair()
	a, path := us.uplinks[0].associations[0], netip.MustParseAddr("127.0.1.1")
	a.PathChanged(n.loop.Now(), path, false)
	a.PathChanged(n.loop.Now(), path, false)
	us.expectUplinks("1 degraded active: no answer on the path to 127.0.1.1", "2 ok")
	if got := us.Uplinks()[0].Associations[0].PathsDown; !slices.Equal(got, []string{"127.0.1.1"}) {
		t.Errorf("got %q", got)
	}
	us.expectAlarms(1, "1 path down")
	a.PathChanged(n.loop.Now(), path, true)
	us.expectAlarms(1)

	a.PathChanged(n.loop.Now(), path, false)
	n.net.Cut(hostAddress(1))
	us.expectAlarms(3, "1 uplink down")
}

func TestReachFollowsTheNetworkAndEachBurstIsOneCall(t *testing.T) {
	n := newMTPNetwork(t)
	peer := n.node(nodeConfig(2, listening(1).named("a"), listening(2).named("b")))
	cfg := nodeConfig(1, connecting(1, 0), connecting(2, 1))
	cfg.Translations = []sccp.Translation{{Primary: sccp.Entity{PointCode: 2, SSN: 9}}}
	us, calls := n.node(cfg), 0
	us.Changed = func(time.Time) { calls++ }
	expect := func(a sccp.Address, want string) {
		t.Helper()
		n.settle()
		if us.expectReach(a, want); calls != 1 {
			t.Errorf("%d calls led to %q", calls, want)
		}
		calls = 0
	}
	title := sccp.Address{RouteOnTitle: true, Title: sccp.Title{Format: sccp.TitleType}}
	us.expectReach(title, "1 2")

	tell := func(uplink int, c mtp3.Condition) {
		peer.uplinks[uplink].associations[0].router.Report(mtp3.Status{Destination: 2, Condition: c, User: mtp3.SCCP})
	}
	tell(0, mtp3.Unavailable)
	expect(title, "2")
	tell(1, mtp3.Unavailable)
	expect(at(2), `the peer of uplink "2" has reported point code 2 unavailable`)
	tell(0, mtp3.Available)
	expect(at(2), "1")

	ssp := []byte{0x09, 0, 3, 5, 7, 2, 0x42, 1, 2, 0x42, 1, 5, 0x02, 9, 2, 0, 0} // Q.713 §5.3
	if err := peer.uplinks[0].routes[0].Transfer(mtp3.Transfer{OPC: 2, DPC: 1, Service: mtp3.SCCP, Data: ssp}); err != nil {
		t.Fatal(err)
	}
	expect(title, "subsystem 9 of point code 2 is prohibited")

	n.net.Cut(hostAddress(1))
	if n.net.Cut(hostAddress(2)); calls != 0 {
		t.Error("the call came in the same turn")
	}
	expect(at(2), "no uplink is active")
}
