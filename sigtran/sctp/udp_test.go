package sctp

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/relaytest"
)

// relay puts one between the last listener and those who dial it.
func (r *rig) relay() *relaytest.Relay {
	relay := relaytest.Start(r.T, r.udpPort)
	r.udpPort = relay.Port
	return relay
}

func TestDialSaysWhyItFailed(t *testing.T) {
	onUDP(t, func(r *rig) {
		r.listen(at(2905, "127.0.0.1"), Options{})
		if _, err := r.dial(Addr{}, at(2906, "127.0.0.1"), Options{}); !errors.Is(err, ErrRefused) {
			r.Errorf("another SCTP port: got %v", err)
		}
		r.relay().Cut(true)
		if _, err := r.dial(Addr{}, at(2905, "127.0.0.1"), hasty); !errors.Is(err, ErrTimeout) || !strings.Contains(err.Error(), fmt.Sprint("UDP port ", r.udpPort)) {
			r.Errorf("silence: got %v", err)
		}
		ctx, cancel := context.WithTimeout(r.Context(), time.Millisecond)
		defer cancel()
		patient := Options{RTOMin: time.Hour, RemoteUDPPort: r.udpPort}.withDefaults()
		if _, err := r.stack.dial(ctx, Addr{}, at(2905, "127.0.0.1"), patient); !errors.Is(err, context.DeadlineExceeded) {
			r.Errorf("cancelled: got %v", err)
		}
	})
}

func TestARestartedPeerGetsANewConnectionAndNothingStale(t *testing.T) {
	onUDP(t, func(r *rig) {
		l := r.listen(at(2905, "127.0.0.1"), Options{})
		relay := r.relay()
		before, old := r.connect(l, at(3001), Options{})
		relay.Cut(true)
		r.check(before.Close(), old.WriteMessage(1, []byte("stale")))
		for len(relay.Packets()) < 6 { // the handshake, the ABORT and the DATA
			time.Sleep(time.Millisecond)
		}
		relay.Cut(false)
		client, server := r.connect(l, at(3001), Options{})
		if read, write := readError(old), old.WriteMessage(1, []byte("stale")); !errors.Is(read, ErrRestarted) || !errors.Is(write, ErrRestarted) {
			r.Errorf("got %v and %v", read, write)
		}
		r.check(old.Close())
		r.talk(client, server)
	})
}

func TestAWildcardAnswersFromTheAddressThatWasAddressed(t *testing.T) {
	r := &rig{T: t, stack: overUDP}
	if r.need("127.0.0.2"); !overUDP.wildcards {
		t.Skip("this system has no wildcard sockets")
	}
	l := r.listen(at(0, "0.0.0.0"), Options{})
	client, server := r.connect(l, at(0, "127.0.0.1"), Options{}, "127.0.0.2")
	_, remote := client.Addrs()
	if local, _ := server.Addrs(); local != remote || remote.Addr().String() != "127.0.0.2" {
		t.Errorf("the server is at %v, and the client has it at %v", local, remote)
	}
	r.talk(client, server)
}

func TestAWildcardSharesAUDPPortWithOneAddress(t *testing.T) {
	onUDP(t, func(r *rig) {
		for _, ips := range [][]string{{"127.0.0.1", "0.0.0.0"}, {"0.0.0.0", "127.0.0.1"}} {
			first := r.listen(at(1, ips[0]), Options{})
			second := r.listen(at(2, ips[1]), Options{LocalUDPPort: first.UDPPort()})
			r.talk(r.connect(first, Addr{}, Options{}, "127.0.0.1"))
			r.talk(r.connect(second, Addr{}, Options{}, "127.0.0.1"))
		}
	})
}

func TestStrayDatagramsDoNoHarm(t *testing.T) {
	onUDP(t, func(r *rig) {
		l := r.listen(at(0x0101, "127.0.0.1"), Options{})
		stray, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(netip.AddrPortFrom(l.Addr().Addr(), l.UDPPort())))
		r.check(err)
		r.closeAtEnd(stray)
		for size := range 40 {
			_, err := stray.Write([]byte(strings.Repeat("\x01", size)))
			r.check(err)
		}
		r.talk(r.connect(l, Addr{}, Options{}))
	})
}

// losing is a carrier that loses the first COOKIE ACK.
type losing struct {
	carrier
	lost *atomic.Bool
}

func (c losing) send(packet []byte, from netip.Addr, to netip.AddrPort) {
	const cookieAck = 11
	if packet[commonHeader] != cookieAck || c.lost.Swap(true) {
		c.carrier.send(packet, from, to)
	}
}

// The peer is up first, and probes from an address that was not dialled. An ABORT would end its association.
func TestASharedPortKnowsADiallersPacketsByTheirTag(t *testing.T) {
	var lost atomic.Bool
	r := &rig{T: t, stack: &network{open: func(local netip.AddrPort) (carrier, uint16, error) {
		c, port, err := openUDP(local)
		return losing{c, &lost}, port, err
	}}}
	r.need("127.0.0.2", "127.0.0.4", "127.0.0.5")
	local := at(2905, "127.0.0.1", "127.0.0.4")
	shared := Options{LocalUDPPort: r.listen(local, Options{}).UDPPort()}
	r.talk(r.connect(r.listen(at(2906, "127.0.0.2", "127.0.0.5"), Options{}), local, shared))
}
