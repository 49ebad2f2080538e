package sctp

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"sync"
	"syscall"
)

const (
	firstDynamicPort = 49152 // RFC 6335 §6
	// bindAttempts bounds the search for a port that is free on all the addresses of an end point.
	bindAttempts = 64
)

var errInUse error = syscall.EADDRINUSE

// network is our own SCTP on one kind of carrier. It holds the sockets, which the process's end points share.
type network struct {
	open      func(local netip.AddrPort) (c carrier, udpPort uint16, err error)
	wildcards bool // open takes them
	// claim is set for raw IP, where a socket sees the packets of other processes too.
	claim func(local netip.AddrPort) (release func(), err error)

	mu    sync.Mutex // is taken after an endpoint's, and guards every binding
	doors []*door
}

func (n *network) raw() bool { return n.claim != nil }

// binding is what the network knows of an endpoint, by which it hands out the packets.
type binding struct {
	local     Addr
	udpPort   uint16
	doors     []*door
	claims    []func()
	listening bool
	peers     map[netip.AddrPort]*embeddedConn // by their SCTP ports
}

func (b *binding) covers(ip netip.Addr) bool {
	return slices.ContainsFunc(b.local.IPs, func(own netip.Addr) bool { return covers(own, ip) })
}

// clashes reports whether two endpoints would want the same packets. They may share a port otherwise,
// as uplinks to two peers often do.
func (b *binding) clashes(other *binding) bool {
	if b.local.Port != other.local.Port || !slices.ContainsFunc(b.local.IPs, other.covers) && !slices.ContainsFunc(other.local.IPs, b.covers) {
		return false
	}
	for peer := range b.peers {
		if other.peers[peer] != nil {
			return true
		}
	}
	return b.listening && other.listening
}

// bind gives an endpoint its sockets and ports, and then has it start. No packet reaches it before that.
func (n *network) bind(e *endpoint, start func() error) (err error) {
	port, udpPort := e.local.Port, e.udpPort
	var idle []*door
	n.mu.Lock()
	for range bindAttempts {
		if e.local.Port, e.udpPort = port, udpPort; port == 0 {
			e.local.Port = uint16(firstDynamicPort + rand.N(1<<16-firstDynamicPort))
		}
		if err = n.tryBind(e, port == 0); err == nil {
			err = start()
		}
		if err != nil {
			idle = append(idle, n.leave(e)...)
		}
		if !errors.Is(err, errInUse) || port != 0 && (udpPort != 0 || n.raw()) {
			break
		}
	}
	n.mu.Unlock()
	awaitReaders(idle)
	return err
}

func (n *network) tryBind(e *endpoint, anyPort bool) error {
	for _, ip := range e.local.IPs {
		if err := n.enter(e, ip); err != nil {
			return err
		}
		if n.raw() {
			release, err := n.claim(netip.AddrPortFrom(ip, e.local.Port))
			if err != nil {
				return err
			}
			e.claims = append(e.claims, release)
		}
	}
	for _, d := range n.doors {
		if d.local.Port() == e.udpPort && slices.ContainsFunc(d.endpoints, func(other *endpoint) bool {
			return other != e && (anyPort && other.local.Port == e.local.Port || e.clashes(&other.binding))
		}) {
			return fmt.Errorf("SCTP port %d: %w", e.local.Port, errInUse)
		}
	}
	return nil
}

// enter puts an endpoint behind the socket for an address, which it opens if need be.
func (n *network) enter(e *endpoint, ip netip.Addr) error {
	find := func(fits func(bound, ip netip.Addr) bool) int {
		return slices.IndexFunc(n.doors, func(d *door) bool { return d.local.Port() == e.udpPort && fits(d.local.Addr(), ip) })
	}
	i := find(covers)
	if i < 0 && ip.IsUnspecified() && (!n.wildcards || !n.raw() && find(overlap) >= 0) {
		return n.enterEach(e, ip)
	}
	if i < 0 {
		c, port, err := n.open(netip.AddrPortFrom(ip, e.udpPort))
		if err != nil {
			return err
		}
		i, e.udpPort = len(n.doors), port
		n.doors = append(n.doors, newDoor(n, c, netip.AddrPortFrom(ip, port)))
	}
	d := n.doors[i]
	d.endpoints, e.doors = appendNew(d.endpoints, e), appendNew(e.doors, d)
	return nil
}

// enterEach stands in for a wildcard socket, where there can be none.
func (n *network) enterEach(e *endpoint, wildcard netip.Addr) error {
	ips, err := machineAddrs(wildcard)
	for i := 0; i < len(ips) && err == nil; i++ {
		err = n.enter(e, ips[i])
	}
	return err
}

// unbind frees an endpoint's ports. The caller must not hold its lock, which a reader may be waiting for.
func (n *network) unbind(e *endpoint) {
	n.mu.Lock()
	idle := n.leave(e)
	n.mu.Unlock()
	awaitReaders(idle)
}

// leave returns the sockets that it has closed, as no one else used them.
func (n *network) leave(e *endpoint) (idle []*door) {
	for _, d := range e.doors {
		if d.endpoints = without(d.endpoints, e); len(d.endpoints) == 0 {
			_ = d.close()
			n.doors, idle = without(n.doors, d), append(idle, d)
		}
	}
	for _, release := range e.claims {
		release()
	}
	e.doors, e.claims = nil, nil
	return idle
}

func without[T comparable](list []T, v T) []T {
	return slices.DeleteFunc(list, func(other T) bool { return other == v })
}
