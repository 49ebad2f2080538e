package ss7

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/memnet"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// mtpNetwork runs signalling points without their user parts, in virtual time.
type mtpNetwork struct {
	testing.TB
	loop   *loop.Loop
	net    *memnet.Network
	points []*mtpPoint
}

type mtpPoint struct {
	routes
	name     string
	logged   bytes.Buffer
	received []mtp3.Transfer
	told     []string
}

func newMTPNetwork(tb testing.TB) *mtpNetwork {
	l := loop.NewVirtual(wiretest.Epoch)
	return &mtpNetwork{TB: tb, loop: l, net: memnet.New(l)}
}

func hostAddress(host int) string { return fmt.Sprintf("127.0.0.%d:2905", host) }

func listening(host int) Uplink {
	return Uplink{Name: "in", Protocol: transport.TCP, Listen: []string{hostAddress(host)}}
}

func connecting(host int, priority uint8) Uplink {
	return Uplink{Name: fmt.Sprint(host), Protocol: transport.TCP, Connect: []string{hostAddress(host)}, Priority: priority, Reconnect: time.Second}
}

func (u Uplink) in(context uint32) Uplink {
	u.Options.Context = ua.Context{ID: context, Present: true}
	return u
}

// point starts one with a name of one letter. Point code 1 has the destinations 2 and 3, and the others have 1.
func (n *mtpNetwork) point(name string, pc mtp3.PointCode, uplinks ...Uplink) *mtpPoint {
	cfg := Config{PointCode: pc, Uplinks: uplinks, Destinations: []Destination{{Name: "one", PointCode: 1}}}
	if pc == 1 {
		cfg.Destinations = []Destination{{Name: "two", PointCode: 2}, {Name: "three", PointCode: 3}}
	}
	p := &mtpPoint{name: name}
	p.routes = routes{cfg: cfg, loop: n.loop, network: n.net, log: report.New(slog.New(slog.NewTextHandler(&p.logged, nil)))}
	p.onTransfer = func(_ time.Time, t mtp3.Transfer) error { p.received = append(p.received, t); return nil }
	p.onStatus = func(_ time.Time, s mtp3.Status) { p.told = append(p.told, fmt.Sprint(s.Destination, " ", s.Condition)) }
	p.onChange, p.idle = func() {}, func() bool { return false }
	if err := p.start(); err != nil {
		n.Fatal(err)
	}
	n.points = append(n.points, p)
	n.settle()
	return p
}

func (n *mtpNetwork) settle() { n.loop.Run(50 * time.Millisecond) }

func (n *mtpNetwork) stop(p *mtpPoint) {
	p.Stop(n.loop.Now())
	n.settle()
}

func (n *mtpNetwork) report(from *mtpPoint, pc mtp3.PointCode, c mtp3.Condition) {
	from.uplinks[0].associations[0].router.Report(mtp3.Status{Destination: pc, Condition: c, User: mtp3.SCCP})
	n.settle()
}

// takers sends one message with each SLS, and returns the names of those who got them, with "-" for a refusal.
func (n *mtpNetwork) takers(from *mtpPoint, dpc mtp3.PointCode) (names string) {
	for sls := range uint8(16) {
		if from.transfer(mtp3.Transfer{OPC: from.cfg.PointCode, DPC: dpc, Service: mtp3.SCCP, SLS: sls}) != nil {
			names += "-"
		}
		n.loop.Run(2 * time.Millisecond)
		for _, p := range n.points {
			names, p.received = names+strings.Repeat(p.name, len(p.received)), nil
		}
	}
	return names
}

// expectTakers takes a pattern that is repeated for the 16 values.
func (n *mtpNetwork) expectTakers(from *mtpPoint, dpc mtp3.PointCode, pattern string) {
	n.Helper()
	if got, want := n.takers(from, dpc), strings.Repeat(pattern, 16)[:16]; got != want {
		n.Errorf("the traffic for %d went to %s, not %s", dpc, got, want)
	}
}

func (n *mtpNetwork) expectTold(p *mtpPoint, want ...string) {
	n.Helper()
	if !slices.Equal(p.told, want) {
		n.Errorf("the users were told %q, not %q", p.told, want)
	}
	p.told = nil
}

func (n *mtpNetwork) expectLogged(p *mtpPoint, text string) {
	n.Helper()
	if !strings.Contains(p.logged.String(), text) {
		n.Errorf("the log lacks %q:\n%s", text, &p.logged)
	}
}

