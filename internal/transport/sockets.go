package transport

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/spbridge/spbridge/internal/loop"
)

const (
	dialTimeout = 10 * time.Second
	// acceptPause follows a failed accept, which would fail again at once while descriptors are short.
	acceptPause = time.Second
)

// socket is a connection as the goroutines at the edge see it.
type socket interface {
	Addrs() (local, remote netip.AddrPort)
	Streams() uint16
	// read waits for input, and returns a function that delivers its messages.
	read() (deliver func(to func(stream uint16, message []byte)) error, err error)
	write(b *batch) error
	CloseWrite() error
	Close() error
	// abort is Close, but discards what the kernel has not delivered.
	abort()
}

// acceptor is a listening socket.
type acceptor struct {
	addr    netip.AddrPort
	accept  func() (socket, error)
	close   func() error
	udpPort uint16
}

// Sockets is the Network of the operating system.
type Sockets struct {
	loop       *loop.Loop
	log        *slog.Logger
	goroutines sync.WaitGroup
	poller     *poller // while it has connections
	unpolled   bool    // lets tests see on Linux what other systems do
}

// NewSockets returns a network that calls back in turns of l.
func NewSockets(l *loop.Loop, log *slog.Logger) *Sockets { return &Sockets{loop: l, log: log} }

// Wait returns once everything has been closed, and has sent what it had queued. Call it outside a turn.
func (n *Sockets) Wait() { n.goroutines.Wait() }

type listener struct {
	acceptor
	closed chan struct{}
}

func (l *listener) Addr() netip.AddrPort { return l.addr }

func (l *listener) Close() {
	if l.open() {
		close(l.closed)
		_ = l.close()
	}
}

func (l *listener) open() bool {
	select {
	case <-l.closed:
		return false
	default:
		return true
	}
}

// Listen implements Network.
func (n *Sockets) Listen(spec Spec, local []string, accept func(now time.Time, c Conn)) (Listener, error) {
	listen := listenSCTP
	if spec.Protocol == TCP {
		listen = listenTCP
	}
	a, err := listen(spec, local)
	if err != nil {
		return nil, err
	}
	l := &listener{a, make(chan struct{})}
	n.goroutines.Go(func() {
		for l.open() {
			if s, err := l.accept(); err == nil {
				n.handOver(s, spec, l.open, accept)
			} else if !errors.Is(err, net.ErrClosed) {
				n.makeRoom(l, spec, err)
			}
		}
	})
	return l, nil
}

// makeRoom follows a failed accept.
func (n *Sockets) makeRoom(l *listener, spec Spec, cause error) {
	shed := false
	if spec.Shed != nil {
		n.loop.Do(func(now time.Time) { shed = spec.Shed(now) })
	}
	if !shed {
		n.log.Warn("cannot accept a connection", "address", l.addr, "cause", cause)
		select {
		case <-l.closed:
		case <-time.After(acceptPause):
		}
	}
}

// Dial implements Network.
func (n *Sockets) Dial(spec Spec, local, remote []string, done func(now time.Time, c Conn, err error)) (cancel func()) {
	dial := dialSCTP
	if spec.Protocol == TCP {
		dial = dialTCP
	}
	if spec.Link != nil && spec.Link.Open != nil {
		dial = func(context.Context, Spec, []string, []string) (socket, error) { return openDevice(spec.Link) }
	}
	ctx, stop := context.WithTimeout(context.Background(), dialTimeout)
	wanted := true
	n.goroutines.Go(func() {
		defer stop()
		s, err := dial(ctx, spec, local, remote)
		if err == nil {
			n.handOver(s, spec, func() bool { return wanted }, func(now time.Time, c Conn) { done(now, c, nil) })
			return
		}
		n.loop.Do(func(now time.Time) {
			if wanted {
				done(now, nil, err)
			}
		})
	})
	return func() { wanted = false; stop() }
}

func (n *Sockets) handOver(s socket, spec Spec, wanted func() bool, to func(now time.Time, c Conn)) {
	n.loop.Do(func(now time.Time) {
		if wanted() {
			to(now, n.join(s, spec))
		} else {
			_ = s.Close()
		}
	})
}

func (n *Sockets) join(s socket, spec Spec) Conn {
	if tcp, ok := s.(*tcpSocket); ok && !n.unpolled {
		if c, ok := n.polled(tcp, spec); ok {
			return c
		}
	}
	return &conn{socket: s, network: n, maxQueue: spec.MaxQueue}
}
