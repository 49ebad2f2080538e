package line

import (
	"cmp"
	"net/netip"
	"reflect"
	"time"

	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/status"
	"github.com/spbridge/spbridge/x25"
)

// health is a line's condition, with the alarm that goes with it.
type health struct {
	log       *report.Log
	name      string
	condition status.Condition
	retired   bool // the name may be another line's by now
}

func (h Host) health(name string, initial status.Health, state string) health {
	return health{log: h.Log, name: name, condition: status.Condition{Health: initial, State: state, Since: h.Loop.Now()}}
}

// Condition implements [Line].
func (h *health) Condition() status.Condition { return h.condition }

func (h *health) alarm() report.Key { return report.Key{Peer: h.name, Event: "line out of service"} }

// report notes that the line is up, or why it is down.
func (h *health) report(now time.Time, cause error) {
	if h.retired {
		return
	}
	if h.log.Alarm(now, h.alarm(), cause); cause != nil {
		h.condition.Set(now, status.Down, "down", cause)
	} else {
		h.condition.Set(now, status.OK, "up", nil)
	}
}

func (h *health) rest(now time.Time, state string) {
	if h.condition.Health == status.Down { // otherwise the alarm is that of another line with the name
		h.report(now, nil)
	}
	h.condition.Set(now, status.Idle, state, nil)
}

func (h *health) retire(now time.Time) {
	h.rest(now, "closed")
	h.retired = true
}

// Where returns the line's address or device.
func (c *Config) Where() string { return cmp.Or(c.Listen, c.Connect, c.Interface, c.Port.Path) }

// Equal compares the profiles' functions by what they do.
func (c Config) Equal(other Config) bool {
	tabulate := func(c *Config) (sent [2][256]x25.Diagnostic) {
		for i, diagnose := range [...]*func(x25.Diagnostic) x25.Diagnostic{&c.Profile.Diagnose, &c.Profile.DiagnoseRestart} {
			for reason := range sent[i] {
				if sent[i][reason] = x25.Diagnostic(reason); *diagnose != nil {
					sent[i][reason] = (*diagnose)(x25.Diagnostic(reason))
				}
			}
			*diagnose = nil
		}
		return sent
	}
	return tabulate(&c) == tabulate(&other) && reflect.DeepEqual(c, other)
}

// broken stands in for a line that could not be opened.
type broken struct {
	health
	host  Host
	cause error
}

// Broken returns a line that is down for good.
func (h Host) Broken(name string, cause error) Line {
	b := &broken{h.health(name, status.Down, "down"), h, cause}
	b.report(h.Loop.Now(), cause)
	return b
}

func (b *broken) Dial(_ x25.Setup, _ User, done func(time.Time, *Call, error)) (cancel func()) {
	return b.host.Loop.After(0, func(now time.Time) { done(now, nil, b.cause) }).Stop
}

func (*broken) Addr() netip.AddrPort { return netip.AddrPort{} }
func (*broken) Deafen(time.Time)     {}
func (b *broken) Stop(now time.Time) { b.retire(now) }
func (*broken) Stopped() bool        { return true }
func (*broken) Takes(*Config) bool   { return false }
func (*broken) Rest(time.Time)       {}
func (*broken) Update(*Config)       {}
