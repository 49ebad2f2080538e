package ss7

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
	"github.com/spbridge/spbridge/sigtran/ua"
)

func (p *testNode) reload(cfg Config, want ...string) {
	p.net.Helper()
	c, err := p.Prepare(cfg)
	if err != nil {
		p.net.Fatal(err)
	}
	if got := c.Apply(p.loop.Now()); !slices.Equal(got, want) {
		p.net.Errorf("the changes are %q, not %q", got, want)
	}
	c.Discard()
}

// occupy listens as another program would.
func (n *mtpNetwork) occupy(host int) transport.Listener {
	n.Helper()
	l, err := n.net.Listen(transport.Spec{}, []string{hostAddress(host)}, func(_ time.Time, c transport.Conn) { c.Abort() })
	if err != nil {
		n.Fatal(err)
	}
	return l
}

func (u Uplink) beating() Uplink {
	u.Options.Heartbeat = DefaultHeartbeat
	return u
}

func TestTheSameConfigurationChangesNothing(t *testing.T) {
	for _, role := range []ua.Role{ua.ASP, ua.IPSP} { // both of which a listener turns into another
		n, in := newMTPNetwork(t), listening(1)
		in.Options.Role = role
		us := n.node(nodeConfig(2, in))
		us.reload(nodeConfig(2, in))
		us.expectUplinks("in idle listening")
	}
}

func TestAReloadUnderLoadRestartsOnlyWhatChanged(t *testing.T) {
	n := newMTPNetwork(t)
	us, peer := n.pair()
	kept := us.uplinks[0].associations[0]
	n.load(time.Second, us, peer)

	cfg := nodeConfig(1, connecting(2, 0).beating(), connecting(1, 0), connecting(2, 5).named("3"))
	cfg.Destinations = append(cfg.Destinations, Destination{Name: "far", PointCode: 9, Uplinks: []string{"3"}})
	us.reload(cfg, `uplink "2" changed`, `uplink "3" added`, `destination "far" added`)
	us.expectUplinks("2 idle restarting", "1 ok active", "3 idle connecting")
	n.load(3*time.Second, us, peer)
	us.expectReach(at(2), "2 1 3")
	us.expectReach(at(9), "3")

	us.reload(nodeConfig(1, connecting(1, 7)), `uplink "1" changed, without a restart`, `uplink "2" removed`, `uplink "3" removed`, `destination "far" removed`)
	n.load(3*time.Second, us, peer)
	n.expectAllAnswered(us, peer)
	if us.expectAlarms(0); len(us.uplinks) != 1 || us.uplinks[0].associations[0] != kept || n.net.Open() != 2 || us.Uplinks()[0].Priority != 7 {
		t.Errorf("%d ends of connections are open, for %+v", n.net.Open(), us.Uplinks())
	}
}

func TestAReloadKeepsBlocksAndDropsAlarms(t *testing.T) {
	n := newMTPNetwork(t)
	us := n.node(nodeConfig(1, connecting(1, 0), connecting(2, 0), listening(3)))
	us.block("1", true)
	us.block("in", true)
	us.reload(nodeConfig(1, connecting(1, 0), listening(4)), `uplink "in" changed`, `uplink "2" removed`)
	n.loop.Run(time.Minute)
	us.expectUplinks("1 blocked blocked", "in blocked blocked")
	us.expectAlarms(2)
	n.occupy(3)
	n.occupy(4).Close()
	us.block("in", false)
	us.expectUplinks("1 blocked blocked", "in idle listening")
}

func TestWhatIsNotAppliedLeavesNoTrace(t *testing.T) {
	n := newMTPNetwork(t)
	us, peer := n.pair()
	n.occupy(4)
	if _, err := us.Prepare(nodeConfig(1, listening(3), listening(4).named("taken"))); err == nil || !strings.HasPrefix(err.Error(), `uplink "taken": listen`) {
		t.Errorf("got %v", err)
	}
	c, err := us.Prepare(nodeConfig(1, listening(3)))
	if err != nil {
		t.Fatal(err)
	}
	n.node(nodeConfig(2, connecting(3, 0))).expectUplinks("3 down")
	c.Discard()
	n.occupy(3)
	if changes := c.Apply(n.loop.Now()); changes != nil {
		t.Errorf("got %q", changes)
	}
	n.load(time.Second, us, peer)
	n.expectAllAnswered(us, peer)
	us.expectReach(at(2), "1 2")
}

func TestAListeningPortPassesToAnotherUplinkUnderLoad(t *testing.T) {
	n := newMTPNetwork(t)
	peer, us := n.pair()
	n.load(time.Second, us, peer)
	us.reload(nodeConfig(2, listening(1).named("c"), listening(2).named("b")), `uplink "c" added`, `uplink "a" removed`)
	n.load(5*time.Second, us, peer)
	us.expectUplinks("c ok active", "b ok active")
	n.expectAllAnswered(us, peer)
	us.expectAlarms(0)
}

