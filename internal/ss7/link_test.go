package ss7

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/memlink"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// linkTo makes the uplink a signalling link.
func (u Uplink) linkTo(a Adaptation, adjacent mtp3.PointCode, code uint8) Uplink {
	u.Adaptation, u.Adjacent, u.SLC, u.Interface = a, adjacent, code, Interface{ID: 1, Name: []string{"", "e1-16"}[code]}
	u.Interface.Keyed, u.Interface.Acknowledged = code == 0, code == 0
	u.Timers.T4Normal, u.Timers.T4Emergency = 200*time.Millisecond, 200*time.Millisecond
	return u
}

func linkSet(a Adaptation) (near, far []Uplink) {
	return []Uplink{connecting(1, 0).linkTo(a, 2, 0), connecting(2, 0).linkTo(a, 2, 1)},
		[]Uplink{listening(1).named("a").linkTo(a, 1, 0), listening(2).named("b").linkTo(a, 1, 1)}
}

func eachKindOfLink(t *testing.T, test func(n *mtpNetwork, a Adaptation, v mtp3.Variant)) {
	for _, a := range []Adaptation{M2UA, M2PA} {
		for _, v := range []mtp3.Variant{mtp3.TTC, mtp3.ITU} {
			t.Run(fmt.Sprint(a, "/", v), func(t *testing.T) { test(newMTPNetwork(t), a, v) })
		}
	}
}

// counter sends numbered messages, and checks that those of each SLS arrive once and in order.
type counter struct {
	*testNode
	sent, received uint32
	next           [16]uint32
	gaps           bool // are allowed
}

func (n *mtpNetwork) counter(v mtp3.Variant, pc mtp3.PointCode, uplinks []Uplink) *counter {
	cfg := nodeConfig(pc, uplinks...)
	cfg.Variant = v
	return n.counterWith(cfg)
}

func (n *mtpNetwork) counterWith(cfg Config) *counter {
	c := &counter{testNode: n.node(cfg)}
	c.onTransfer = func(_ time.Time, t mtp3.Transfer) error {
		if len(t.Data) != 4 { // SCCP's own
			return nil
		}
		got, want := binary.BigEndian.Uint32(t.Data), 16*c.next[t.SLS]+uint32(t.SLS)
		if got < want || got > want && !c.gaps {
			n.Fatalf("point %d got message %d, not %d", cfg.PointCode, got, want)
		}
		c.next[t.SLS] = got/16 + 1
		c.received++
		return nil
	}
	return c
}

// exchange has each send the other five messages a millisecond.
func (n *mtpNetwork) exchange(d time.Duration, both ...*counter) {
	n.Helper()
	for range d / (200 * time.Microsecond) {
		for _, c := range both {
			own := c.cfg.PointCode
			t := mtp3.Transfer{OPC: own, DPC: 3 - own, Service: mtp3.SCCP, SLS: uint8(c.sent % 16), Data: binary.BigEndian.AppendUint32(nil, c.sent)}
			if err := c.transfer(t); err != nil {
				n.Fatalf("point %d, message %d: %v", own, c.sent, err)
			}
			c.sent++
		}
		n.loop.Run(200 * time.Microsecond)
	}
}

func (n *mtpNetwork) linkedPair(a Adaptation, v mtp3.Variant) (us, peer *counter) {
	near, far := linkSet(a)
	peer = n.counter(v, 2, far)
	us = n.counter(v, 1, near)
	n.loop.Run(2 * time.Second)
	n.exchange(100*time.Millisecond, us, peer)
	return us, peer
}

func (n *mtpNetwork) expectAllCounted(us, peer *counter) {
	n.Helper()
	if n.loop.Run(5 * time.Second); us.received != peer.sent || peer.received != us.sent {
		n.Errorf("%d of %d arrived here, and %d of %d there", us.received, peer.sent, peer.received, us.sent)
	}
	us.expectUplinks("1 ok active", "2 ok active")
	peer.expectUplinks("a ok active", "b ok active")
}

// What fails under M2UA is the link behind the gateway, as retrieval needs the association.
func TestOneOfTwoLinksFailsUnderLoad(t *testing.T) {
	eachKindOfLink(t, func(n *mtpNetwork, a Adaptation, v mtp3.Variant) {
		us, peer := n.linkedPair(a, v)
		restore := func(time.Time) {}
		if a == M2PA {
			n.net.Cut(hostAddress(1))
		} else {
			wire := peer.uplinks[0].associations[0].signalling.parts[0].(*memlink.Pair)
			wire.Fail(n.loop.Now())
			peer.level3.timer.Touch()
			restore = wire.Restore
		}
		n.exchange(500*time.Millisecond, us, peer)
		us.expectUplinks("1 down down", "2 ok active")
		us.expectAlarms(1, "1 uplink down")
		us.expectReach(at(2), "2")
		restore(n.loop.Now())
		n.exchange(2*time.Second, us, peer) // in which it changes back
		us.expectAlarms(1)
		n.expectAllCounted(us, peer)
	})
}

