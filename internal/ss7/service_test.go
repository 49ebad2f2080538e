package ss7

import (
	"errors"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/status"
	"github.com/spbridge/spbridge/sigtran/ua"
)

func TestBlockingOneOfTwoUplinksUnderLoadLosesNothing(t *testing.T) {
	n := newMTPNetwork(t)
	us, peer := n.pair()
	n.load(time.Second, us, peer)
	us.block("1", true)
	us.expectUplinks("1 blocked draining", "2 ok active")
	us.expectReach(at(2), "2")
	n.load(5*time.Second, us, peer)
	if us.expectUplinks("1 blocked blocked: an operator", "2 ok active"); n.net.Open() != 2 {
		t.Errorf("%d ends of connections are open", n.net.Open())
	}
	us.block("1", false)
	n.load(time.Second, us, peer)
	us.expectReach(at(2), "1 2")
	n.expectAllAnswered(us, peer)
	us.expectAlarms(0)
	if err := us.Block(n.loop.Now(), "3", true); !errors.Is(err, status.ErrNotFound) {
		t.Errorf("got %v", err)
	}
}

func TestBlockingOneOfTwoListenersUnderLoadLosesNothing(t *testing.T) {
	for _, recovery := range []time.Duration{0, DefaultRecovery} { // without a pool, and with one
		n, a := newMTPNetwork(t), listening(1).named("a").in(7)
		a.Options.Recovery = recovery
		us := n.node(nodeConfig(2, a, listening(2).named("b")))
		peer := n.node(nodeConfig(1, connecting(1, 0).in(7), connecting(2, 0)))
		n.load(time.Second, us, peer)
		us.block("a", true)
		n.load(5*time.Second, us, peer)
		peer.expectUplinks("1 down down: cannot connect: dial 127.0.0.1:2905: connection refused", "2 ok")
		us.block("a", false)
		n.load(2*time.Second, us, peer)
		us.expectUplinks("a ok active", "b ok active")
		n.expectAllAnswered(us, peer)
		us.expectAlarms(0)
	}
}

func TestTheLastUplinkEndsItsDialoguesButBeginsNone(t *testing.T) {
	n := newMTPNetwork(t)
	peer, us := n.node(nodeConfig(2, listening(1))), n.node(nodeConfig(1, connecting(1, 0)))
	n.load(100*time.Millisecond, us, peer)
	us.block("1", true)
	us.expectReach(at(2), "no uplink is active")
	if us.ask(at(2)); us.TCAP.Len() > 200 {
		t.Error("a dialogue began")
	}
	us.asked--
	n.expectAllAnswered(us, peer)
	us.expectUplinks("1 blocked blocked") // before the drain's limit, as nothing was left to wait for
}

func TestUnblockingAtAnyMomentBringsTheUplinkBack(t *testing.T) {
	for pause := time.Duration(0); pause < 3*time.Second; pause += 125 * time.Millisecond {
		n := newMTPNetwork(t)
		us, peer := n.pair()
		n.load(10*time.Millisecond, us)
		us.block("1", true)
		n.load(pause, us)
		us.block("1", false)
		n.expectAllAnswered(us)
		us.expectUplinks("1 ok active", "2 ok active")
		peer.expectUplinks("a ok active", "b ok active")
		if us.expectAlarms(0); n.net.Open() != 4 {
			t.Errorf("after %v, %d ends of connections are open", pause, n.net.Open())
		}
	}
}

func TestAStandbyTakesOverFromABlockedUplinkAtOnce(t *testing.T) {
	n, in := newMTPNetwork(t), listening(1).in(7)
	in.Options.TrafficMode = ua.Override
	n.node(nodeConfig(2, in))
	us := n.node(nodeConfig(1, connecting(1, 0).in(7).named("x"), connecting(1, 0).in(7).named("y")))
	n.loop.Run(time.Minute)
	us.expectUplinks("x ok standby: another ASP has the traffic", "y ok active")
	n.load(time.Second, us)
	us.block("y", true)
	n.loop.Run(2 * time.Millisecond)
	n.load(3*time.Second, us)
	us.expectUplinks("x ok active", "y blocked blocked")
	n.expectAllAnswered(us)
	us.expectAlarms(0)
}
