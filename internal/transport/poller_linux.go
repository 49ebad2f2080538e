package transport

import (
	"os"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

const (
	// eventsPerTurn and inputPerTurn bound a turn, and a connection's share of it.
	eventsPerTurn = 128
	inputPerTurn  = 32 << 10
	// maxBusy is how long turns may follow each other before other goroutines get the processor.
	maxBusy = time.Millisecond
)

// poller serves all TCP connections with one goroutine and one buffer. An idle terminal then holds no stack,
// and all input that is ready makes one turn, whose output to each peer is one write.
type poller struct {
	network *Sockets
	epoll   *os.File // which the runtime polls in its turn, so no thread is blocked
	fd      int
	conns   map[int32]*polledConn
	input   []byte
}

// polled takes over a connection, unless no descriptor is to spare.
func (n *Sockets) polled(tcp *tcpSocket, spec Spec) (Conn, bool) {
	fd, err := duplicate(tcp)
	if err != nil {
		return nil, false
	}
	if n.poller == nil {
		if n.poller, err = newPoller(n); err != nil {
			_ = unix.Close(fd)
			return nil, false
		}
	}
	c := &polledConn{poller: n.poller, fd: fd, split: spec.Split, maxQueue: spec.MaxQueue}
	c.local, c.remote = tcp.Addrs()
	_ = tcp.Close() // so that the runtime stops watching it
	n.poller.conns[int32(fd)] = c
	return c, true
}

func duplicate(c syscall.Conn) (fd int, err error) {
	raw, err := c.SyscallConn()
	if err != nil {
		return 0, err
	}
	if closed := raw.Control(func(old uintptr) { fd, err = unix.FcntlInt(old, unix.F_DUPFD_CLOEXEC, 0) }); closed != nil {
		return 0, closed
	}
	return fd, err
}

func newPoller(n *Sockets) (*poller, error) {
	fd, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, err
	}
	_ = unix.SetNonblock(fd, true) // or else the deadline below is refused
	p := &poller{network: n, epoll: os.NewFile(uintptr(fd), "epoll"), fd: fd, conns: map[int32]*polledConn{}}
	if err := p.epoll.SetDeadline(time.Time{}); err != nil { // the runtime cannot poll it
		_ = p.epoll.Close()
		return nil, err
	}
	n.goroutines.Go(p.run)
	return p, nil
}

// run ends with the last connection.
func (p *poller) run() {
	var events [eventsPerTurn]unix.EpollEvent
	var ready int
	var first, latest time.Time // of the turns since the goroutine last waited
	look := func(fd uintptr) bool {
		ready, _ = pollAtOnce(int(fd), events[:]) // which has no time in which to be interrupted
		if ready == 0 {
			first = time.Time{}
		}
		return ready > 0
	}
	turn := func(now time.Time) {
		if latest = now; first.IsZero() {
			first = now
		}
		for _, e := range events[:ready] {
			if c := p.conns[e.Fd]; c != nil { // one that has just got this number only finds nothing to do
				c.serve(now, e.Events)
			}
		}
	}
	for raw, err := p.epoll.SyscallConn(); err == nil && raw.Read(look) == nil; {
		if p.network.loop.Do(turn); latest.Sub(first) >= maxBusy {
			giveWay()
			first = time.Time{}
		}
	}
}

// watch says which events a connection waits for.
func (p *poller) watch(c *polledConn, operation int, events uint32) error {
	return os.NewSyscallError("epoll_ctl", unix.EpollCtl(p.fd, operation, c.fd, &unix.EpollEvent{Events: events, Fd: int32(c.fd)}))
}

// remove closes a connection's socket.
func (p *poller) remove(c *polledConn) {
	_ = p.watch(c, unix.EPOLL_CTL_DEL, 0) // a process that is being started holds the socket for a moment
	_ = unix.Close(c.fd)
	if delete(p.conns, int32(c.fd)); len(p.conns) == 0 {
		_ = p.epoll.Close()
		p.network.poller = nil
	}
}