func TestAnM2UAAssociationTakesWithItOnlyWhatWasOnItsWay(t *testing.T) {
	for _, v := range []mtp3.Variant{mtp3.TTC, mtp3.ITU} {
		n := newMTPNetwork(t)
		us, peer := n.linkedPair(M2UA, v)
		us.gaps, peer.gaps = true, true
		n.net.Cut(hostAddress(1))
		n.exchange(2*time.Second, us, peer)
		n.loop.Run(5 * time.Second)
		if lost := us.sent + peer.sent - us.received - peer.received; lost > 10 {
			t.Errorf("%v: %d were lost", v, lost)
		}
		us.expectUplinks("1 ok active", "2 ok active")
	}
}

func TestAListenerHasOneLink(t *testing.T) {
	eachKindOfLink(t, func(n *mtpNetwork, a Adaptation, v mtp3.Variant) {
		near, far := linkSet(a)
		peer := n.counter(v, 2, far[:1])
		n.net.Dial(transport.Spec{}, nil, far[0].Listen, func(_ time.Time, c transport.Conn, _ error) { c.Start(silence{}) })
		n.loop.Run(time.Minute)
		peer.expectAlarms(0)
		us := n.counter(v, 1, near[:1]) // takes the silent one's place
		n.loop.Run(2 * time.Second)
		late := n.counter(v, 1, near[:1])
		n.exchange(100*time.Millisecond, us, peer)
		us.expectUplinks("1 ok active")
		peer.expectUplinks("a ok active")
		late.expectUplinks("1 down down")
	})
}

func TestAnSUAListenerServesANodeThatRegisters(t *testing.T) {
	n, in, out := newMTPNetwork(t), listening(1), connecting(1, 0)
	in.Adaptation, in.Registration, in.Nodes = SUA, m3ua.ConfiguredKeys, []m3ua.Server{servedNode(7, 1, 0)}
	out.Adaptation, out.Register = SUA, true
	peer, us := n.node(nodeConfig(2, in)), n.node(nodeConfig(1, out))
	n.load(100*time.Millisecond, us, peer)
	n.expectAllAnswered(us, peer)
}

func TestBlockingALinkAtEitherEndLosesNothing(t *testing.T) {
	eachKindOfLink(t, func(n *mtpNetwork, a Adaptation, v mtp3.Variant) {
		us, peer := n.linkedPair(a, v)
		for i, c := range []*counter{us, peer} {
			name := c.uplinks[i].Name
			c.block(name, true)
			if n.exchange(time.Second, us, peer); n.net.Open() != 2 {
				n.Errorf("%d ends of connections are open", n.net.Open())
			}
			c.block(name, false)
			n.exchange(2*time.Second, us, peer)
		}
		n.expectAllCounted(us, peer)
	})
}

func TestAReloadRestartsOnlyTheLinkThatChanged(t *testing.T) {
	eachKindOfLink(t, func(n *mtpNetwork, a Adaptation, v mtp3.Variant) {
		us, peer := n.linkedPair(a, v)
		cfg := us.cfg
		cfg.Uplinks = slices.Clone(cfg.Uplinks)
		cfg.Uplinks[0].Bind = []string{"127.0.0.9:7000"}
		us.reload(cfg, `uplink "1" changed`)
		n.exchange(2*time.Second, us, peer)
		n.expectAllCounted(us, peer)
		us.expectAlarms(0)

		us.Stop(n.loop.Now())
		if n.settle(); !us.Stopped() || n.net.Open() != 0 {
			n.Errorf("%d ends of connections are open", n.net.Open())
		}
		if n.loop.Run(time.Minute); strings.Contains(us.logged.String(), "lost") {
			n.Errorf("the log has a loss:\n%s", &us.logged)
		}
		if len(us.level3.links)+len(peer.level3.links) > 0 {
			n.Error("a link is still attached")
		}
	})
}

func TestALinkWithAnotherCodeAtItsFarEndIsDown(t *testing.T) {
	for _, a := range []Adaptation{M2UA, M2PA} {
		n, v := newMTPNetwork(t), mtp3.ITU // TTC's link test does not compare the codes
		near, far := linkSet(a)
		far[0].SLC = 5
		n.counter(v, 2, far[:1])
		us := n.counter(v, 1, near[:1])
		n.loop.Run(5 * time.Minute)
		us.expectUplinks("1 down down")
		us.expectAlarms(1, "1 uplink down")
	}
}

