package memnet

import (
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/transport"
)

var errCrashed = errors.New("the host has crashed")

// Host is one process's use of the network. It implements [transport.Network].
type Host struct {
	// Sent, if set, sees each message or frame as the host sends it, and must not keep it.
	Sent func(spec *transport.Spec, message []byte)
	// Arrived, if set, is given each one that reaches the host. It may deliver that late, twice or never.
	Arrived func(spec *transport.Spec, message []byte, deliver func(message []byte))

	network *Network
	devices []*portConn
	crashed bool
}

// NewHost returns a host that has nothing open.
func (n *Network) NewHost() *Host { return &Host{network: n} }

// Conns returns the host's ends of connections, oldest first.
func (h *Host) Conns() []*Conn {
	return slices.DeleteFunc(slices.Clone(h.network.conns), func(c *Conn) bool { return c.host != h })
}

// Held returns how many connections, listeners and devices the host has open.
func (h *Host) Held() int {
	held := len(h.Conns()) + len(h.devices)
	for _, l := range h.network.listeners {
		if l.host == h {
			held++
		}
	}
	return held
}

// Crash cuts the host off for good, so that nothing which its machines still do has any effect.
// Its peers notice after the given time.
func (h *Host) Crash(noticed time.Duration) {
	h.crashed = true
	maps.DeleteFunc(h.network.listeners, func(_ netip.AddrPort, l *listener) bool { return l.host == h })
	for _, c := range h.Conns() {
		c.Stall(noticed)
		c.lose(errCrashed)
	}
	for len(h.devices) > 0 {
		h.devices[0].lose(errCrashed)
	}
}

type listener struct {
	host   *Host
	addr   netip.AddrPort
	spec   transport.Spec
	accept func(time.Time, transport.Conn)
}

func (l *listener) Addr() netip.AddrPort { return l.addr }

func (l *listener) Close() {
	if n := l.host.network; n.listeners[l.addr] == l {
		delete(n.listeners, l.addr)
	}
}

// Listen implements [transport.Network].
func (h *Host) Listen(spec transport.Spec, local []string, accept func(time.Time, transport.Conn)) (transport.Listener, error) {
	l := &listener{h, netip.MustParseAddrPort(local[0]), spec, accept}
	switch {
	case h.crashed:
		return nil, errCrashed
	case h.network.listeners[l.addr] != nil:
		return nil, fmt.Errorf("listen %v: address already in use", l.addr)
	}
	h.network.listeners[l.addr] = l
	return l, nil
}

// Dial implements [transport.Network].
func (h *Host) Dial(spec transport.Spec, local, remote []string, done func(time.Time, transport.Conn, error)) (cancel func()) {
	n := h.network
	if p := n.ports[remote[0]]; p != nil {
		return h.soon(func(now time.Time) {
			c, err := p.open(h, spec)
			done(now, c, err)
		})
	}
	n.lastPort++
	from := netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), n.lastPort)
	if len(local) > 0 {
		from = netip.MustParseAddrPort(local[0])
	}
	return h.soon(func(now time.Time) {
		l := n.listeners[netip.MustParseAddrPort(remote[0])]
		if l == nil {
			done(now, nil, fmt.Errorf("dial %s: connection refused", remote[0]))
			return
		}
		client := &Conn{host: h, spec: spec, local: from, remote: l.addr}
		server := &Conn{host: l.host, spec: l.spec, local: l.addr, remote: from, peer: client}
		client.peer, n.conns = server, append(n.conns, client, server)
		l.accept(now, server)
		done(now, client, nil)
	})
}

func (h *Host) soon(f func(now time.Time)) (cancel func()) {
	return h.network.loop.After(latency, func(now time.Time) {
		if !h.crashed {
			f(now)
		}
	}).Stop
}

// send reports whether the message leaves the host.
func (h *Host) send(spec *transport.Spec, message []byte) bool {
	if h.Sent != nil && !h.crashed {
		h.Sent(spec, message)
	}
	return !h.crashed
}

func (h *Host) receive(spec *transport.Spec, message []byte, deliver func(message []byte)) {
	if h.Arrived == nil {
		deliver(message)
	} else {
		h.Arrived(spec, message, deliver)
	}
}
