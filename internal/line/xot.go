package line

import (
	"container/list"
	"net/netip"
	"time"

	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/status"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/x25"
	"github.com/spbridge/spbridge/x25/xot"
)

// The queue holds the largest window, 127 packets of 4,096 octets, twice over.
var xotSpec = transport.Spec{Protocol: transport.TCP, Split: xot.Split, MaxQueue: 1 << 20}

const (
	// leastRoom lets a few terminals connect at once, without each closing the one before it.
	leastRoom     = 4
	noDescriptors = "it has no call, and descriptors have run out"
)

// xotLine answers connections, or makes them.
type xotLine struct {
	Host
	health
	cfg      Config
	admit    Admit
	listener transport.Listener
	pending  list.List // the connections that have no call, oldest first
	room     int       // for those, once descriptors have run out and until none is left; else zero
	circuits map[uint16]*connection
	stopped  bool
}

func (h Host) openXOT(cfg Config, admit Admit) (_ Line, err error) {
	l := &xotLine{Host: h, cfg: cfg, admit: admit, circuits: map[uint16]*connection{}}
	if l.health = h.health(cfg.Name, status.OK, "listening"); cfg.Listen == "" {
		l.health = h.health(cfg.Name, status.Idle, "waiting")
		return l, nil
	}
	spec := xotSpec
	spec.Shed = l.shed
	if l.listener, err = h.Network.Listen(spec, []string{cfg.Listen}, l.accept); err != nil {
		return nil, err
	}
	h.Log.Info("listening", "line", cfg.Name, "type", "xot", report.Address(l.Addr()))
	return l, nil
}

func (l *xotLine) Addr() netip.AddrPort { return addrOf(l.listener) }

func addrOf(l transport.Listener) netip.AddrPort {
	if l == nil {
		return netip.AddrPort{}
	}
	return l.Addr()
}

func (l *xotLine) Deafen(now time.Time) {
	if l.listener != nil {
		l.listener.Close()
	}
	for l.pending.Len() > 0 {
		l.oldest().Abort(now, nil)
	}
}

// Takes allows any other setting to change, as each connection has its own copy.
func (l *xotLine) Takes(cfg *Config) bool {
	return cfg.Type == XOT && cfg.Listen == l.cfg.Listen && cfg.Connect == l.cfg.Connect
}

func (l *xotLine) Update(cfg *Config) { l.cfg = *cfg }

func (l *xotLine) Rest(now time.Time) {
	if l.listener == nil {
		l.rest(now, "waiting")
	}
}

func (l *xotLine) Stop(now time.Time) {
	l.retire(now)
	l.Loop.Until(func() bool { return l.pending.Len() == 0 }, stopTimeout, func(now time.Time) {
		l.Deafen(now)
		l.stopped = true
	})
}

func (l *xotLine) Stopped() bool { return l.stopped }

// Dial sets up the line's permanent circuit, if it has one, in place of a call.
func (l *xotLine) Dial(setup x25.Setup, user User, done func(now time.Time, c *Call, err error)) (cancel func()) {
	return l.Network.Dial(xotSpec, nil, []string{l.cfg.Connect}, func(now time.Time, conn transport.Conn, err error) {
		if l.report(now, err); err != nil {
			done(now, nil, err)
			return
		}
		c := l.connect(conn)
		if len(l.cfg.Circuits) == 0 {
			err = c.Place(now, setup)
		} else {
			p := l.cfg.Circuits[0]
			err = c.session.Connect(now, xot.PVC{
				Initiator: xot.End{Interface: "spbridge", Channel: p.Channel}, Responder: xot.End{Interface: p.Interface, Channel: p.Channel},
				PacketSize: p.PacketSize, Window: p.Window,
			})
		}
		if err != nil {
			c.Abort(now, nil)
			done(now, nil, err)
			return
		}
		c.Calling, c.User = setup.Calling, user
		done(now, &c.Call, nil)
	})
}

func (l *xotLine) accept(now time.Time, conn transport.Conn) {
	if _, from := conn.Addrs(); !l.cfg.Allow.Admits(from) {
		l.refuse(now, from, "the source is not in the line's allow list")
		conn.Abort()
		return
	}
	c := l.connect(conn)
	c.callBy = now.Add(l.cfg.CallTimeout)
	c.session.Await(c.callBy)
	c.session.Offer(c.findCircuit)
	l.hold(now, c)
}

// hold makes room by closing the oldest connection, so that idle ones cannot keep a terminal out.
func (l *xotLine) hold(now time.Time, c *connection) {
	switch waiting := l.pending.Len(); {
	case waiting == 0:
		l.room = 0
	case waiting >= l.cfg.MaxPending:
		l.evict(now, "too many connections have no call")
	case waiting == l.room:
		l.evict(now, noDescriptors)
	}
	c.pending = l.pending.PushBack(c)
}

// shed halves the connections that have no call, and keeps them at that, which leaves descriptors for
// terminals, uplinks and the console while a flood lasts.
func (l *xotLine) shed(now time.Time) bool {
	if l.pending.Len() < 2*leastRoom {
		return false
	}
	for l.room = l.pending.Len() / 2; l.pending.Len() > l.room; {
		l.evict(now, noDescriptors)
	}
	return true
}

func (l *xotLine) evict(now time.Time, why string) {
	oldest := l.oldest()
	l.refuse(now, oldest.Peer, why)
	if oldest.User == nil { // a terminal still gets its Clear Request
		oldest.conn.Abort()
	}
	oldest.Abort(now, nil)
}

func (l *xotLine) oldest() *connection { return l.pending.Front().Value.(*connection) }

func (l *xotLine) release(c *connection) {
	if c.pending != nil {
		l.pending.Remove(c.pending)
		c.pending = nil
	}
}

func (l *xotLine) refuse(now time.Time, from netip.AddrPort, why string) {
	l.Log.Refusal(now, report.Key{Peer: l.cfg.Name, Event: "connection refused", Detail: why}, from)
}
