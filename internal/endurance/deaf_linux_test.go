package endurance

import (
	"fmt"
	"io"
	"net"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/sctp"
	"github.com/spbridge/spbridge/x25/xot"
)

// unread is more than the gateway's longest queue and the kernel's buffers hold.
const unread = 24 * MiB

// deafSite has a regular terminal at work, and a second one that has yet to call.
type deafSite struct {
	*site
	regular *terminal
	before  usage
}

func newDeafSite(t *testing.T) *deafSite {
	t.Parallel()
	s := &deafSite{site: newSite(t)}
	_, uplink := s.listeningNSP(transport.TCP)
	s.start("packet_size = 4096\n" + terminals(2) + uplink + listeners)
	s.regular = s.worker(0)
	s.awaitService(s.regular)
	s.before = s.restingUsage()
	return s
}

// deafPeer is a connection that is only written to.
type deafPeer struct {
	io.Closer
	write func(message []byte) error
}

func (s *deafSite) connect(to port) (p deafPeer) {
	if to.Protocol == transport.TCP {
		c, err := new(net.Dialer).DialContext(s.Context(), "tcp", to.address)
		s.must(err)
		p = deafPeer{c, func(message []byte) error { _, err := c.Write(message); return err }}
	} else {
		at := netip.MustParseAddrPort(to.address)
		to.SCTP.OverUDP = true
		c, err := sctp.Dial(s.Context(), sctp.Addr{}, sctp.Addr{IPs: []netip.Addr{at.Addr()}, Port: at.Port()}, to.SCTP)
		s.must(err)
		p = deafPeer{c, func(message []byte) error { return c.WriteMessages([]sctp.Message{{Data: message}}) }}
	}
	s.Cleanup(func() { _ = p.Close() })
	return p
}

// pester sends what the gateway answers at the same length, until that ends the connection.
func (p deafPeer) pester(next func() []byte) {
	for sent := 0; sent < unread; {
		message := next()
		if sent += len(message); p.write(message) != nil {
			return
		}
	}
}

func (s *deafSite) expectRecovery() {
	s.Helper()
	s.awaitService(s.regular)
	s.awaitUsage(s.before, MiB)
}

// The terminal acknowledges blindly, or X.25's window would keep the socket from filling.
func TestATerminalThatNeverReads(t *testing.T) {
	s := newDeafSite(t)
	c := s.connect(tcpPort(s.xot))
	s.must(c.write(xot.Append(nil, wiretest.Hex("10 01 0B 80 44020001 06 420C0C 430707 0102"))))
	order, sequence := appath.Message{Type: appath.DGET, UserClass: userClass, Data: make([]byte, 3000)}, byte(0)
	again := func() []byte {
		packet, err := order.Append([]byte{0x10, 0x01, sequence<<5 | sequence<<1}) // P(R) and P(S)
		s.must(err)
		sequence = (sequence + 1) % 8
		return xot.Append(nil, packet)
	}
	s.must(c.write(again()))
	s.until("a response to be stored", func() bool { return s.count("t1", "transaction") == 1 })
	c.pester(again)
	s.gateway.Await(`call cleared" peer=t1 .*the peer has stopped reading`)
	s.expectRecovery()
}

func TestAnUplinksPeerThatNeverReads(t *testing.T) {
	// A BEAT, whose data comes back in its acknowledgement (RFC 4666 §3.5.5).
	beat := slices.Concat(wiretest.Hex("01000303 00003000 00092FF8"), make([]byte, 0x3000-12))
	for _, name := range []string{"tcp-in", "udp-in"} {
		t.Run(name, func(t *testing.T) {
			s := newDeafSite(t)
			c := s.connect(s.uplinkPort(name))
			s.must(c.write(wiretest.Hex("01000301 00000008"))) // ASPUP
			c.pester(func() []byte { return beat })
			s.gateway.Await(`uplink disconnected" peer=` + name + ` .*the peer has stopped reading`)
			s.expectRecovery()
		})
	}
}

// The clients ask for more than their sockets hold, so the console is stuck in a write to each until they go.
func TestConsoleClientsThatNeverRead(t *testing.T) {
	s := newDeafSite(t)
	const request = "%s HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n%s"
	const capture = `{"seconds":300}`
	var clients []deafPeer
	for _, text := range [][]byte{
		slices.Repeat(fmt.Appendf(nil, request, "GET /js/pages/monitor.js", 0, ""), 1000),
		fmt.Appendf(nil, request, "POST /api/v1/capture", len(capture), capture),
	} {
		c := s.connect(tcpPort(s.console))
		s.must(c.write(text))
		clients = append(clients, c)
	}
	s.gateway.Await("verb=capture")
	var busy *terminal
	const orders = 24 // of which each passes four times, so 6 MiB are captured
	s.do(func(now time.Time) {
		settings := xotLine(s.xot)
		settings.Profile.PacketSize = 4096
		busy = s.startTerminal(1, 1, settings)
		for range orders {
			busy.order(now, appath.MaxData, func(time.Time) {})
		}
	})
	s.await("the orders", func() bool { return busy.pending() == 0 })
	s.awaitService(s.regular)
	s.get("/metrics")

	s.do(busy.leave)
	for _, c := range clients {
		s.must(c.Close())
	}
	s.before.heap += orders * appath.MaxData // the stored responses
	s.expectRecovery()
}
