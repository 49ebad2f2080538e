// Package line puts X.25 calls on the network: it answers and places them over XOT.
package line

import (
	"errors"
	"net/netip"
	"time"

	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/x25"
	"github.com/spbridge/spbridge/x25/xot"
)

// ackDelay lets a quick response carry the acknowledgement of its request.
const ackDelay = 50 * time.Millisecond

// The queue holds the largest window, 127 packets of 4,096 octets, twice over.
var xotSpec = transport.Spec{Protocol: transport.TCP, Split: xot.Split, MaxQueue: 1 << 20}

// User is the layer above a call.
type User interface {
	Notify(now time.Time, c *Call, e x25.Event)
	// Fault reports bad input, to which the call has already reacted.
	Fault(now time.Time, c *Call, err error)
}

// Call is a virtual call with the connection that carries it.
type Call struct {
	*x25.Call
	Peer netip.AddrPort
	User User
	// Drains counts how often the peer has had all that was sent.
	Drains uint32

	freed   bool
	session *xot.Session
	conn    transport.Conn
	timer   *loop.Timer
	watch   func(now time.Time, c *Call, e x25.Event) // the line's own look at each event, after the user's
}

func newCall(l *loop.Loop, conn transport.Conn, profile x25.Profile, user User) *Call {
	c := &Call{User: user, conn: conn}
	_, c.Peer = conn.Addrs()
	c.session = xot.NewSession(x25.Config{
		Profile: profile, Channel: 1, AckDelay: ackDelay, Notify: c.notify,
		Send: func(frame []byte) {
			c.timer.Touch() // a call's timers move only when it sends or receives
			conn.Send(0, frame)
		},
	})
	c.Call, c.timer = c.session.Call, l.Watch(c.session)
	conn.Start(input{c})
	return c
}

func (c *Call) notify(now time.Time, e x25.Event) {
	if e.Kind == x25.EventWritable && c.Backlog() == 0 {
		c.Drains++
	}
	if e.Kind == x25.EventFreed {
		c.freed = true
		c.timer.Stop()
		c.conn.Close()
	}
	if c.User.Notify(now, c, e); c.watch != nil {
		c.watch(now, c, e)
	}
}

// input is a call as its connection sees it.
type input struct{ *Call }

func (c input) Receive(now time.Time, _ uint16, frame []byte) {
	c.timer.Touch()
	if err := c.session.Receive(now, frame); err != nil {
		c.User.Fault(now, c.Call, err)
	}
}

func (c input) Lost(now time.Time, cause error) {
	if framing, ok := errors.AsType[*wire.Error](cause); ok {
		c.User.Fault(now, c.Call, framing)
	}
	c.Abort(now, cause)
}

// Dialer places calls as a terminal does.
type Dialer struct {
	Loop    *loop.Loop
	Network transport.Network
	Bind    []string // optional
	Remote  string
	Profile x25.Profile
	Setup   x25.Setup
}

// Dial connects and places a call. If it gets no call to give to done, that has the cause instead.
func (d *Dialer) Dial(user User, done func(now time.Time, c *Call, err error)) (cancel func()) {
	return d.Network.Dial(xotSpec, d.Bind, []string{d.Remote}, func(now time.Time, conn transport.Conn, err error) {
		if err != nil {
			done(now, nil, err)
			return
		}
		c := newCall(d.Loop, conn, d.Profile, user)
		if err := c.Place(now, d.Setup); err != nil {
			c.timer.Stop()
			conn.Abort()
			done(now, nil, err)
			return
		}
		done(now, c, nil)
	})
}
