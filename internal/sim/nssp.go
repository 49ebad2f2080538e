package sim

import (
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/station"
	"github.com/spbridge/spbridge/x25"
)

// NSSPConfig describes a terminal.
type NSSPConfig struct {
	Dialer line.Dialer
	Calls  int
	Paths  []uint8       // the send paths to use; all, if nil
	Redial time.Duration // after a call has failed; never, if zero
	// Failed, if set, is told why a call could not be placed or has ended, in place of the log.
	Failed func(now time.Time, cause error)
}

// NSSPCall returns the Call Request of a terminal.
func NSSPCall(calling, called x25.Address) x25.Setup {
	return x25.Setup{Calling: calling, Called: called, UserData: appath.NSSPProfile().CallUserData}
}

// Done is told of the response to a request, which it must not keep, or of why there is none.
type Done func(now time.Time, response appath.Message, err error)

type order struct {
	request appath.Request
	done    Done
}

// NSSP is a service-order terminal.
type NSSP struct {
	*station.Station
	cfg  NSSPConfig
	loop *loop.Loop
	log  *report.Log

	cancels []func() // one for each call: ends the attempt to place it
	calls   []*line.Call
	stopped bool

	waiting []order   // for a free path
	sent    [128]Done // by path
}

// StartNSSP places a terminal's calls.
func StartNSSP(log *report.Log, cfg NSSPConfig) *NSSP {
	t := &NSSP{cfg: cfg, loop: cfg.Dialer.Loop, log: log, cancels: make([]func(), cfg.Calls), calls: make([]*line.Call, cfg.Calls)}
	t.Station = station.New(t.loop, log, "gateway", appath.Config{
		Role: appath.NSSP, Profile: appath.NSSPProfile(), Paths: cfg.Paths, Notify: t.notify,
	})
	for i := range cfg.Calls {
		t.dial(i)
	}
	return t
}

// Submit sends a request as soon as a path is free.
func (t *NSSP) Submit(now time.Time, r appath.Request, done Done) {
	t.waiting = append(t.waiting, order{r, done})
	t.pump(now)
}

// Stop clears the calls, which has happened once Stopped reports true.
func (t *NSSP) Stop(now time.Time) {
	t.stopped = true
	for i, c := range t.calls {
		if t.cancels[i](); c != nil {
			c.Clear(now, x25.NoInformation)
		}
	}
}

// Stopped reports whether no connection is left.
func (t *NSSP) Stopped() bool {
	return !slices.ContainsFunc(t.calls, func(c *line.Call) bool { return c != nil })
}

func (t *NSSP) dial(i int) {
	t.cancels[i] = t.cfg.Dialer.Dial(caller{t}, func(now time.Time, c *line.Call, err error) {
		if t.calls[i] = c; err != nil {
			t.fail(now, err)
			t.redial(i)
		}
	})
}

func (t *NSSP) redial(i int) {
	if t.cfg.Redial > 0 && !t.stopped {
		t.cancels[i] = t.loop.After(t.cfg.Redial, func(time.Time) { t.dial(i) }).Stop
	}
}

func (t *NSSP) fail(now time.Time, cause error) {
	if t.cfg.Failed != nil {
		t.cfg.Failed(now, cause)
	} else {
		t.log.Event(now, slog.LevelWarn, report.Key{Peer: "gateway", Event: "call failed"}, report.Cause(cause))
	}
}

// caller is the terminal as the user of its calls.
type caller struct{ *NSSP }

func (t caller) Notify(now time.Time, c *line.Call, e x25.Event) {
	switch t.Station.Notify(now, c, e); {
	case e.Kind == x25.EventConnected:
		t.pump(now)
	case e.Kind == x25.EventCleared && !t.stopped:
		t.fail(now, fmt.Errorf("the call was cleared: %w", e.Err))
	case e.Kind == x25.EventFreed:
		i := slices.Index(t.calls, c)
		t.calls[i] = nil
		t.redial(i)
	}
}

func (t *NSSP) notify(now time.Time, e appath.Event) {
	switch e.Kind {
	case appath.EventRequest:
		_ = t.Respond(now, e.Ticket, nil) // the ticket is fresh, and there is no data
	case appath.EventResponse, appath.EventFailed:
		done := t.sent[e.Message.Path]
		t.sent[e.Message.Path] = nil
		done(now, e.Message, e.Err)
	default:
	}
	t.pump(now)
}

func (t *NSSP) pump(now time.Time) {
	for len(t.waiting) > 0 {
		o := t.waiting[0]
		path, err := t.Request(now, o.request)
		if errors.Is(err, appath.ErrBusy) || errors.Is(err, appath.ErrBlocked) {
			return
		}
		if t.waiting = t.waiting[1:]; err != nil {
			o.done(now, appath.Message{}, err)
		} else {
			t.sent[path] = o.done
		}
	}
}
