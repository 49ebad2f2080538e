package sim

import (
	"errors"
	"slices"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/station"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/iua"
	"github.com/spbridge/spbridge/sigtran/ua"
	"github.com/spbridge/spbridge/x25"
)

// NSSPConfig describes a terminal.
type NSSPConfig struct {
	station.Calling // its user data is the profile's
	Lines           []line.Config
	Calls           int           // on each line that has no permanent circuit
	Paths           appath.Config // its settings only
}

// OnDChannel returns a terminal's line as one that plays a signalling gateway, with the terminal behind it.
func OnDChannel(l line.Config, p transport.Protocol, at iua.DataLink) line.Config {
	l.Type, l.IUA = line.IUA, line.DefaultBackhaul()
	l.IUA.Protocol, l.IUA.Options.Role = p, ua.SGP
	l.IUA.Interfaces, l.IUA.TEIs = []uint32{at.Interface}, []uint8{at.TEI}
	return l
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
	// Answer, if set, gives the response to a request of the NSP's. Otherwise that has no data.
	Answer func(request appath.Message) []byte
	// Ready, if set, is told when a path may have become free.
	Ready func(now time.Time)

	lines   []line.Line
	waiting []order   // for a free path
	sent    [128]Done // by path
}

// StartNSSP opens a terminal's lines, and places its calls.
func StartNSSP(h line.Host, cfg NSSPConfig) (*NSSP, error) {
	t := &NSSP{}
	cfg.Paths.Role, cfg.Paths.Notify, cfg.Setup.UserData = appath.NSSP, t.notify, cfg.Paths.Profile.CallUserData
	t.Station = station.New(h.Loop, h.Log, "gateway", cfg.Paths)
	t.Attached = func(now time.Time, _ *line.Call) { t.pump(now) }
	for _, settings := range cfg.Lines {
		l, err := h.Open(settings, t.admit)
		if err != nil {
			t.Stop(h.Loop.Now())
			return nil, err
		}
		t.lines = append(t.lines, l)
		calls := cfg.Calls
		if settings.Circuits != nil { // which comes up by itself on a link, and is asked for over XOT
			if calls = 0; settings.Type == line.XOT {
				calls = 1
			}
		}
		for range calls {
			t.Call(l, cfg.Calling)
		}
	}
	return t, nil
}

// admit takes no calls, as only the NSSP places them (annex 2.3.1 (1)).
func (t *NSSP) admit(now time.Time, c *line.Call) bool {
	_, permanent := c.Permanent()
	if permanent {
		c.User = t.Station
		t.Attach(now, c)
	} else {
		c.Clear(now, x25.NoInformation)
	}
	return permanent
}

// Submit sends a request as soon as a path is free.
func (t *NSSP) Submit(now time.Time, r appath.Request, done Done) {
	t.waiting = append(t.waiting, order{r, done})
	t.pump(now)
}

// Send sends a request at once, or fails as [appath.Endpoint.Request] does.
func (t *NSSP) Send(now time.Time, r appath.Request, done Done) error {
	path, err := t.Request(now, r)
	if err == nil {
		t.sent[path] = done
	}
	return err
}

// SendOn is Send with a given path and counter.
func (t *NSSP) SendOn(now time.Time, path, counter uint8, r appath.Request, done Done) error {
	err := t.RequestOn(now, path, counter, r)
	if err == nil {
		t.sent[path] = done
	}
	return err
}

// Stop clears the calls and closes the lines, which has happened once Stopped reports true.
func (t *NSSP) Stop(now time.Time) {
	t.Clear(now)
	for _, l := range t.lines {
		l.Stop(now)
	}
}

// Stopped reports whether every line is closed.
func (t *NSSP) Stopped() bool {
	return !slices.ContainsFunc(t.lines, func(l line.Line) bool { return !l.Stopped() })
}

func (t *NSSP) notify(now time.Time, e appath.Event) {
	switch e.Kind {
	case appath.EventRequest:
		var data []byte
		if t.Answer != nil {
			data = t.Answer(e.Message)
		}
		_ = t.Respond(now, e.Ticket, data) // the ticket is fresh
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
		err := t.Send(now, o.request, o.done)
		if errors.Is(err, appath.ErrBusy) || errors.Is(err, appath.ErrBlocked) {
			return
		}
		if t.waiting = t.waiting[1:]; err != nil {
			o.done(now, appath.Message{}, err)
		}
	}
	if t.Ready != nil {
		t.Ready(now)
	}
}
