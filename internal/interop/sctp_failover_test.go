//go:build interop && linux

package interop

import (
	"errors"
	"fmt"
	"net/netip"
	"testing"
	"time"

	"github.com/spbridge/spbridge/sigtran/sctp"
)

var embeddedOverUDP = sctp.Options{OverUDP: true, LocalUDPPort: sctp.DefaultUDPPort}

func TestSCTPFailoverInTheKernel(t *testing.T) {
	t.Parallel()
	if inGuest(t) {
		failover(t, sctp.Options{}, sctp.Options{})
	}
}

func TestSCTPFailoverToTheKernel(t *testing.T) {
	t.Parallel()
	if inGuest(t) {
		failover(t, embeddedOverUDP, sctp.Options{})
	}
}

func TestSCTPFailoverFromTheKernel(t *testing.T) {
	t.Parallel()
	if inGuest(t) {
		failover(t, sctp.Options{}, embeddedOverUDP)
	}
}

func TestSCTPFailoverOverUDP(t *testing.T) {
	t.Parallel()
	if mayUnshare(t) || inGuest(t) {
		failover(t, embeddedOverUDP, embeddedOverUDP)
	}
}

func TestSCTPFailoverOverRawIP(t *testing.T) {
	t.Parallel()
	needRawSCTP(t)
	failover(t, sctp.Options{}, sctp.Options{})
}

// failover pulls the cables of a multihomed association under load, with the default timers: the one, which
// it then puts back, the other, and then both.
func failover(t *testing.T, dialling, listening sctp.Options) {
	near, far := twoMachines(t)
	switch {
	case dialling.OverUDP && !listening.OverUDP:
		far.in(func() { kernelOverUDP(t, sctp.DefaultUDPPort) })
	case listening.OverUDP && !dialling.OverUDP:
		near.in(func() { kernelOverUDP(t, sctp.DefaultUDPPort) })
	}
	server := sctpAddr(2905, "10.0.1.2", "10.0.2.2")
	var l *sctp.Listener
	var client *sctp.Conn
	far.in(func() { l = closing(sctp.Listen(server, listening))(t) })
	near.in(func() {
		client = closing(sctp.Dial(t.Context(), sctpAddr(0, "10.0.1.1", "10.0.2.1"), server, dialling))(t)
	})
	go echo(closing(l.Accept())(t))

	load := startLoad(client)
	load.flows(t)
	for _, step := range []struct {
		cable int
		state string
	}{{1, "down"}, {1, "up"}, {2, "down"}} {
		far.ip("link set dev wire%d %s", step.cable, step.state)
		load.reports(t, fmt.Sprintf("10.0.%d.2 %s", step.cable, step.state))
		load.flows(t)
	}
	far.ip("link set dev wire1 down")
	start := time.Now()
	if err := <-load.ended; !errors.Is(err, sctp.ErrTimeout) {
		t.Errorf("with no cable: got %v", err)
	}
	t.Logf("the peer was given up after %v", time.Since(start))
}

func echo(c *sctp.Conn) {
	for {
		if stream, message, err := c.ReadMessage(); err != nil || c.WriteMessage(stream, message) != nil {
			return
		}
	}
}

// sctpLoad keeps numbered messages in flight, and ends at the first that does not come back in its turn.
type sctpLoad struct {
	paths  chan string
	echoed chan struct{}
	ended  chan error
}

func startLoad(c *sctp.Conn) *sctpLoad {
	const inFlight = 20
	l := &sctpLoad{paths: make(chan string, 100), echoed: make(chan struct{}), ended: make(chan error, 1)}
	c.WatchPaths(func(remote netip.Addr, up bool) {
		l.paths <- remote.String() + map[bool]string{true: " up", false: " down"}[up]
	})
	numbered := func(i int) []byte { return fmt.Appendf(nil, "%0200d", i) }
	go func() {
		for i := -inFlight; ; i++ {
			if i >= 0 {
				if _, got, err := c.ReadMessage(); err != nil || string(got) != string(numbered(i)) {
					l.ended <- errors.Join(fmt.Errorf("message %d did not come back", i), err)
					return
				}
			}
			_ = c.WriteMessage(1, numbered(i+inFlight)) // the next read says why it failed
			select {
			case l.echoed <- struct{}{}:
			default:
				time.Sleep(time.Millisecond) // leaves the processor to others
			}
		}
	}()
	return l
}

func (l *sctpLoad) flows(t *testing.T) {
	t.Helper()
	for range 500 {
		select {
		case <-l.echoed:
		case err := <-l.ended:
			t.Fatal(err)
		}
	}
}

func (l *sctpLoad) reports(t *testing.T, want string) {
	t.Helper()
	for start, giveUp := time.Now(), time.After(time.Minute); ; {
		select {
		case got := <-l.paths:
			if t.Logf("%s after %v", got, time.Since(start)); got == want {
				return
			}
		case err := <-l.ended:
			t.Fatal(err)
		case <-giveUp:
			t.Fatalf("no report of %s", want)
		}
	}
}
