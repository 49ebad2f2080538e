//go:build unix

package service

import (
	"io"
	"net"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/process"
	"github.com/spbridge/spbridge/internal/report"
)

const listening = `
node = { point_code = 1 }
line = [{ name = "xot", listen = "127.0.0.1:0" }]
terminal = [{ name = "a", addresses = ["1"] }]
uplink = [{ name = "stp", transport = "tcp", listen = "127.0.0.1:0" }]
service_point = [{ name = "nsp", point_code = 2 }]
`

func TestSystemdIsToldOfEachStep(t *testing.T) {
	t.Chdir(t.TempDir())
	manager, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: "notify"})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = manager.Close() }()
	t.Setenv("NOTIFY_SOCKET", "notify")
	t.Setenv("WATCHDOG_USEC", "30000")
	next := func(patience time.Duration) string {
		b := make([]byte, 1024)
		_ = manager.SetReadDeadline(time.Now().Add(patience))
		n, _ := manager.Read(b)
		return string(b[:max(n, 0)])
	}
	await := func(prefix string) {
		t.Helper()
		for end := time.Now().Add(time.Minute); !strings.HasPrefix(next(time.Until(end)), prefix); {
			if time.Now().After(end) {
				t.Fatalf("systemd was not told %q", prefix)
			}
		}
	}
	const file = "gateway.toml"
	cfg, err := config.Parse(file, []byte(listening))
	if err != nil {
		t.Fatal(err)
	}
	p, ended := process.New(process.Logging{To: io.Discard}), make(chan error)
	defer p.Close()
	go func() { ended <- Run(p, cfg, file) }()
	await("READY=1")
	await("STATUS=")
	await("WATCHDOG=1")

	_ = syscall.Kill(os.Getpid(), syscall.SIGHUP) // there is no file, and a failed reload must end in readiness too
	await("RELOADING=1\nMONOTONIC_USEC=")
	await("READY=1")
	p.Loop.Do(func(time.Time) {
		if !slices.ContainsFunc(p.Log.Alarms(), func(a report.Alarm) bool { return a.Key == reloadAlarm }) {
			t.Errorf("the alarms are %v", p.Log.Alarms())
		}
		const mostQueued = 1024 // by any system, for a socket
		for i := 0; next(200*time.Millisecond) != ""; i++ {
			if i > mostQueued {
				t.Error("the watchdog is fed while the loop is stuck")
				return
			}
		}
	})
	await("WATCHDOG=1")

	p.Finish(nil)
	await("STOPPING=1")
	if err := <-ended; err != nil {
		t.Error(err)
	}
}
