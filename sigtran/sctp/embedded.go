package sctp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/spbridge/spbridge/sigtran/sctp/internal/core"
)

// backlog is how many associations may wait to be accepted.
const backlog = 128

func (n *network) dial(ctx context.Context, local, remote Addr, o Options) (*Conn, error) {
	local, err := local.toward(remote.IPs)
	if err != nil {
		return nil, err
	}
	if n.raw() {
		o.RemoteUDPPort = 0
	}
	e := &endpoint{binding: binding{local: local, peers: map[netip.AddrPort]*embeddedConn{}}}
	c := newEmbeddedConn(e)
	var peers []netip.AddrPort
	for _, ip := range remote.IPs {
		e.peers[netip.AddrPortFrom(ip, remote.Port)] = c
		peers = append(peers, netip.AddrPortFrom(ip, o.RemoteUDPPort))
	}
	if err := n.start(e, o); err != nil {
		return nil, err
	}
	conn, err := c.connect(ctx, peers, remote.Port)
	if err != nil {
		_ = c.close()
	}
	if errors.Is(err, ErrTimeout) && !n.raw() {
		err = fmt.Errorf("%w (UDP port %d)", err, o.RemoteUDPPort)
	}
	return conn, err
}

// toward replaces a wildcard with the addresses that reach a peer, so that the peer can be told of each.
func (a Addr) toward(peer []netip.Addr) (_ Addr, err error) {
	if len(a.IPs) > 0 && !slices.ContainsFunc(a.IPs, netip.Addr.IsUnspecified) {
		return a, nil
	}
	a.IPs = nil
	for _, ip := range peer {
		if source, noRoute := sourceFor(ip); noRoute == nil {
			a.IPs = appendNew(a.IPs, source)
		} else {
			err = cmp.Or(err, noRoute)
		}
	}
	if a.IPs == nil {
		return a, err
	}
	return a, nil
}

func (c *embeddedConn) connect(ctx context.Context, peers []netip.AddrPort, port uint16) (_ *Conn, err error) {
	e := c.endpoint
	defer context.AfterFunc(ctx, func() {
		e.mu.Lock()
		defer e.mu.Unlock()
		c.changed.Broadcast()
	})()
	e.mu.Lock()
	defer e.unlock()
	if c.association, err = e.machine.Connect(time.Now(), peers, port); err != nil {
		return nil, err
	}
	for c.association.User = c; c.public == nil; e.wait(&c.changed) {
		if err := cmp.Or(c.ended, ctx.Err()); err != nil {
			return nil, err
		}
	}
	return c.public, nil
}

type embeddedListener struct {
	endpoint *endpoint
	changed  sync.Cond
	waiting  []*embeddedConn
	closed   bool
}

func (n *network) listen(local Addr, o Options) (*Listener, error) {
	if slices.Contains(local.IPs, netip.IPv6Unspecified()) { // takes IPv4 too, as the kernel's does
		local.IPs = appendNew(local.IPs, netip.IPv4Unspecified())
	}
	e := &endpoint{binding: binding{local: local, listening: true, peers: map[netip.AddrPort]*embeddedConn{}}}
	e.listener = &embeddedListener{endpoint: e, changed: sync.Cond{L: &e.mu}}
	if err := n.start(e, o); err != nil {
		return nil, err
	}
	return &Listener{e.listener, netip.AddrPortFrom(local.IPs[0], e.local.Port), e.udpPort}, nil
}

// offer queues an association that is up. A dialler, whose listener is nil, takes none.
func (l *embeddedListener) offer(now time.Time, a *core.Association) {
	if l == nil || l.closed || len(l.waiting) == backlog {
		a.Abort(now, "not accepted")
		return
	}
	c := newEmbeddedConn(l.endpoint)
	c.association, a.User = a, c
	c.establish()
	l.waiting = append(l.waiting, c)
	l.changed.Signal()
}

func (l *embeddedListener) accept() (*Conn, error) {
	e := l.endpoint
	e.mu.Lock()
	defer e.mu.Unlock()
	for len(l.waiting) == 0 {
		if l.closed {
			return nil, net.ErrClosed
		}
		l.changed.Wait()
	}
	c := l.waiting[0]
	l.waiting = slices.Delete(l.waiting, 0, 1)
	e.users++
	return c.public, nil
}

func (l *embeddedListener) close() error {
	e := l.endpoint
	e.mu.Lock()
	if l.closed {
		e.mu.Unlock()
		return net.ErrClosed
	}
	defer e.release()
	l.closed = true
	e.machine.SetListen(false)
	for _, c := range l.waiting {
		c.association.Abort(time.Now(), "not accepted")
	}
	l.waiting = nil
	l.changed.Broadcast()

	e.network.mu.Lock()
	defer e.network.mu.Unlock()
	e.listening = false
	return nil
}
