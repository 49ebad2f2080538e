package line

import (
	"container/list"
	"errors"
	"strings"
	"time"

	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/x25"
	"github.com/spbridge/spbridge/x25/xot"
)

var errReplaced = errors.New("the permanent circuit was set up again on another connection")

// connection is one TCP connection of an XOT line, with its call.
type connection struct {
	Call
	line    *xotLine
	session *xot.Session
	conn    transport.Conn
	timer   *loop.Timer

	callBy  time.Time     // zero once the peer has asked for a call
	pending *list.Element // in the line's list, while there is no call
	freed   bool
}

func (l *xotLine) connect(conn transport.Conn) *connection {
	c := &connection{Call: Call{Line: l.cfg.Name}, line: l, conn: conn}
	_, c.Peer = conn.Addrs()
	c.session = xot.NewSession(x25.Config{
		Profile: l.cfg.Profile, Channel: 1, Modulo128: l.cfg.Modulo128, AckDelay: ackDelay, Notify: c.notify,
		Send: func(frame []byte) {
			c.timer.Touch() // a call's timers move only when it sends or receives
			conn.Send(0, frame)
		},
	})
	c.Call.Call, c.timer = c.session.Call, l.Loop.Watch(c.session)
	conn.Start(c)
	return c
}

// Receive implements [transport.Receiver].
func (c *connection) Receive(now time.Time, _ uint16, frame []byte) {
	c.timer.Touch()
	c.fault(now, c.session.Receive(now, frame))
}

// Lost implements [transport.Receiver].
func (c *connection) Lost(now time.Time, cause error) {
	if framing, ok := errors.AsType[*wire.Error](cause); ok {
		c.fault(now, framing)
	}
	c.Abort(now, cause)
}

func (c *connection) fault(now time.Time, err error) {
	if c.User != nil && err != nil {
		c.User.Fault(now, &c.Call, err)
	} else {
		c.line.Log.Fault(now, c.Line, c.Peer, err)
	}
}

func (c *connection) notify(now time.Time, e x25.Event) {
	l := c.line
	silent := !c.callBy.IsZero() && !now.Before(c.callBy)
	c.callBy = time.Time{}
	switch {
	case e.Kind == x25.EventFreed:
		c.freed = true
		c.timer.Stop()
		c.conn.Close()
		if l.release(c); silent {
			l.refuse(now, c.Peer, "no call was placed in time")
		}
	case e.Kind == x25.EventCleared:
		l.Loop.After(0, func(now time.Time) {
			if !c.freed && c.pending == nil { // it awaits its Clear Confirmation
				l.hold(now, c)
			}
		})
	case c.User == nil && (e.Kind == x25.EventIncoming || e.Kind == x25.EventConnected):
		c.arrive(now)
		return
	}
	c.Call.notify(now, e)
}

// arrive lets a permanent circuit replace its last connection, which may be dead without our knowing.
// A router that is told "in use" does not try again (RFC 1613 §6.5).
func (c *connection) arrive(now time.Time) {
	l := c.line
	if channel, permanent := c.Permanent(); permanent {
		if old := l.circuits[channel]; old != nil {
			old.Abort(now, errReplaced)
		}
		l.circuits[channel] = c
	}
	if c.Calling = c.Setup().Calling; l.admit(now, &c.Call) {
		l.release(c)
	}
}

func (c *connection) findCircuit(asked xot.PVC) (x25.Permanent, xot.Status) {
	status := xot.NoSuchInterface
	for _, circuit := range c.line.cfg.Circuits {
		if !strings.EqualFold(circuit.Interface, asked.Responder.Interface) || !circuit.Allow.Admits(c.Peer) {
			continue
		}
		if status = xot.NoSuchPVC; circuit.Channel == asked.Responder.Channel {
			return circuit.Permanent, xot.Accepted
		}
	}
	return x25.Permanent{}, status
}
