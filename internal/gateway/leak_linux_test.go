package gateway

import (
	"log/slog"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/x25/xot"
)

// Wait returns only when every goroutine has ended, so one that leaks hangs the test.
func TestCallsOnRealSocketsLeaveNoDescriptorOrGoroutine(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	sockets := func() (n int) {
		open, err := os.ReadDir("/proc/self/fd")
		must(err)
		for _, fd := range open {
			if target, _ := os.Readlink("/proc/self/fd/" + fd.Name()); strings.HasPrefix(target, "socket:") {
				n++
			}
		}
		return n
	}
	before, l, log := sockets(), loop.New(), slog.New(slog.DiscardHandler)
	network := transport.NewSockets(l, log)
	cfg, err := config.Parse("test", []byte(`node.point_code = 1
		line = [{ name = "xot", listen = "127.0.0.1:0" }]
		terminal = [{ name = "t", addresses = "44020001" }]
		uplink = [{ name = "u", transport = "tcp", listen = "127.0.0.1:0" }]
		service_point = [{ name = "nsp", point_code = 2 }]`))
	must(err)
	var g *Gateway
	l.Do(func(time.Time) { g, err = Start(l, network, report.New(log), cfg, nil) })
	must(err)
	for i := range 300 {
		c, err := new(net.Dialer).DialContext(t.Context(), "tcp", g.LineAddr().String())
		must(err)
		_, _ = c.Write(xot.Append(nil, wiretest.Hex("10 01 0B 80 44020001 00 0102")))
		_, err = c.Read(make([]byte, 64))
		must(err)
		switch i % 3 { // a clear, a reset of TCP, or a plain close
		case 0:
			_, _ = c.Write(xot.Append(nil, wiretest.Hex("10 01 13 00")))
		case 1:
			_ = c.(*net.TCPConn).SetLinger(0)
		}
		must(c.Close())
	}
	stopped := make(chan struct{})
	l.Do(func(now time.Time) { g.Stop(now, func() { close(stopped) }) })
	<-stopped
	if network.Wait(); sockets() != before {
		t.Errorf("%d sockets are left", sockets()-before)
	}
}