func TestEqualUplinksShareAndOnlyTheFailedOnesTrafficMoves(t *testing.T) {
	n := newMTPNetwork(t)
	a, b, c := n.point("a", 2, listening(1)), n.point("b", 2, listening(2)), n.point("c", 2, listening(3))
	n.point("d", 2, listening(4))
	us := n.point("u", 1, connecting(4, 1), connecting(1, 0), connecting(2, 0), connecting(3, 0), connecting(9, 0)) // the last never comes up
	n.expectTakers(us, 2, "abc")
	n.stop(b)
	n.expectTakers(us, 2, "accaacaccaacacca")
	n.stop(a)
	n.expectTakers(us, 2, "c")
	n.stop(c)
	n.expectTakers(us, 2, "d")
	n.point("e", 2, listening(2))
	n.loop.Run(time.Second)
	n.expectTakers(us, 2, "e")
	n.expectTold(us, "2 available", "3 available")
}

func TestReportsChooseTheRouteAndOnlyTheLastIsAPause(t *testing.T) {
	n := newMTPNetwork(t)
	a, b := n.point("a", 8, listening(1)), n.point("b", 9, listening(2))
	us := n.point("u", 1, connecting(1, 0), connecting(2, 200))
	n.expectTold(us, "2 available", "3 available")
	n.report(a, 2, mtp3.Restricted)
	n.expectTakers(us, 2, "b")
	n.report(b, 2, mtp3.Unavailable)
	n.expectTakers(us, 2, "a")
	n.expectTold(us)

	n.report(a, 2, mtp3.Unavailable)
	n.expectTakers(us, 2, "-")
	n.expectTakers(us, 3, "a")
	n.report(b, 2, mtp3.Available)
	n.report(a, 2, mtp3.Available)
	n.report(a, 3, mtp3.Congested)
	n.report(a, 3, mtp3.UserUnequipped)
	n.expectTold(us, "2 unavailable", "2 available", "3 congested", "3 user part unequipped")
	n.expectLogged(us, `msg="no route left" peer=two`)

	n.net.Cut(hostAddress(1))
	n.expectTold(us)
	n.net.Cut(hostAddress(2))
	n.expectTold(us, "2 unavailable", "3 unavailable")
	n.expectTakers(us, 2, "-")
	n.loop.Run(2 * time.Second)
	n.expectTold(us, "2 available", "3 available")
	n.expectTakers(us, 2, "a") // and none of what was refused
}

func TestOtherPointsAreReachedAndAnsweredTheWayTheyCame(t *testing.T) {
	n := newMTPNetwork(t)
	a, b := n.point("a", 8, listening(1)), n.point("b", 9, listening(2))
	us := n.point("u", 1, connecting(1, 0), connecting(2, 1))
	us.told = nil
	n.expectTakers(us, 9, "a")
	n.report(a, 77, mtp3.Unavailable)
	n.expectTakers(us, 77, "b")

	n.expectTakers(b, 1, "u")
	n.expectTakers(us, 9, "b")
	n.report(b, 9, mtp3.Unavailable)
	n.expectTakers(us, 9, "a")
	n.report(a, 9, mtp3.Unavailable)
	n.expectTold(us, "9 unavailable")

	for opc := range mtp3.PointCode(3 * maxHeard) {
		if err := a.transfer(mtp3.Transfer{OPC: 100 + opc, DPC: 1}); err != nil {
			t.Fatal(err)
		}
	}
	n.settle()
	n.expectTold(us, "9 available") // as it is no longer followed
	if len(us.destinations) != 2+maxHeard || len(us.known) != 2+maxHeard || us.NameOf(2) != "two" {
		t.Errorf("%d points are followed", len(us.destinations))
	}
}

func TestAListenerWithoutKeysSharesAmongAllWhoConnect(t *testing.T) {
	n := newMTPNetwork(t)
	us := n.point("u", 1, listening(1))
	n.point("a", 2, connecting(1, 0).in(7))
	b := n.point("b", 9, connecting(1, 0))
	n.expectTakers(us, 2, "ab")
	n.expectTakers(b, 1, "u")
	n.expectTakers(us, 9, "b")

	if err := b.transfer(mtp3.Transfer{OPC: 9, DPC: 1, Service: 5}); err != nil {
		t.Fatal(err)
	}
	n.settle()
	n.expectTold(b, "1 available", "1 user part unequipped")
}