func TestALateStartThatFailsIsTriedAgain(t *testing.T) {
	n := newMTPNetwork(t)
	us := n.node(nodeConfig(2, listening(1)))
	us.reload(nodeConfig(2, listening(1).beating()), `uplink "in" changed`)
	thief := n.occupy(1)
	n.loop.Run(time.Minute)
	us.expectUplinks("in down down: cannot start: listen 127.0.0.1:2905: address already in use")
	us.expectAlarms(1, "in uplink down")
	thief.Close()
	n.loop.Run(time.Second)
	us.expectUplinks("in idle listening")
	us.expectAlarms(1)
}

func TestAFixedLocalPortIsNeverUsedTwice(t *testing.T) {
	n, out := newMTPNetwork(t), connecting(1, 0)
	out.Bind = []string{"127.0.0.9:2905"}
	n.node(nodeConfig(2, listening(1)))
	us := n.node(nodeConfig(1, out))
	n.load(time.Second, us)
	us.reload(nodeConfig(1, out.named("new")), `uplink "new" added`, `uplink "1" removed`)
	for range 1000 {
		if n.loop.Run(time.Millisecond); n.net.Open() > 2 {
			t.Fatal("two associations have the port")
		}
	}
	us.expectUplinks("new ok active")
	n.expectAllAnswered(us)
}

func TestANewIdentityWaitsForTheAnswersToTheOld(t *testing.T) {
	n := newMTPNetwork(t)
	us, _ := n.pair()
	stack, cfg := us.TCAP, nodeConfig(1, connecting(1, 0), connecting(2, 0))
	n.load(time.Second, us)
	cfg.PointCode, cfg.SSN = 5, 6
	us.reload(cfg, "the node's variant, point code, network indicator or subsystem changed, so all uplinks restart", `uplink "1" restarted`, `uplink "2" restarted`)
	us.reload(cfg)
	n.expectAllAnswered(us)
	us.expectUplinks("1 ok active", "2 ok active")
	us.ask(at(2))
	n.expectAllAnswered(us)
	if us.expectAlarms(0); us.TCAP != stack || us.cfg.PointCode != 5 {
		t.Errorf("the point code is %d", us.cfg.PointCode)
	}
}

func TestNewTranslationsKeepReassembliesAndWhatIsKnown(t *testing.T) {
	n := newMTPNetwork(t)
	peer, us := n.node(nodeConfig(2, listening(1))), n.node(nodeConfig(1, connecting(1, 0)))
	link := peer.uplinks[0].associations[0].router
	link.Report(mtp3.Status{Destination: 3, Condition: mtp3.Unavailable})
	var segments []mtp3.Transfer
	sender := sccp.NewNode(sccp.Config{PointCode: 2, Send: func(_ time.Time, t mtp3.Transfer) error {
		t.Data = slices.Clone(t.Data)
		segments = append(segments, t)
		return nil
	}})
	stack := tcap.NewStack(tcap.Config{Send: sender.Send})
	long := tcap.Component{Type: tcap.Invoke, InvokeID: 1, Timeout: time.Second, Parameter: append([]byte{0x04, 0x82, 0x01, 0x00}, make([]byte, 256)...)}
	if _, err := stack.Begin(n.loop.Now(), tcap.Route{Local: at(2), Remote: at(1)}, dialogueUser(nil), long); err != nil || len(segments) != 2 {
		t.Fatal(err, len(segments))
	}
	send := func(m mtp3.Transfer) {
		if err := link.Transfer(m); err != nil {
			t.Fatal(err)
		}
		n.settle()
	}
	send(segments[0])
	link.Report(mtp3.Status{Destination: 2, Condition: mtp3.UserUnequipped, User: mtp3.SCCP})
	n.settle()

	cfg := nodeConfig(1, connecting(1, 0))
	cfg.Translations = []sccp.Translation{{Primary: sccp.Entity{PointCode: 3, SSN: 6}}}
	us.reload(cfg, "translations changed")
	us.expectReach(sccp.Address{RouteOnTitle: true, Title: sccp.Title{Format: sccp.TitleType}}, `the peer of uplink "1" has reported point code 3 unavailable`)
	us.expectReach(at(2), "the SCCP of point code 2 is unavailable")
	if send(segments[1]); us.TCAP.Len() != 1 {
		t.Errorf("the message was not reassembled:\n%s", &us.logged)
	}
}

func TestStoppingInTheMiddleOfAReloadLeavesNothingOpen(t *testing.T) {
	n := newMTPNetwork(t)
	us, _ := n.pair()
	n.load(time.Second, us)
	us.reload(nodeConfig(1, connecting(1, 0).beating(), listening(3).named("2")), `uplink "1" changed`, `uplink "2" changed`)
	us.Stop(n.loop.Now())
	n.loop.Run(time.Minute)
	n.occupy(3)
	if us.expectAlarms(0); !us.Stopped() || n.net.Open() != 0 {
		t.Errorf("%d ends of connections are open", n.net.Open())
	}
}
