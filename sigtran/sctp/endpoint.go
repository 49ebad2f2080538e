package sctp

import (
	"cmp"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/spbridge/spbridge/sigtran/sctp/internal/core"
)

const (
	defaultMTU = 1280 // the least that IPv6 allows, which leaves room for a tunnel on Ethernet

	ipv4Header, ipv6Header, udpHeader = 20, 40, 8
)

// endpoint gives the protocol machine its sockets, its clock and a lock. Each Listen and each Dial makes one.
type endpoint struct {
	binding
	network         *network
	payloadProtocol uint32

	mu       sync.Mutex
	machine  *core.Endpoint
	timer    *time.Timer
	due      time.Time // of the timer, or zero
	users    int       // the listener and the connections that have not been closed
	listener *embeddedListener
	routes   routes
}

// start binds an endpoint that has one user.
func (n *network) start(e *endpoint, o Options) error {
	e.network, e.payloadProtocol, e.users = n, o.PayloadProtocol, 1
	if !n.raw() {
		e.udpPort = o.LocalUDPPort
	}
	cfg := core.Config{Options: e.parameters(o), Listen: e.listening, Send: e.send, Notify: e.notify}
	if !slices.ContainsFunc(e.local.IPs, netip.Addr.IsUnspecified) {
		cfg.Addrs = e.local.IPs
	}
	return n.bind(e, func() (err error) {
		cfg.Port = e.local.Port
		e.machine, err = core.NewEndpoint(cfg)
		return err
	})
}

func (e *endpoint) parameters(o Options) core.Options {
	headers := ipv4Header
	if slices.ContainsFunc(e.local.IPs, netip.Addr.Is6) {
		headers = ipv6Header
	}
	if !e.network.raw() {
		headers += udpHeader
	}
	return core.Options{
		OutStreams: o.Streams, InStreams: o.InboundStreams,
		RTOInitial: o.RTOInitial, RTOMin: o.RTOMin, RTOMax: o.RTOMax, HeartbeatInterval: o.Heartbeat, SACKDelay: o.SACKDelay,
		PathMaxRetrans: o.PathRetransmissions, AssocMaxRetrans: o.AssociationRetransmissions, MaxInitRetrans: initRetransmissions,
		MTU: cmp.Or(o.MTU, defaultMTU) - headers, MaxMessage: maxMessage,
	}
}

// unlock ends every use of the machine, and sets the timer. One that is early does no harm, and is left.
func (e *endpoint) unlock() {
	e.arm()
	e.mu.Unlock()
}

func (e *endpoint) arm() {
	next := e.machine.Deadline()
	if next.IsZero() || !e.due.IsZero() && !next.Before(e.due) {
		return
	}
	if e.due = next; e.timer == nil {
		e.timer = time.AfterFunc(time.Until(next), e.expire)
	} else {
		e.timer.Reset(time.Until(next))
	}
}

// wait releases the lock until something has changed.
func (e *endpoint) wait(changed *sync.Cond) {
	e.arm()
	changed.Wait()
}

func (e *endpoint) expire() {
	e.mu.Lock()
	defer e.unlock()
	if e.due = (time.Time{}); e.users > 0 {
		e.machine.Advance(time.Now())
	}
}

func (e *endpoint) receive(packet []byte, from netip.AddrPort, to netip.Addr) {
	e.mu.Lock()
	defer e.unlock()
	if e.users > 0 {
		_ = e.machine.Receive(time.Now(), packet, from, to) // a bad packet is dropped, as a kernel drops it
	}
}

func (e *endpoint) hasTag(tag uint32) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.machine.HasTag(tag)
}

// release is unlock for a user that has finished. The last one frees the ports.
func (e *endpoint) release() {
	e.users--
	last := e.users == 0
	if last && e.timer != nil {
		e.timer.Stop()
	}
	if e.unlock(); last {
		e.network.unbind(e)
	}
}

func (e *endpoint) send(packet []byte, from netip.Addr, to netip.AddrPort) {
	if !from.IsValid() {
		from = e.routes.source(e.local.IPs, to.Addr())
	}
	for _, d := range e.doors {
		if covers(d.local.Addr(), from) {
			d.send(packet, from, to)
			return
		}
	}
}

func (e *endpoint) notify(now time.Time, event core.Event) {
	if c, ok := event.Assoc.User.(*embeddedConn); ok {
		c.notify(now, event)
	} else if event.Kind == core.EventUp {
		e.listener.offer(now, event.Assoc)
	}
}