func servedNode(context uint32, pc mtp3.PointCode, mode ua.TrafficMode) m3ua.Server {
	return m3ua.Server{ServerConfig: ua.ServerConfig{Context: ua.Context{ID: context, Present: true}, TrafficMode: mode}, Key: &m3ua.Key{DPC: pc}}
}

func TestAListenerGivesEachNodeItsOwnTraffic(t *testing.T) {
	n, in := newMTPNetwork(t), listening(1)
	in.Nodes, in.Options.Recovery = []m3ua.Server{servedNode(20, 2, ua.Loadshare), servedNode(30, 3, ua.Override)}, DefaultRecovery
	us := n.point("u", 1, in)
	n.point("a", 2, connecting(1, 0).in(20))
	n.expectTakers(us, 3, "-")
	n.point("b", 2, connecting(1, 0).in(20))
	c := n.point("c", 3, connecting(1, 0).in(30))
	d := n.point("d", 3, connecting(1, 0).in(30))
	n.expectTakers(us, 2, "ab")
	n.expectTakers(us, 3, "d")
	n.expectTakers(us, 4, "-")
	n.expectTakers(c, 1, "-")

	n.stop(d)
	n.expectTakers(us, 3, "c")
	n.stop(c)
	if got := n.takers(us, 3); got != "" {
		t.Errorf("during T(r), the traffic went to %s", got)
	}
	e := n.point("e", 3, connecting(1, 0).in(30))
	if len(e.received) != 16 {
		t.Errorf("%d of 16 messages waited for the next ASP", len(e.received))
	}
	n.expectTold(us, "2 available", "3 available")

	n.stop(e)
	e.received = nil
	n.takers(us, 3)
	n.loop.Run(DefaultRecovery)
	n.expectTold(us, "3 unavailable")
	n.expectLogged(us, "16 discarded")
	if n.stop(us); !us.Stopped() || us.Reaches(2) || n.net.Open() != 0 {
		t.Errorf("%d connections are left", n.net.Open())
	}
}

func TestNodesRegisterTheirPointCodes(t *testing.T) {
	n, in, out := newMTPNetwork(t), listening(1), connecting(1, 0)
	in.Registration, out.Register = m3ua.AnyKeys, true
	us := n.point("u", 1, in)
	a := n.point("a", 2, out)
	n.point("b", 9, out)
	n.expectLogged(n.point("c", 1, out), "permission denied")
	n.expectTakers(us, 2, "a")
	n.expectTakers(us, 9, "b")
	n.expectTakers(us, 3, "-")
	n.expectTakers(a, 1, "u")

	n.net.Cut(hostAddress(1))
	n.loop.Run(2 * time.Second)
	n.expectTakers(us, 2, "a")
	n.stop(a)
	n.expectTold(us, "2 available", "2 unavailable", "2 available", "2 unavailable")
	if strings.Contains(a.logged.String(), "layer=") || !a.Stopped() {
		t.Errorf("the node did not leave in good order:\n%s", &a.logged)
	}
}

func TestIPSPsReachEachOther(t *testing.T) {
	for _, role := range []ua.Role{ua.IPSP, ua.DoubleIPSP} {
		n, in, out := newMTPNetwork(t), listening(1).in(7), connecting(1, 0).in(7)
		if in.Options.Role, out.Options.Role = role, role; role == ua.DoubleIPSP {
			out = out.in(8)
		}
		us, a := n.point("u", 1, in), n.point("a", 2, out)
		n.expectTakers(us, 2, "a")
		n.expectTakers(a, 1, "u")
		n.stop(us)
		n.expectTold(a, "1 available", "1 unavailable")
		if logs := us.logged.String() + a.logged.String(); strings.Contains(logs, "layer=") || n.net.Open() != 0 {
			t.Errorf("role %d:\n%s", role, logs)
		}
	}
}

// stalledRoute is one whose peer has stopped reading.
type stalledRoute struct{ route }

func (stalledRoute) Reaches(mtp3.PointCode) (bool, error) { return false, ua.ErrCongested }

func TestABacklogRefusesTrafficButIsNoPause(t *testing.T) {
	n := newMTPNetwork(t)
	n.point("a", 2, listening(1))
	us := n.point("u", 1, connecting(1, 0))
	us.uplinks[0].routes[0] = stalledRoute{}
	us.reviewAll(n.loop.Now())
	if err := us.transfer(mtp3.Transfer{DPC: 2}); !errors.Is(err, ua.ErrCongested) {
		t.Errorf("got %v", err)
	}
	n.expectTold(us, "2 available", "3 available")
}
