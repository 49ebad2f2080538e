package sctp

import (
	"cmp"
	"errors"
	"io"
	"maps"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/spbridge/spbridge/sigtran/sctp/internal/core"
)

// maxPathChanges is how many may wait for a reader. The oldest give way.
const maxPathChanges = 64

// embeddedConn is an association of our own SCTP. Its endpoint's lock guards it.
type embeddedConn struct {
	endpoint    *endpoint
	association *core.Association
	public      *Conn // once it is up
	changed     sync.Cond
	input       []byte
	paths       []pathChange
	ended       error // which a reader gets after the last message
	cut         error // which a reader gets at once, as the association is no longer this connection's
}

func newEmbeddedConn(e *endpoint) *embeddedConn {
	return &embeddedConn{endpoint: e, changed: sync.Cond{L: &e.mu}}
}

func (c *embeddedConn) establish() {
	e, paths, port := c.endpoint, c.association.Paths(), c.association.PeerPort()
	c.public = &Conn{
		association: c, remote: netip.AddrPortFrom(paths[0].Addr.Addr(), port),
		local: netip.AddrPortFrom(cmp.Or(paths[0].Local, e.local.IPs[0]), e.local.Port),
	}
	c.public.streams, _ = c.association.Streams()
	e.network.mu.Lock()
	defer e.network.mu.Unlock()
	for _, p := range paths {
		e.peers[netip.AddrPortFrom(p.Addr.Addr(), port)] = c
	}
}

func (c *embeddedConn) end(cause error) {
	c.ended = cause
	e := c.endpoint
	e.network.mu.Lock()
	defer e.network.mu.Unlock()
	maps.DeleteFunc(e.peers, func(_ netip.AddrPort, owner *embeddedConn) bool { return owner == c })
}

func (c *embeddedConn) notify(now time.Time, event core.Event) {
	switch event.Kind {
	case core.EventUp:
		c.establish()
	case core.EventPathUp, core.EventPathDown:
		if len(c.paths) == maxPathChanges {
			c.paths = slices.Delete(c.paths, 0, 1)
		}
		c.paths = append(c.paths, pathChange{event.Addr, event.Kind == core.EventPathUp})
	case core.EventRestart: // the peer's upper layers have lost their state, so ours get a new connection
		c.end(ErrRestarted)
		c.cut, c.association.User = cmp.Or(c.cut, ErrRestarted), nil
		c.endpoint.listener.offer(now, c.association)
	case core.EventClosed:
		c.end(cmp.Or(event.Err, io.EOF))
	}
	c.changed.Broadcast()
}

func (c *embeddedConn) read(wait bool) (_ Message, change pathChange, _ error) {
	e := c.endpoint
	e.mu.Lock()
	defer e.unlock()
	for ; c.cut == nil; e.wait(&c.changed) {
		if len(c.paths) > 0 {
			change, c.paths = c.paths[0], c.paths[1:]
			return Message{}, change, nil
		}
		if m, ok := c.association.Read(time.Now(), c.input[:0]); ok {
			c.input = m.Data
			return Message{m.Stream, m.Data}, change, nil
		}
		if c.ended != nil || !wait {
			return Message{}, change, c.ended
		}
	}
	return Message{}, change, c.cut
}

func (c *embeddedConn) write(messages []Message) error {
	e := c.endpoint
	e.mu.Lock()
	defer e.unlock()
	for c.cut == nil {
		n, err := c.queue(messages)
		e.machine.Flush(time.Now())
		switch messages = messages[n:]; {
		case errors.Is(err, core.ErrClosed) && (c.ended == nil || errors.Is(c.ended, io.EOF)):
			return errShutDown
		case errors.Is(err, core.ErrClosed):
			return c.ended
		case !errors.Is(err, core.ErrBufferFull):
			return err
		}
		e.wait(&c.changed)
	}
	return c.cut
}

func (c *embeddedConn) queue(messages []Message) (n int, err error) {
	for i, m := range messages {
		if err := c.association.Queue(core.Message{Stream: m.Stream, PPID: c.endpoint.payloadProtocol, Data: m.Data}); err != nil {
			return i, err
		}
	}
	return len(messages), nil
}

func (c *embeddedConn) shutdown() error {
	c.endpoint.mu.Lock()
	defer c.endpoint.unlock()
	if c.cut == nil {
		c.association.Shutdown(time.Now())
		c.changed.Broadcast()
	}
	return c.cut
}

func (c *embeddedConn) close() error {
	e := c.endpoint
	e.mu.Lock()
	if errors.Is(c.cut, net.ErrClosed) {
		e.mu.Unlock()
		return net.ErrClosed
	}
	defer e.release()
	if c.cut == nil && c.association != nil {
		c.association.Abort(time.Now(), "closed")
	}
	c.cut = net.ErrClosed
	c.changed.Broadcast()
	return nil
}
