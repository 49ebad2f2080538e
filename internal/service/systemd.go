package service

import (
	"context"
	"os"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"

	"github.com/spbridge/spbridge/internal/console"
	"github.com/spbridge/spbridge/internal/screen"
)

const (
	// statusInterval is how often systemd's line of status is brought up to date.
	statusInterval = 2 * time.Second
	// statusReuse is how many times longer that line stands than it took to make, which tells only with
	// thousands of terminals.
	statusReuse = 1000
)

// systemd is the service manager. The zero value is none.
type systemd struct {
	present  bool
	watchdog time.Duration // zero if it has none
}

func findSystemd() systemd {
	watchdog, _ := daemon.SdWatchdogEnabled(false) // a setting that cannot be read is none
	return systemd{os.Getenv("NOTIFY_SOCKET") != "", watchdog}
}

func (m systemd) notify(state string) {
	if m.present {
		_, _ = daemon.SdNotify(false, state) // it has its own remedies for silence
	}
}

func (m systemd) ready()    { m.notify(daemon.SdNotifyReady) }
func (m systemd) stopping() { m.notify(daemon.SdNotifyStopping) }

func (m systemd) reloading() {
	m.notify(daemon.SdNotifyReloading + "\n" + daemon.SdNotifyMonotonicUsec())
}

// attend feeds the watchdog each time that the loop has turned, and so never while it is stuck.
func (m systemd) attend(ctx context.Context, api *console.API) {
	if !m.present {
		return
	}
	interval, shown := statusInterval, ""
	if m.watchdog > 0 {
		interval = min(interval, m.watchdog/3)
	}
	var stale time.Time
	for tick := time.Tick(interval); ; {
		if _, err := api.Pulse(); err == nil && m.watchdog > 0 {
			m.notify(daemon.SdNotifyWatchdog)
		}
		if start := time.Now(); start.After(stale) {
			if s, err := api.Snapshot(); err == nil && s.Summary != shown {
				shown = s.Summary
				m.notify("STATUS=" + screen.Printable(shown))
			}
			stale = start.Add(min(statusReuse*time.Since(start), time.Minute))
		}
		select {
		case <-tick:
		case <-ctx.Done():
			return
		}
	}
}
