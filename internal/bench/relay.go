package bench

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	"github.com/spbridge/spbridge/internal/transport"
)

// relayedSize is that of a request on its way from a terminal, with its AP-path, X.25 and XOT headers.
const relayedSize = orderSize + 17 + 3 + 4

var relaySpec = transport.Spec{Protocol: transport.TCP, MaxQueue: 1 << 20, Split: func(b []byte, _ bool) (int, []byte, error) {
	if len(b) < relayedSize {
		return 0, nil, nil
	}
	return relayedSize, b[:relayedSize], nil
}}

// relay is the least that any gateway must do: a process that copies octets between two TCP connections. Its peers
// have the same sockets and loop as the gateway's, so that neither is measured with cheaper I/O.
type relay struct {
	stage     *stage
	child     *child
	near, far end
	sent      uint64
}

// end is one of the relay's peers.
type end struct {
	transport.Conn
	stage   *stage
	receive func(now time.Time, message []byte)
}

func (e *end) start(_ time.Time, c transport.Conn) {
	e.Conn = c
	c.Start(e)
}

func (e *end) Receive(now time.Time, _ uint16, message []byte) { e.receive(now, message) }
func (e *end) Lost(_ time.Time, cause error)                   { e.stage.fail(fmt.Errorf("the relay: %w", cause)) }

// startRelay returns a relay that must be closed, even with an error.
func (r *run) startRelay(ctx context.Context, s *stage) (bare *relay, err error) {
	bare = &relay{stage: s, near: end{stage: s}, far: end{stage: s}}
	bare.far.receive = func(_ time.Time, message []byte) { bare.far.Send(0, message) }
	var l transport.Listener
	if s.Loop.Do(func(time.Time) { l, err = s.Sockets.Listen(relaySpec, []string{freePort}, bare.far.start) }); err != nil {
		return bare, err
	}
	defer s.Loop.Do(func(time.Time) { l.Close() })
	if bare.child, err = r.startChild(ctx, relayPart, l.Addr().String()); err != nil {
		return bare, err
	}
	return bare, s.await(ctx, func(time.Time) {
		s.Sockets.Dial(relaySpec, nil, []string{bare.child.address}, func(now time.Time, c transport.Conn, err error) {
			if s.fail(err); err == nil {
				bare.near.start(now, c)
			}
		})
	}, func() bool { return bare.near.Conn != nil && bare.far.Conn != nil })
}

// exchange sends one message at a time for d.
func (r *relay) exchange(ctx context.Context, d time.Duration) (times samples, err error) {
	var request [relayedSize]byte
	var sentAt time.Time
	send := func(now time.Time) {
		r.sent, sentAt = r.sent+1, now
		binary.BigEndian.PutUint64(request[:], r.sent)
		r.near.Send(0, request[:])
	}
	done := false
	err = r.stage.await(ctx, func(start time.Time) {
		r.near.receive = func(now time.Time, response []byte) {
			if !bytes.Equal(request[:], response) {
				r.stage.fail(errors.New("the relay changed a message"))
			}
			if times, done = append(times, now.Sub(sentAt)), now.Sub(start) >= d; !done {
				send(now)
			}
		}
		send(start)
	}, func() bool { return done })
	if err != nil { // a message may still come
		return nil, err
	}
	return times, nil
}

func (r *relay) close() error {
	r.stage.Loop.Do(func(time.Time) {
		for _, c := range []transport.Conn{r.near.Conn, r.far.Conn} {
			if c != nil {
				c.Abort()
			}
		}
	})
	if r.child == nil {
		return nil
	}
	return r.child.stop()
}

// playRelay serves one connection, in the background.
func playRelay(ctx context.Context, target string) (address string, _ error) {
	far, err := new(net.Dialer).DialContext(ctx, "tcp", target)
	if err != nil {
		return "", err
	}
	l, err := new(net.ListenConfig).Listen(ctx, "tcp", freePort)
	if err != nil {
		return "", err
	}
	go func() {
		if near, err := l.Accept(); err == nil {
			go pass(near, far)
			pass(far, near)
		}
	}()
	return l.Addr().String(), nil
}

// pass hides the connections' types, as io.Copy would otherwise splice, which is slower for short messages.
func pass(to, from net.Conn) {
	_, _ = io.Copy(struct{ io.Writer }{to}, struct{ io.Reader }{from})
	_ = to.Close()
}
