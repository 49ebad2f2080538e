package bench

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"time"
)

// relayedSize is that of a request on its way from a terminal, with its AP-path, X.25 and XOT headers.
const relayedSize = orderSize + 17 + 3 + 4

// relay is the least that any gateway must do: a process that copies octets between two TCP connections.
type relay struct {
	child *child
	near  net.Conn
	sent  uint64
}

func (r *run) startRelay(ctx context.Context) (*relay, error) {
	far, err := listen(ctx)
	if err != nil {
		return nil, err
	}
	defer func() { _ = far.Close() }()
	c, err := r.startChild(ctx, relayPart, far.Addr().String())
	if err != nil {
		return nil, err
	}
	echo, err := far.Accept() // the child has connected already
	if err != nil {
		return nil, cmp.Or(c.stop(), err)
	}
	go pass(echo, echo)
	near, err := dial(ctx, c.address)
	if err != nil {
		return nil, cmp.Or(c.stop(), err)
	}
	return &relay{child: c, near: near}, nil
}

// exchange sends one message at a time for d.
func (r *relay) exchange(d time.Duration) (times samples, _ error) {
	var request, response [relayedSize]byte
	for end := time.Now().Add(d); ; {
		r.sent++
		binary.BigEndian.PutUint64(request[:], r.sent)
		start := time.Now()
		if _, err := r.near.Write(request[:]); err != nil {
			return nil, err
		}
		if _, err := io.ReadFull(r.near, response[:]); err != nil {
			return nil, err
		}
		now := time.Now()
		if !bytes.Equal(request[:], response[:]) {
			return nil, errors.New("the relay changed a message")
		}
		if times = append(times, now.Sub(start)); now.After(end) {
			return times, nil
		}
	}
}

func (r *relay) close() error { return cmp.Or(r.near.Close(), r.child.stop()) }

// playRelay serves one connection, in the background.
func playRelay(ctx context.Context, target string) (address string, _ error) {
	far, err := dial(ctx, target)
	if err != nil {
		return "", err
	}
	l, err := listen(ctx)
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

func listen(ctx context.Context) (net.Listener, error) {
	return new(net.ListenConfig).Listen(ctx, "tcp", freePort)
}

func dial(ctx context.Context, address string) (net.Conn, error) {
	return new(net.Dialer).DialContext(ctx, "tcp", address)
}
