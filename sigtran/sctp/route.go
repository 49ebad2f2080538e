package sctp

import (
	"net"
	"net/netip"
	"slices"
	"time"
)

// routeLife is how long the routing table's answers are believed.
const routeLife = time.Second

// routes chooses among the addresses of a multihomed end point, until the peer has shown which it uses.
type routes struct {
	known map[netip.Addr]netip.Addr
	since time.Time
}

// source returns the one of our addresses that the routing table has for a peer, or else the nearest.
func (r *routes) source(own []netip.Addr, peer netip.Addr) netip.Addr {
	if time.Since(r.since) > routeLife {
		r.known, r.since = map[netip.Addr]netip.Addr{}, time.Now()
	}
	source, ok := r.known[peer]
	if !ok {
		if source, _ = sourceFor(peer); !slices.Contains(own, source) {
			source = slices.MaxFunc(own, func(a, b netip.Addr) int { return commonBits(a, peer) - commonBits(b, peer) })
		}
		r.known[peer] = source
	}
	return source
}

// commonBits is -1 for addresses of two families.
func commonBits(a, b netip.Addr) int {
	bits := a.BitLen()
	for bits >= 0 && !netip.PrefixFrom(a, bits).Contains(b) {
		bits--
	}
	return bits
}

// sourceFor asks the routing table which of our addresses reaches a peer. Nothing is sent.
func sourceFor(peer netip.Addr) (netip.Addr, error) {
	conn, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(netip.AddrPortFrom(peer, DefaultUDPPort)))
	if err != nil {
		return netip.Addr{}, err
	}
	return conn.LocalAddr().(*net.UDPAddr).AddrPort().Addr().Unmap(), conn.Close()
}

// machineAddrs returns the addresses that a wildcard stands for.
func machineAddrs(wildcard netip.Addr) (ips []netip.Addr, err error) {
	all, err := net.InterfaceAddrs()
	for _, a := range all {
		if p, err := netip.ParsePrefix(a.String()); err == nil && covers(wildcard, p.Addr()) && !p.Addr().IsLinkLocalUnicast() {
			ips = append(ips, p.Addr())
		}
	}
	return ips, err
}

// covers reports whether a socket that is bound to one address takes the packets for another.
func covers(bound, ip netip.Addr) bool {
	return bound == ip || bound.IsUnspecified() && bound.Is4() == ip.Is4()
}

func overlap(a, b netip.Addr) bool { return covers(a, b) || covers(b, a) }
