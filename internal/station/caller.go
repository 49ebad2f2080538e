package station

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/x25"
)

var errNoAnswer = errors.New("no answer")

// Calling says how an NSSP keeps its calls up.
type Calling struct {
	Setup  x25.Setup
	Redial time.Duration // after a call has failed; never, if zero
	// Failed, if set, is told why a call could not be placed or has ended, in place of the log.
	Failed func(now time.Time, cause error)
}

// caller keeps one call up: it calls again until it succeeds (annex 2.3.1 (4) and (5)).
type caller struct {
	*Station
	Calling
	line    line.Line
	call    *line.Call
	cancel  func() // ends the attempt to place the call, or the pause before it
	cleared bool
	ended   bool // the present call's end has been reported
}

// Call keeps one more call up on a line, until Clear.
func (s *Station) Call(l line.Line, c Calling) {
	k := &caller{Station: s, Calling: c, line: l}
	s.callers = append(s.callers, k)
	k.dial(s.loop.Now())
}

// Calling reports whether the station is keeping calls up.
func (s *Station) Calling() bool { return len(s.callers) > 0 }

func (k *caller) dial(time.Time) {
	k.cancel = k.line.Dial(k.Setup, k, func(now time.Time, c *line.Call, err error) {
		if k.call, k.ended = c, false; err != nil {
			k.fail(now, err)
			k.redial()
		}
	})
}

func (k *caller) redial() {
	if k.Redial > 0 && !k.cleared {
		k.cancel = k.loop.After(k.Redial, k.dial).Stop
	}
}

func (k *caller) fail(now time.Time, cause error) {
	switch {
	case k.cleared || k.ended:
	case k.Failed != nil:
		k.Failed(now, cause)
	default:
		k.log.Event(now, slog.LevelWarn, report.Key{Peer: k.name, Event: "call failed"}, report.Cause(cause))
		k.lose(now, cause)
	}
	k.ended = true
}

// Notify implements [line.User].
func (k *caller) Notify(now time.Time, c *line.Call, e x25.Event) {
	k.Station.Notify(now, c, e)
	if e.Kind == x25.EventCleared || e.Kind == x25.EventFreed {
		k.fail(now, fmt.Errorf("the call ended: %w", cmp.Or(e.Err, errNoAnswer)))
	}
	if e.Kind == x25.EventFreed {
		k.call = nil
		k.redial()
	}
}

func (k *caller) stop(now time.Time) {
	k.cleared = true
	if k.cancel(); k.call != nil {
		k.call.Clear(now, x25.NoInformation)
	}
}
