package ss7

import (
	"net/netip"
	"slices"

	"github.com/spbridge/spbridge/internal/transport"
)

// holdsPortOf reports whether the uplink may be using a local port that another one needs.
func (u *uplink) holdsPortOf(other *uplink) bool {
	if u.phase == closed && u.listener == nil || u.Protocol != other.Protocol {
		return false
	}
	if port := u.SCTP.LocalUDPPort; u.Protocol == transport.SCTPOverUDP && port != 0 && port == other.SCTP.LocalUDPPort {
		return true
	}
	held := slices.Concat(u.Listen, u.Bind)
	if u.listener != nil { // the system may have chosen the port
		held = append(held, u.listener.Addr().String())
	}
	return slices.ContainsFunc(slices.Concat(other.Listen, other.Bind), func(needed string) bool {
		return slices.ContainsFunc(held, func(address string) bool { return overlap(address, needed) })
	})
}

// overlap reports whether two local addresses may be the same. A name or a wildcard may stand for any host.
func overlap(a, b string) bool {
	hostA, portA, _ := transport.SplitAddress(a)
	hostB, portB, _ := transport.SplitAddress(b)
	ipA, errA := netip.ParseAddr(hostA)
	ipB, errB := netip.ParseAddr(hostB)
	anyHost := errA != nil || errB != nil || ipA.IsUnspecified() || ipB.IsUnspecified()
	return portA != 0 && portA == portB && (anyHost || ipA.Unmap() == ipB.Unmap())
}
