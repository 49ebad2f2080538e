package transport

import (
	"bufio"
	"errors"
	"io"
	"log/slog"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/loop"
)

var lineSpec = Spec{Protocol: TCP, Split: bufio.ScanLines, MaxQueue: 1 << 20}

type inbox struct {
	messages chan string
	lost     chan error
}

func (i inbox) Receive(_ time.Time, _ uint16, message []byte) { i.messages <- string(message) }
func (i inbox) Lost(_ time.Time, cause error)                 { i.lost <- cause }

// accepted returns both ends of a connection. The test ends only once every goroutine has.
func accepted(t *testing.T, polled bool) (l *loop.Loop, ours Conn, in inbox, theirs net.Conn) {
	l, in = loop.New(), inbox{make(chan string, 10), make(chan error, 1)}
	n, conns := NewSockets(l, slog.Default()), make(chan Conn, 1)
	n.unpolled = !polled
	var listener Listener
	var err error
	l.Do(func(time.Time) {
		listener, err = n.Listen(lineSpec, []string{"127.0.0.1:0"}, func(_ time.Time, c Conn) { c.Start(in); conns <- c })
	})
	if err == nil {
		theirs, err = new(net.Dialer).DialContext(t.Context(), "tcp", listener.Addr().String())
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		l.Do(func(time.Time) { listener.Close(); ours.Abort() })
		n.Wait()
		_ = theirs.Close()
	})
	return l, <-conns, in, theirs
}

// bothWays runs a test on the poller, where there is one, and on a connection's own goroutines.
func bothWays(t *testing.T, test func(t *testing.T, l *loop.Loop, ours Conn, in inbox, theirs net.Conn)) {
	for name, polled := range map[string]bool{"polled": true, "unpolled": false} {
		t.Run(name, func(t *testing.T) {
			l, ours, in, theirs := accepted(t, polled)
			test(t, l, ours, in, theirs)
		})
	}
}

func TestMessagesArriveWholeAndThenTheEnd(t *testing.T) {
	bothWays(t, func(t *testing.T, _ *loop.Loop, _ Conn, in inbox, theirs net.Conn) {
		long := strings.Repeat("x", 100_000)
		for _, chunk := range []string{"a\nb", "c\n" + long, "\n"} {
			_, _ = io.WriteString(theirs, chunk)
		}
		_ = theirs.Close()
		for _, want := range []string{"a", "bc", long} {
			if got := <-in.messages; got != want {
				t.Errorf("got %.20q, want %.20q", got, want)
			}
		}
		if err := <-in.lost; !errors.Is(err, ErrPeerClosed) {
			t.Errorf("got %v", err)
		}
	})
}

// fill sends until the kernel takes no more, and returns how much that was.
func fill(l *loop.Loop, c Conn) (sent int64) {
	for full := false; !full; {
		l.Do(func(time.Time) {
			if full = c.Backlog() > lineSpec.MaxQueue/2; !full {
				c.Send(0, make([]byte, 100_000))
				sent += 100_000
			}
		})
	}
	return sent
}

func TestCloseSendsWhatIsQueued(t *testing.T) {
	bothWays(t, func(t *testing.T, l *loop.Loop, ours Conn, _ inbox, theirs net.Conn) {
		sent := fill(l, ours)
		l.Do(func(time.Time) { ours.Close() })
		if n, err := io.Copy(io.Discard, theirs); n != sent || err != nil {
			t.Errorf("got %d of %d octets, %v", n, sent, err)
		}
	})
}

func TestAPeerThatClosesItsSideStillGetsWhatIsQueued(t *testing.T) {
	bothWays(t, func(t *testing.T, l *loop.Loop, ours Conn, in inbox, theirs net.Conn) {
		sent := fill(l, ours)
		_ = theirs.(*net.TCPConn).CloseWrite()
		if err := <-in.lost; !errors.Is(err, ErrPeerClosed) {
			t.Errorf("got %v", err)
		}
		if n, err := io.Copy(io.Discard, theirs); n != sent || err != nil {
			t.Errorf("got %d of %d octets, %v", n, sent, err)
		}
	})
}

func TestAResetIsReported(t *testing.T) {
	bothWays(t, func(t *testing.T, _ *loop.Loop, _ Conn, in inbox, theirs net.Conn) {
		_, _ = theirs.(*net.TCPConn).SetLinger(0), theirs.Close()
		if err := <-in.lost; err == nil || errors.Is(err, ErrPeerClosed) {
			t.Errorf("got %v", err)
		}
	})
}

func TestAPeerThatNeverReadsIsGivenUp(t *testing.T) {
	bothWays(t, func(t *testing.T, l *loop.Loop, ours Conn, in inbox, theirs net.Conn) {
		for range 1000 {
			l.Do(func(time.Time) {
				if ours.Send(0, make([]byte, 100_000)); ours.Backlog() > lineSpec.MaxQueue {
					t.Fatalf("%d octets are queued", ours.Backlog())
				}
			})
		}
		if err := <-in.lost; !errors.Is(err, ErrNotReading) {
			t.Errorf("got %v", err)
		}
		if _, err := io.Copy(io.Discard, theirs); err == nil {
			t.Error("the kernel went on to deliver what was stale")
		}
	})
}