func TestLinkSetsNeedRoutesOnlyIfTheyDiffer(t *testing.T) {
	cfg := Config{
		Uplinks:      []Uplink{connecting(1, 0).linkTo(M2PA, 8, 0), connecting(2, 0).linkTo(M2UA, 9, 0), connecting(3, 7)},
		Destinations: []Destination{{PointCode: 2}, {PointCode: 3, Uplinks: []string{"3"}}},
	}
	expect := func(want ...mtp3.Route) {
		t.Helper()
		if got := cfg.linkRoutes(); !slices.Equal(got, want) {
			t.Errorf("got %v, not %v", got, want)
		}
	}
	expect()
	cfg.Uplinks[1].Priority = 1
	expect(mtp3.Route{Destination: mtp3.Elsewhere, Via: 8}, mtp3.Route{Destination: mtp3.Elsewhere, Via: 9, Priority: 1})
	cfg.Uplinks[1].Priority, cfg.Destinations[0].Uplinks = 0, []string{"2"}
	expect(mtp3.Route{Destination: mtp3.Elsewhere, Via: 8}, mtp3.Route{Destination: mtp3.Elsewhere, Via: 9}, mtp3.Route{Destination: 2, Via: 9})
}

// twoLinkSets links point 1 to points 8 and 9, which stand for mated transfer points: each takes the messages
// for points 2 and 7, and those for point 2 are counted together.
func (n *mtpNetwork) twoLinkSets(a Adaptation, v mtp3.Variant, backup uint8) (us *counter, mates [2]*counter, taken *[2]int) {
	taken = new([2]int)
	var count func(time.Time, mtp3.Transfer) error
	for i := range mates {
		cfg := nodeConfig(1, listening(1+i).linkTo(a, 1, 0))
		cfg.Variant, cfg.PointCode, cfg.Destinations = v, mtp3.PointCode(8+i), nil
		if mates[i] = n.counterWith(cfg); i == 0 {
			count = mates[0].onTransfer
		}
		m := mates[i].currentLevel3()
		m.mtp = mtp3.NewNode(mtp3.Config{Variant: v, PointCode: cfg.PointCode, Serves: []mtp3.PointCode{2, 7}, Notify: m.notify})
		mates[i].onTransfer = func(now time.Time, t mtp3.Transfer) error {
			taken[i]++
			return count(now, t)
		}
	}
	us = n.counter(v, 1, []Uplink{connecting(1, 0).linkTo(a, 8, 0), connecting(2, backup).linkTo(a, 9, 0)})
	n.loop.Run(2 * time.Second)
	return us, mates, taken
}

func TestTransferProhibitedMovesTrafficBetweenLinkSets(t *testing.T) {
	for backup := range uint8(2) {
		eachKindOfLink(t, func(n *mtpNetwork, a Adaptation, v mtp3.Variant) {
			us, mates, taken := n.twoLinkSets(a, v, backup)
			for _, c := range []mtp3.Condition{mtp3.Available, mtp3.Unavailable, mtp3.Available} {
				mates[0].level3.mtp.Report(n.loop.Now(), mtp3.Status{Destination: 2, Condition: c})
				mates[0].level3.timer.Touch()
				n.exchange(900*time.Millisecond, us)
				*taken = [2]int{}
				n.exchange(100*time.Millisecond, us)
				if first := c == mtp3.Available; taken[0] > 0 != first || taken[1] > 0 != (!first || backup == 0) {
					n.Errorf("the first route is %v, the second has priority %d, and they took %v", c, backup, *taken)
				}
			}
			if n.loop.Run(time.Second); mates[0].received != us.sent {
				n.Errorf("%d of %d arrived", mates[0].received, us.sent)
			}
		})
	}
}

func TestLinkSetsThatDifferReachPointsThatAreNotConfigured(t *testing.T) {
	n := newMTPNetwork(t)
	us, mates, taken := n.twoLinkSets(M2PA, mtp3.TTC, 1)
	err := us.transfer(mtp3.Transfer{OPC: 1, DPC: 7, Service: mtp3.SCCP})
	if n.settle(); err != nil || *taken != [2]int{1, 0} {
		t.Errorf("they took %v: %v", *taken, err)
	}
	n.net.Cut(hostAddress(1))
	if n.settle(); !strings.Contains(mates[1].logged.String(), "8 is not ours") {
		t.Errorf("the changeover order did not go by the mate:\n%s", &mates[1].logged)
	}
}
