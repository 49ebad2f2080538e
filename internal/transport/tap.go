package transport

import (
	"net/netip"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/loop"
)

// Flow describes a connection to an Observer.
type Flow struct {
	Spec          Spec
	Local, Remote netip.AddrPort
	Accepted      bool     // the peer made the connection
	Near, Far     []string // the end points as Listen or Dial was given them
}

// Observer is told of a connection before its next message, and returns what is to see its messages, or nil.
type Observer func(now time.Time, f Flow) Watcher

// Watcher sees a message, which it must not keep.
type Watcher func(now time.Time, outbound bool, stream uint16, message []byte)

// Tap returns n with all of its traffic shown to observe.
func Tap(l *loop.Loop, n Network, observe Observer) Network {
	t := NewTaps(l, n)
	t.Attach(observe)
	return t
}

// Taps is a network whose observers come and go. While it has none, it only passes messages on.
type Taps struct {
	loop    *loop.Loop
	network Network
	taps    []*tap
}

type tap struct {
	observe  Observer
	watchers map[*tappedConn]Watcher
}

// NewTaps returns n, with no observer yet.
func NewTaps(l *loop.Loop, n Network) *Taps { return &Taps{loop: l, network: n} }

// Attach shows observe all traffic from now on, also that of the connections that are up already.
func (t *Taps) Attach(observe Observer) (detach func()) {
	added := &tap{observe, map[*tappedConn]Watcher{}}
	t.taps = append(t.taps, added)
	return func() { t.taps = slices.DeleteFunc(t.taps, func(other *tap) bool { return other == added }) }
}

// Listen implements [Network].
func (t *Taps) Listen(spec Spec, local []string, accept func(time.Time, Conn)) (Listener, error) {
	return t.network.Listen(spec, local, func(now time.Time, c Conn) {
		accept(now, &tappedConn{Conn: c, network: t, flow: Flow{Spec: spec, Accepted: true, Near: local}})
	})
}

// Dial implements [Network].
func (t *Taps) Dial(spec Spec, local, remote []string, done func(time.Time, Conn, error)) (cancel func()) {
	return t.network.Dial(spec, local, remote, func(now time.Time, c Conn, err error) {
		if err == nil {
			c = &tappedConn{Conn: c, network: t, flow: Flow{Spec: spec, Near: local, Far: remote}}
		}
		done(now, c, err)
	})
}

type tappedConn struct {
	Conn
	receiver Receiver
	network  *Taps
	flow     Flow
	open     bool
}

func (c *tappedConn) Start(r Receiver) {
	c.flow.Local, c.flow.Remote = c.Addrs()
	c.receiver, c.open = r, true
	for _, t := range c.network.taps {
		c.watcher(t)
	}
	c.Conn.Start(c)
}

func (c *tappedConn) watcher(t *tap) Watcher {
	w, known := t.watchers[c]
	if !known && c.open {
		w = t.observe(c.network.loop.Now(), c.flow)
		t.watchers[c] = w
	}
	return w
}

func (c *tappedConn) show(outbound bool, stream uint16, message []byte) {
	for _, t := range c.network.taps {
		if watch := c.watcher(t); watch != nil {
			watch(c.network.loop.Now(), outbound, stream, message)
		}
	}
}

func (c *tappedConn) end() {
	c.open = false
	for _, t := range c.network.taps {
		delete(t.watchers, c)
	}
}

func (c *tappedConn) Send(stream uint16, message []byte) {
	c.show(true, stream, message)
	c.Conn.Send(stream, message)
}

func (c *tappedConn) Close() {
	c.end()
	c.Conn.Close()
}

func (c *tappedConn) Abort() {
	c.end()
	c.Conn.Abort()
}

func (c *tappedConn) Receive(now time.Time, stream uint16, message []byte) {
	c.show(false, stream, message)
	c.receiver.Receive(now, stream, message)
}

func (c *tappedConn) Lost(now time.Time, cause error) {
	c.end()
	c.receiver.Lost(now, cause)
}

func (c *tappedConn) Disturbed(now time.Time, cause error) {
	c.receiver.(FrameReceiver).Disturbed(now, cause)
}

func (c *tappedConn) PathChanged(now time.Time, remote netip.Addr, up bool) {
	if r, ok := c.receiver.(PathReceiver); ok {
		r.PathChanged(now, remote, up)
	}
}
