package transport

import (
	"net/netip"
	"time"

	"github.com/spbridge/spbridge/internal/loop"
)

// Flow describes a connection to an Observer.
type Flow struct {
	Spec          Spec
	Local, Remote netip.AddrPort
	Accepted      bool // the peer made the connection
}

// Observer is told of each connection that is started, and returns what is to see its messages.
type Observer func(now time.Time, f Flow) Watcher

// Watcher sees a message, which it must not keep.
type Watcher func(now time.Time, outbound bool, stream uint16, message []byte)

// Tap returns n with all of its traffic shown to observe.
func Tap(l *loop.Loop, n Network, observe Observer) Network { return &tap{l, n, observe} }

type tap struct {
	loop    *loop.Loop
	network Network
	observe Observer
}

func (t *tap) Listen(spec Spec, local []string, accept func(time.Time, Conn)) (Listener, error) {
	return t.network.Listen(spec, local, func(now time.Time, c Conn) {
		accept(now, &tappedConn{Conn: c, tap: t, flow: Flow{Spec: spec, Accepted: true}})
	})
}

func (t *tap) Dial(spec Spec, local, remote []string, done func(time.Time, Conn, error)) (cancel func()) {
	return t.network.Dial(spec, local, remote, func(now time.Time, c Conn, err error) {
		if err == nil {
			c = &tappedConn{Conn: c, tap: t, flow: Flow{Spec: spec}}
		}
		done(now, c, err)
	})
}

type tappedConn struct {
	Conn
	Receiver
	tap   *tap
	flow  Flow
	watch Watcher
}

func (c *tappedConn) Start(r Receiver) {
	c.flow.Local, c.flow.Remote = c.Addrs()
	c.Receiver, c.watch = r, c.tap.observe(c.tap.loop.Now(), c.flow)
	c.Conn.Start(c)
}

func (c *tappedConn) Send(stream uint16, message []byte) {
	c.watch(c.tap.loop.Now(), true, stream, message)
	c.Conn.Send(stream, message)
}

func (c *tappedConn) Receive(now time.Time, stream uint16, message []byte) {
	c.watch(now, false, stream, message)
	c.Receiver.Receive(now, stream, message)
}

func (c *tappedConn) Disturbed(now time.Time, cause error) {
	c.Receiver.(FrameReceiver).Disturbed(now, cause)
}

func (c *tappedConn) PathChanged(now time.Time, remote netip.Addr, up bool) {
	if r, ok := c.Receiver.(PathReceiver); ok {
		r.PathChanged(now, remote, up)
	}
}
