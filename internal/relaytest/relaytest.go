// Package relaytest stands between two UDP ports on loopback, so that a test can see the traffic and cut it.
package relaytest

import (
	"bytes"
	"net"
	"net/netip"
	"slices"
	"sync"
	"testing"
)

// Relay forwards between a server and whoever else wrote to it last. It ends with its test.
type Relay struct {
	Port uint16

	mu      sync.Mutex
	cut     bool
	packets [][]byte
}

// Start returns a relay to a port of 127.0.0.1.
func Start(t *testing.T, serverPort uint16) *Relay {
	t.Helper()
	server := netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), serverPort)
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: server.Addr().AsSlice()})
	if err != nil {
		t.Fatal(err)
	}
	_ = conn.SetReadBuffer(4 << 20)
	r := &Relay{Port: conn.LocalAddr().(*net.UDPAddr).AddrPort().Port()}
	var forwarding sync.WaitGroup
	forwarding.Go(func() { r.forward(conn, server) })
	t.Cleanup(func() { _ = conn.Close(); forwarding.Wait() })
	return r
}

func (r *Relay) forward(conn *net.UDPConn, server netip.AddrPort) {
	var client netip.AddrPort
	for buffer := make([]byte, 64<<10); ; {
		n, from, err := conn.ReadFromUDPAddrPort(buffer)
		if err != nil {
			return
		}
		if !r.passes(buffer[:n]) {
			continue
		}
		to := client
		if from != server {
			client, to = from, server
		}
		_, _ = conn.WriteToUDPAddrPort(buffer[:n], to)
	}
}

func (r *Relay) passes(packet []byte) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.packets = append(r.packets, bytes.Clone(packet))
	return !r.cut
}

// Cut has the relay drop every packet, or forward them again.
func (r *Relay) Cut(cut bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.cut = cut
}

// Packets returns all that have come, dropped or not.
func (r *Relay) Packets() [][]byte {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.packets)
}
