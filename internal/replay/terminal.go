package replay

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/session"
	"github.com/spbridge/spbridge/internal/sim"
)

const redial = time.Second

var errUnanswered = errors.New("stopped at an order with no response, as later ones may depend on it; --keep-going sends them")

// TerminalOptions are the choices of the terminal's role.
type TerminalOptions struct {
	AsRecorded bool // orders keep their paths and counters
	KeepGoing  bool // past an order that got no response
}

// terminal sends a recording's orders, each from the station of its own terminal.
type terminal struct {
	Config
	TerminalOptions
	loop     *loop.Loop
	stations []*sim.NSSP // by party
	progress Progress

	head    *Order   // the next to be sent
	open    []*Order // await their responses
	pace    pace
	timer   *loop.Timer // for the head's time, or the end of its patience
	stalled bool        // the timer is the latter
	failure error       // of the last call

	halted, finished, closed bool
	cause                    error // of the halt
}

// StartTerminal places the calls, and sends the orders once all are up.
func StartTerminal(h line.Host, cfg Config, o TerminalOptions) (Player, error) {
	t := &terminal{Config: cfg, TerminalOptions: o, loop: h.Loop, progress: Progress{Total: cfg.Plan.Orders, Resume: cfg.Plan.first}}
	for _, party := range cfg.Plan.Parties {
		settings := cfg.Station
		settings.Setup.Calling, settings.Calls, settings.Redial, settings.Failed = party.Calling, 1, redial, t.callFailed
		settings.Paths.Profile.Requests[appath.NSSP] = cfg.Plan.types
		if o.AsRecorded {
			settings.Paths.Paths = party.paths
		}
		s, err := sim.StartNSSP(h, settings)
		if err != nil {
			t.close(h.Loop.Now())
			return nil, err
		}
		s.Ready = t.pump
		t.stations = append(t.stations, s)
	}
	t.pump(h.Loop.Now())
	return t, nil
}

func (t *terminal) callFailed(now time.Time, cause error) {
	if t.failure = cause; t.progress.Played == 0 { // later it is worth calling again
		t.halt(fmt.Errorf("calling from %s: %w", t.Plan.addresses(), cause))
		t.pump(now)
	}
}

func (t *terminal) halt(cause error) {
	if !t.halted {
		t.halted, t.cause = true, cause
	}
}

// pump sends all that may be sent, in the recording's order.
func (t *terminal) pump(now time.Time) {
	// Once a call has been lost, the other terminals' events are no sign that the head gets anywhere.
	if t.stalled && t.progress.Played > 0 && !t.halted && t.stations[t.head.Party].Calls() == 0 {
		return
	}
	t.timer.Stop()
	t.stalled = false
	for sent := true; sent && !t.halted; {
		sent = t.sendHead(now)
	}
	if t.halted && len(t.open) == 0 && !t.finished {
		t.finished = true
		t.Finished(t.cause)
	}
}

func (t *terminal) sendHead(now time.Time) (sent bool) {
	if t.head == nil && !t.fetch() || slices.ContainsFunc(t.open, t.awaited) {
		return false
	}
	if wait := t.pace.wait(now); wait > 0 {
		t.timer = t.loop.After(wait, t.pump)
		return false
	}
	switch err := t.send(now, t.head); {
	case errors.Is(err, appath.ErrBusy), errors.Is(err, appath.ErrBlocked):
		if t.stalled = len(t.open) == 0; t.stalled {
			t.timer = t.loop.After(t.patience(), t.giveUp)
		}
		return false
	case err != nil:
		t.halt(err)
		return false
	}
	t.pace.begin(now)
	t.open, t.head = append(t.open, t.head), nil
	t.progress.Played++
	return true
}

func (t *terminal) fetch() (ok bool) {
	o, err := t.Next()
	switch {
	case errors.Is(err, io.EOF):
		t.progress.Resume = 0
		t.halt(nil)
	case err != nil:
		t.progress.Resume++
		t.halt(err)
	default:
		t.head, t.progress.Resume = o, o.Number
		t.pace.step(o.At, t.scale)
	}
	return err == nil
}

