package line

import (
	"encoding/binary"
	"log/slog"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/x25"
)

type userFunc func(now time.Time, c *Call, e x25.Event)

func (f userFunc) Notify(now time.Time, c *Call, e x25.Event) { f(now, c, e) }
func (userFunc) Fault(time.Time, *Call, error)                {}

// BenchmarkXOT sends numbered packets of 128 octets on one call with window 7, over a loopback socket.
// The two ends share a loop, and so one core.
func BenchmarkXOT(b *testing.B) {
	l, log := loop.New(), report.New(slog.New(slog.DiscardHandler))
	sockets := transport.NewSockets(l, log.Logger)
	h, freed := Host{Loop: l, Network: sockets, Log: log}, make(chan struct{})
	sent, received, packet := 0, 0, make([]byte, 128)

	sink := userFunc(func(now time.Time, c *Call, e x25.Event) {
		if e.Kind == x25.EventMessage && len(e.Data) == len(packet) && binary.BigEndian.Uint64(e.Data) == uint64(received) {
			received++
		} else if e.Kind == x25.EventMessage {
			c.Clear(now, x25.NoInformation)
		}
		if received == b.N {
			c.Clear(now, x25.NoInformation)
		}
	})
	source := userFunc(func(now time.Time, c *Call, e x25.Event) {
		for ; sent < b.N && c.Backlog() < 16*len(packet); sent++ {
			if binary.BigEndian.PutUint64(packet, uint64(sent)); c.Send(now, packet) != nil {
				break
			}
		}
		if e.Kind == x25.EventFreed {
			close(freed)
		}
	})
	var near, far Line
	var err error
	l.Do(func(time.Time) {
		cfg := Defaults(XOT, false)
		cfg.Listen = "127.0.0.1:0"
		if far, err = h.Open(cfg, func(now time.Time, c *Call) bool { c.User = sink; return c.Accept(now) == nil }); err != nil {
			b.Fatal(err)
		}
		cfg.Listen, cfg.Connect = "", far.Addr().String()
		near, _ = h.Open(cfg, nil)
		near.Dial(x25.Setup{}, source, func(_ time.Time, _ *Call, failure error) {
			if err = failure; err != nil {
				close(freed)
			}
		})
	})
	<-freed
	b.StopTimer()
	l.Do(func(now time.Time) { far.Deafen(now) })
	if sockets.Wait(); received != b.N {
		b.Fatalf("%d of %d packets arrived in order: %v", received, b.N, err)
	}
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "packets/s")
}
