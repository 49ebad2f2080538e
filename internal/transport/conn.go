package transport

import (
	"cmp"
	"errors"
	"io"
	"net/netip"
	"sync"
	"time"

	"github.com/spbridge/spbridge/devices"
	"github.com/spbridge/spbridge/internal/loop"
)

const (
	// closeTimeout is how long a peer has to take our last messages and to close its own side.
	closeTimeout = 2 * time.Second
	// keptCapacity is the most memory that an empty queue holds on to.
	keptCapacity = 64 << 10
)

// batch is messages that wait to be written.
type batch struct {
	data  []byte
	marks []mark
}

type mark struct {
	stream uint16
	end    int // in data
}

func (b *batch) each(write func(stream uint16, message []byte) error) error {
	start := 0
	for _, m := range b.marks {
		if err := write(m.stream, b.data[start:m.end]); err != nil {
			return err
		}
		start = m.end
	}
	return nil
}

func (b *batch) reset() {
	if b.data, b.marks = b.data[:0], b.marks[:0]; cap(b.data) > keptCapacity {
		*b = batch{}
	}
}

// conn joins a socket to the loop, with a goroutine that reads and, while there is output, one that writes.
type conn struct {
	socket
	network  *Sockets
	maxQueue int
	receiver Receiver    // nil once the owner has closed the connection, or been told of its end
	closer   *loop.Timer // ends a Close that takes too long
	finished int

	mu       sync.Mutex
	queue    batch
	inFlight batch // the writer's own
	backlog  int
	writing  bool
	closing  bool
	failure  error // why we closed the socket under the reader
}

func (c *conn) Start(r Receiver) {
	c.receiver = r
	if s, ok := c.socket.(*sctpSocket); ok {
		s.WatchPaths(c.pathChanged)
	}
	c.network.goroutines.Go(c.readAll)
}

func (c *conn) pathChanged(remote netip.Addr, up bool) {
	c.network.loop.Do(func(now time.Time) {
		if r, ok := c.receiver.(PathReceiver); ok {
			r.PathChanged(now, remote, up)
		}
	})
}

// readAll goes on after Close, since closing a socket with unread input would discard our own output.
func (c *conn) readAll() {
	var err error
	for err == nil {
		var deliver func(func(uint16, []byte)) error
		if deliver, err = c.read(); deliver == nil {
			break
		}
		c.network.loop.Do(func(now time.Time) {
			err = cmp.Or(deliver(func(stream uint16, message []byte) {
				if c.receiver != nil {
					c.receiver.Receive(now, stream, message)
				}
			}), err)
			if passing, ok := errors.AsType[*devices.Disturbance](err); ok {
				if err = nil; c.receiver != nil {
					c.receiver.(FrameReceiver).Disturbed(now, passing.Cause)
				}
			}
		})
	}
	if errors.Is(err, io.EOF) {
		err = ErrPeerClosed
	}
	c.mu.Lock()
	err = cmp.Or(c.failure, err)
	c.mu.Unlock()
	c.network.loop.Do(func(now time.Time) {
		r := c.receiver
		if c.Close(); r != nil {
			r.Lost(now, err)
		}
	})
	c.finish()
}

func (c *conn) Send(stream uint16, message []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.closing || c.failure != nil:
	case c.backlog+len(message) > c.maxQueue:
		c.fail(ErrNotReading)
	default:
		c.backlog += len(message)
		c.queue.data = append(c.queue.data, message...)
		c.queue.marks = append(c.queue.marks, mark{stream, len(c.queue.data)})
		c.wakeWriter()
	}
}

func (c *conn) Backlog() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.backlog
}

func (c *conn) wakeWriter() {
	if !c.writing {
		c.writing = true
		c.network.loop.FlushSoon(c)
	}
}

// Flush implements [loop.Flusher].
func (c *conn) Flush() { c.network.goroutines.Go(c.writeAll) }

func (c *conn) writeAll() {
	c.mu.Lock()
	for len(c.queue.marks) > 0 && c.failure == nil {
		c.queue, c.inFlight = c.inFlight, c.queue
		c.mu.Unlock()
		err := c.write(&c.inFlight)
		c.mu.Lock()
		c.backlog -= len(c.inFlight.data)
		if c.inFlight.reset(); err != nil {
			c.fail(err)
		}
	}
	closing := c.closing
	c.writing = false
	c.mu.Unlock()
	if closing {
		_ = c.CloseWrite()
		c.finish()
	}
}

// finish is called by the reader and by the last writer as each ends. The second closes the socket.
func (c *conn) finish() {
	c.network.loop.Do(func(time.Time) {
		if c.finished++; c.finished == 2 {
			c.closer.Stop()
			_ = c.socket.Close()
		}
	})
}

func (c *conn) fail(cause error) {
	if c.failure == nil {
		c.failure = cause
		c.abort()
	}
}

func (c *conn) Close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.receiver = nil; !c.closing {
		c.closing = true
		c.closer = c.network.loop.After(closeTimeout, func(time.Time) { c.Abort() })
		c.wakeWriter()
	}
}

func (c *conn) Abort() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.receiver = nil
	c.fail(io.ErrClosedPipe)
}