// awaited reports whether the head may have waited for an earlier order's response in the recording.
func (t *terminal) awaited(o *Order) bool {
	samePath := o.Party == t.head.Party && o.HasPath && t.head.HasPath && o.Path == t.head.Path
	overlapped := !o.At.IsZero() && !t.head.At.Before(o.At) && t.head.At.Before(o.At.Add(o.Took))
	return samePath || !overlapped || t.pace.steppedBack
}

func (t *terminal) send(now time.Time, o *Order) error {
	if t.progress.Played == 0 && !t.allUp() {
		return appath.ErrBlocked
	}
	r := t.Request
	r.Type, r.UserClass, r.Data = o.Type, cmp.Or(o.UserClass, r.UserClass), o.Request
	done := func(now time.Time, m appath.Message, err error) { t.conclude(now, o, &m, err) }
	if t.AsRecorded {
		return t.stations[o.Party].SendOn(now, o.Path, o.Counter, r, done)
	}
	return t.stations[o.Party].Send(now, r, done)
}

func (t *terminal) allUp() bool {
	return !slices.ContainsFunc(t.stations, func(s *sim.NSSP) bool { return s.Calls() == 0 })
}

// patience is how long the head waits for a call and a path: after the start, as long as for a response.
func (t *terminal) patience() time.Duration {
	if t.progress.Played == 0 {
		return t.Request.Timeout
	}
	return t.Request.Timeout * time.Duration(1+t.Request.Retries)
}

func (t *terminal) giveUp(now time.Time) {
	where := t.Station.Lines[0].Name
	switch {
	case t.allUp():
		t.halt(fmt.Errorf("%s took the call, but did not answer the path's reset in %v; check the profile", where, t.patience()))
	case t.failure != nil:
		t.halt(fmt.Errorf("no call came up on %s in %v: %w", where, t.patience(), t.failure))
	default:
		t.halt(fmt.Errorf("no call came up on %s in %v", where, t.patience()))
	}
	t.pump(now)
}

// conclude is followed by the station's Ready.
func (t *terminal) conclude(now time.Time, o *Order, m *appath.Message, err error) {
	i := slices.Index(t.open, o)
	if i < 0 { // it has been abandoned
		return
	}
	t.open = slices.Delete(t.open, i, i+1)
	silence := errors.Is(err, appath.ErrNoResponse)
	if silence { // the peer's counter has not moved, so it would refuse the path's next order
		t.stations[o.Party].Reset(now, m.Path, m.Counter+1)
	}
	switch offset, differs := t.Ignore.differ(o.Response, m.Data); {
	case silence && o.Expect == session.None:
		t.progress.Same++
	case err != nil:
		if t.doubt(o, err.Error()); !t.KeepGoing && t.progress.Played < t.progress.Total {
			t.halt(errUnanswered)
		}
	case o.Expect == session.None:
		t.progress.Different++
		t.Found(&Finding{Kind: Answered, Order: o, Offset: -1, Got: bytes.Clone(m.Data)})
	case o.Expect == session.Response && differs:
		t.progress.Different++
		t.Found(&Finding{Kind: ResponseDiffers, Order: o, Offset: offset, Recorded: o.Response, Got: bytes.Clone(m.Data)})
	default:
		t.progress.Same++
	}
}

func (t *terminal) doubt(o *Order, why string) {
	t.progress.Unanswered++
	t.Found(&Finding{Kind: InDoubt, Order: o, Offset: -1, Detail: why})
}

func (t *terminal) Progress() Progress { return t.progress }

func (t *terminal) Abandon() {
	t.halted, t.finished = true, true
	for _, o := range t.open {
		t.doubt(o, "the replay was interrupted")
	}
	t.open = nil
}

func (t *terminal) Stop(time.Time) {
	t.halted, t.finished = true, true
	t.loop.Until(func() bool { return len(t.open) == 0 }, stopGrace, t.close)
}

func (t *terminal) close(now time.Time) {
	t.Abandon()
	t.timer.Stop()
	for _, s := range t.stations {
		s.Stop(now)
	}
	t.closed = true
}

func (t *terminal) Stopped() bool {
	return t.closed && !slices.ContainsFunc(t.stations, func(s *sim.NSSP) bool { return !s.Stopped() })
}
