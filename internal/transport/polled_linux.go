package transport

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"net/netip"
	"os"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"github.com/spbridge/spbridge/internal/loop"
)

// polledConn is a TCP connection of the poller's. It is read and written within turns, and never waits.
type polledConn struct {
	poller        *poller
	fd            int
	local, remote netip.AddrPort
	split         bufio.SplitFunc
	maxQueue      int
	receiver      Receiver // nil once the owner has closed the connection, or been told of its end

	partial []byte // the start of a message
	output  bytes.Buffer
	events  uint32 // that the poller watches for

	flushing bool        // a flush is due, at the end of the turn or when the socket has room
	closer   *loop.Timer // is set by Close, and ends one that takes too long
	drained  bool        // the peer's side has ended
	freed    bool
}

func (c *polledConn) Addrs() (local, remote netip.AddrPort) { return c.local, c.remote }
func (*polledConn) Streams() uint16                         { return 1 }
func (c *polledConn) Backlog() int                          { return c.output.Len() }

func (c *polledConn) Start(r Receiver) {
	c.receiver, c.events = r, unix.EPOLLIN
	if err := c.poller.watch(c, unix.EPOLL_CTL_ADD, c.events); err != nil {
		c.fail(err)
	}
}

func (c *polledConn) serve(now time.Time, events uint32) {
	if events&^unix.EPOLLOUT != 0 && !c.drained {
		c.read(now)
	}
	if events&^unix.EPOLLIN != 0 && c.flushing {
		c.Flush()
	}
}

// read goes on after Close, since closing a socket with unread input would discard our own output.
func (c *polledConn) read(now time.Time) {
	p := c.poller
	p.input = slices.Grow(append(p.input[:0], c.partial...), inputPerTurn)
	n, err := readAtOnce(c.fd, p.input[len(p.input):][:inputPerTurn])
	switch {
	case wouldWait(err):
		return
	case err != nil:
		n, err = 0, os.NewSyscallError("read", err)
	case n == 0:
		err = ErrPeerClosed
	}
	rest, framing := splitAll(c.split, p.input[:len(p.input)+n], err != nil, func(stream uint16, message []byte) {
		if c.receiver != nil {
			c.receiver.Receive(now, stream, message)
		}
	})
	c.partial = append(c.partial[:0], rest...)
	if err = cmp.Or(framing, err); err != nil && !c.freed {
		r := c.receiver
		c.drained = true
		c.Close()
		if c.Flush(); r != nil {
			r.Lost(now, err)
		}
	}
}

func (c *polledConn) Send(_ uint16, message []byte) {
	switch {
	case c.freed || c.closer != nil:
	case c.output.Len()+len(message) > c.maxQueue:
		c.fail(ErrNotReading)
	default:
		c.output.Write(message)
		c.flushSoon()
	}
}

func (c *polledConn) flushSoon() {
	if !c.flushing {
		c.flushing = true
		c.poller.network.loop.FlushSoon(c)
	}
}

// Flush implements [loop.Flusher]. It writes what the socket will take, and takes a Close its next step.
func (c *polledConn) Flush() {
	if c.freed {
		return
	}
	err := c.write()
	c.flushing = c.output.Len() > 0
	switch closed := c.closer != nil && !c.flushing; {
	case err != nil:
	case closed && c.drained:
		c.free()
	case closed:
		_ = unix.Shutdown(c.fd, unix.SHUT_WR) // if the connection has failed, read finds that
		fallthrough
	default:
		err = c.rewatch()
	}
	if err != nil {
		c.fail(err)
	}
}

func (c *polledConn) write() error {
	if c.output.Len() == 0 {
		return nil
	}
	n, err := writeAtOnce(c.fd, c.output.Bytes())
	if err != nil && !wouldWait(err) {
		return os.NewSyscallError("write", err)
	}
	if c.output.Next(n); c.output.Len() == 0 && c.output.Cap() > keptCapacity {
		c.output = bytes.Buffer{}
	}
	return nil
}

func (c *polledConn) rewatch() error {
	var events uint32
	if !c.drained {
		events |= unix.EPOLLIN
	}
	if c.flushing {
		events |= unix.EPOLLOUT
	}
	if events == c.events {
		return nil
	}
	c.events = events
	return c.poller.watch(c, unix.EPOLL_CTL_MOD, events)
}

func (c *polledConn) Close() {
	if c.receiver = nil; !c.freed && c.closer == nil {
		c.closer = c.poller.network.loop.After(closeTimeout, func(time.Time) { c.Abort() })
		c.flushSoon()
	}
}

func (c *polledConn) Abort() {
	c.receiver = nil
	c.reset()
}

// fail tells the owner later in the turn, as Send must not call back.
func (c *polledConn) fail(cause error) {
	c.reset()
	c.poller.network.loop.After(0, func(now time.Time) {
		if r := c.receiver; r != nil {
			c.receiver = nil
			r.Lost(now, cause)
		}
	})
}

// reset discards what the kernel has not delivered.
func (c *polledConn) reset() {
	if !c.freed {
		_ = unix.SetsockoptLinger(c.fd, unix.SOL_SOCKET, unix.SO_LINGER, &unix.Linger{Onoff: 1})
		c.free()
	}
}

func (c *polledConn) free() {
	c.freed, c.output = true, bytes.Buffer{}
	c.closer.Stop()
	c.poller.remove(c)
}

func wouldWait(err error) bool { return errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EINTR) }
