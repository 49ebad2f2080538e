package endurance

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/transport"
)

const (
	floodSize = 300
	// floodSource is another address on loopback, as the console counts each one's connections.
	floodSource = "127.0.0.2:0"
	// noTimeout leaves it to the limits to end idle connections.
	noTimeout = "call_timeout = '10m'\n"
)

// flood is connections that say nothing, and stay until the gateway closes them.
type flood struct {
	conns []transport.Conn
	ended int
}

func (*flood) Receive(time.Time, uint16, []byte) {}
func (f *flood) Lost(time.Time, error)           { f.ended++ }

// flood returns once the gateway holds no more of the connections than it may.
func (s *site) flood(to port, held int) *flood {
	f := &flood{}
	s.do(func(time.Time) {
		for range floodSize {
			s.Network.Dial(to.Spec, []string{floodSource}, []string{to.address}, func(now time.Time, c transport.Conn, err error) {
				if err != nil {
					f.Lost(now, err)
					return
				}
				f.conns = append(f.conns, c)
				c.Start(f)
			})
		}
	})
	s.Cleanup(func() { s.do(f.ebb) })
	s.await(fmt.Sprintf("%s to close all but %d", to.address, held), func() bool { return floodSize-f.ended <= held })
	return f
}

func (f *flood) ebb(time.Time) {
	for _, c := range f.conns {
		c.Abort()
	}
}

func TestAFloodOfConnections(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	_, uplink := s.listeningNSP(transport.TCP)
	s.start(noTimeout + "max_pending = 100\n" + terminals(2) + uplink + listeners)
	regular := s.worker(0)
	s.awaitService(regular)
	before := s.restingUsage()

	floods := []*flood{
		s.flood(tcpPort(s.xot), 100), s.flood(s.uplinkPort("tcp-in"), 64), s.flood(s.uplinkPort("udp-in"), 64), s.flood(tcpPort(s.console), 64),
	}
	const held = 100 + 3*64
	s.awaitUsage(usage{goroutines: before.goroutines + held, descriptors: before.descriptors + held, heap: before.heap}, held*16*KiB)
	newcomer := s.worker(1)
	s.awaitService(regular, newcomer)
	s.get("/readyz")
	if refused := s.count("xot", "connection refused"); refused != floodSize+1-100 {
		t.Errorf("%d refusals were counted", refused)
	}

	s.do(newcomer.leave)
	for _, f := range floods {
		s.do(f.ebb)
	}
	s.awaitUsage(before, MiB)
	if lines := strings.Count(s.gateway.Output(), "\n"); lines > floodSize {
		t.Errorf("the log has %d lines", lines)
	}
}

func TestAFloodThatTakesTheLastDescriptor(t *testing.T) {
	t.Parallel()
	const descriptors = 128 // far below max_pending
	s := newSite(t)
	n, uplink := s.listeningNSP(transport.TCP)
	s.start(noTimeout+terminals(2)+uplink, "-descriptors", fmt.Sprint(descriptors))
	regular := s.worker(0)
	s.awaitService(regular)
	s.get("/api/v1/journal") // SQLite keeps the first search's descriptor for the next
	before := s.restingUsage()

	f := s.flood(tcpPort(s.xot), descriptors/2)
	s.gateway.Await("connection refused.*descriptors have run out")
	newcomer := s.worker(1)
	s.breakUplink(n)
	s.awaitService(regular, newcomer)
	s.get("/api/v1/journal")

	s.do(newcomer.leave)
	s.do(f.ebb)
	s.awaitUsage(before, MiB)
}
