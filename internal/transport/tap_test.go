package transport

import (
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/loop"
)

// sink is a connection to nowhere, and a receiver that ignores everything.
type sink struct{ Conn }

func (sink) Addrs() (_, _ netip.AddrPort)      { return }
func (sink) Start(Receiver)                    {}
func (sink) Send(uint16, []byte)               {}
func (sink) Close()                            {}
func (sink) Abort()                            {}
func (sink) Receive(time.Time, uint16, []byte) {}
func (sink) Lost(time.Time, error)             {}

func TestObserversComeAndGo(t *testing.T) {
	for _, end := range []func(*tappedConn){(*tappedConn).Close, (*tappedConn).Abort, func(c *tappedConn) { c.Lost(time.Time{}, ErrPeerClosed) }} {
		taps := NewTaps(loop.NewVirtual(time.Time{}), nil)
		c, message := &tappedConn{Conn: sink{}, network: taps}, []byte("unseen")
		c.Start(sink{})
		if n := testing.AllocsPerRun(10, func() { c.Send(0, message) }); n != 0 {
			t.Errorf("%v allocations with no observer", n)
		}
		var seen []string
		attach := func(name string) func() {
			return taps.Attach(func(time.Time, Flow) Watcher {
				seen = append(seen, name)
				return func(_ time.Time, _ bool, _ uint16, m []byte) { seen = append(seen, name+string(m)) }
			})
		}
		detach := attach("a")
		c.Send(0, []byte("1"))
		attach("b")
		c.Receive(time.Time{}, 0, []byte("2"))
		detach()
		c.Send(0, []byte("3"))
		end(c)
		c.Send(0, message)
		if want := []string{"a", "a1", "a2", "b", "b2", "b3"}; !slices.Equal(seen, want) || len(taps.taps[0].watchers) > 0 {
			t.Errorf("saw %q, and %d watchers are left", seen, len(taps.taps[0].watchers))
		}
	}
}
