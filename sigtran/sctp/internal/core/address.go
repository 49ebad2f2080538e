package core

import (
	"net/netip"
	"slices"
)

var broadcast = netip.AddrFrom4([4]byte{255, 255, 255, 255})

func notUnicast(addr netip.Addr) bool {
	return !addr.IsValid() || addr.IsUnspecified() || addr.IsMulticast() || addr == broadcast
}

func unmap(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(a.Addr().Unmap(), a.Port()) }

// owns reports whether a packet sent to addr, which is zero if unknown, is for this endpoint.
func (e *Endpoint) owns(addr netip.Addr) bool {
	same := func(own netip.Addr) bool { return own.WithZone("") == addr.WithZone("") }
	return len(e.cfg.Addrs) == 0 || !addr.IsValid() || slices.ContainsFunc(e.cfg.Addrs, same)
}

func (e *Endpoint) hasFamily(addr netip.Addr) bool {
	same := func(own netip.Addr) bool { return own.Is4() == addr.Is4() }
	return len(e.cfg.Addrs) == 0 || slices.ContainsFunc(e.cfg.Addrs, same)
}

func (e *Endpoint) multihomed() bool { return len(e.cfg.Addrs) > 1 }

// source returns the address to send from, given the one that was learnt, if any.
func (e *Endpoint) source(learnt netip.Addr) netip.Addr {
	if !learnt.IsValid() && len(e.cfg.Addrs) == 1 {
		return e.cfg.Addrs[0]
	}
	return learnt
}

// appendOffer appends the value of an INIT or INIT ACK as far as our addresses. A single one is not listed,
// so that it may be translated on the way.
func (e *Endpoint) appendOffer(b []byte, o offer) []byte {
	if b = o.append(b); e.multihomed() {
		b = appendAddrs(b, e.cfg.Addrs)
	}
	return b
}

// peerAddrs returns the source of an INIT or INIT ACK, and those that it lists that we could use (§5.1.2).
func (e *Endpoint) peerAddrs(source netip.Addr, params tlvs) []netip.Addr {
	addrs := []netip.Addr{source}
	for p := range params.all() {
		switch addr := parseAddr(p); {
		case len(addrs) == MaxAddrs:
			return addrs
		case notUnicast(addr), slices.Contains(addrs, addr):
		case addr.IsLoopback() && !source.IsLoopback(): // that would be this machine, not the peer
		case addr.Is6() && addr.IsLinkLocalUnicast(): // no telling on which link
		case addr.Is4() == source.Is4(), e.multihomed() && e.hasFamily(addr):
			addrs = append(addrs, addr)
		}
	}
	return addrs
}

// setPaths makes addrs the peer's addresses, but for any that another association has. Paths that remain
// keep their order and their state.
func (a *Association) setPaths(addrs []netip.Addr, in *arrival) {
	a.e.unregister(a)
	a.paths = slices.DeleteFunc(a.paths, func(p *path) bool { return !slices.Contains(addrs, p.addr.Addr()) })
	for _, addr := range addrs {
		if a.path(addr) == nil && a.e.find(a.port, addr) == nil {
			a.paths = append(a.paths, a.newPath(netip.AddrPortFrom(addr, in.from.Port())))
		}
	}
	if !a.e.multihomed() {
		for _, p := range a.paths {
			p.local = in.to // the only one that the peer knows
		}
	}
	a.e.register(a)
}

// added returns those of addrs that are new to the association.
func (a *Association) added(addrs []netip.Addr) []netip.Addr {
	return slices.DeleteFunc(slices.Clone(addrs), func(addr netip.Addr) bool { return a.path(addr) != nil })
}
