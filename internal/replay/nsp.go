package replay

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/session"
	"github.com/spbridge/spbridge/internal/station"
	"github.com/spbridge/spbridge/x25"
)

const (
	// reach is how many places before or after its recorded one a request is recognised.
	reach    = 512
	maxCalls = 64
)

// noMapping is the gateway's default failure for a request that it has no rule for.
var noMapping = []byte{0xFF, 0xFF, 0x02}

type slotState uint8

const (
	awaitedSlot slotState = iota
	lentSlot              // its response went to a request that differed; the true one may still come
	usedSlot
)

type slot struct {
	*Order
	state slotState
}

// nsp answers a terminal from a recording.
type nsp struct {
	Config
	host     line.Host
	station  *station.Station
	lines    []line.Line
	progress Progress

	caller    x25.Address
	hasCaller bool
	window    []slot
	exhausted bool // the window has the recording's end
	owed      int  // responses that wait for their time
	quiet     *loop.Timer

	stopping, closed bool
}

// StartNSP opens the lines, and answers one terminal: that of the Station's calling address or, if it has
// none, the first to call.
func StartNSP(h line.Host, cfg Config) (Player, error) {
	n := &nsp{Config: cfg, host: h, progress: Progress{Total: cfg.Plan.Orders}, caller: cfg.Station.Setup.Calling}
	n.hasCaller = n.caller != x25.Address{}
	if err := n.fill(); err != nil {
		return nil, err
	}
	paths := cfg.Station.Paths
	paths.Role, paths.Notify = appath.NSP, n.notify
	paths.Profile.Requests[appath.NSSP] = slices.Concat(paths.Profile.Requests[appath.NSSP], cfg.Plan.types)
	n.station = station.New(h.Loop, h.Log, "terminal", paths)
	for _, settings := range cfg.Station.Lines {
		l, err := h.Open(settings, n.admit)
		if err != nil {
			n.close(h.Loop.Now())
			return nil, err
		}
		n.lines = append(n.lines, l)
	}
	return n, nil
}

func (n *nsp) admit(now time.Time, c *line.Call) (accepted bool) {
	refuse := func(d x25.Diagnostic, why string) bool {
		n.host.Log.Refusal(now, report.Key{Peer: c.Line, Event: "call refused", Detail: why}, c.Peer, slog.String("calling", c.Calling.String()))
		c.Clear(now, d)
		return false
	}
	switch _, permanent := c.Permanent(); {
	case permanent:
	case n.hasCaller && c.Calling != n.caller:
		return refuse(x25.InvalidCallingAddress, "the replay answers only "+n.caller.String())
	case !bytes.Equal(c.Setup().UserData, n.Station.Paths.Profile.CallUserData):
		return refuse(x25.CallSetupProblem, "the call user data is not that of --call-user-data")
	case n.stopping || n.station.Calls() >= maxCalls:
		return refuse(x25.NoChannelAvailable, "the replay takes no more calls")
	case c.Accept(now) != nil:
		return false
	default:
		n.caller, n.hasCaller = c.Calling, true
	}
	c.User = n.station
	n.station.Attach(now, c)
	return true
}

func (n *nsp) fill() error {
	for !n.exhausted && len(n.window) < 2*reach {
		o, err := n.Next()
		if n.exhausted = errors.Is(err, io.EOF); err == nil {
			n.window = append(n.window, slot{Order: o})
		} else if !n.exhausted {
			return err
		}
	}
	return nil
}

func (n *nsp) notify(now time.Time, e appath.Event) {
	if e.Kind != appath.EventRequest || n.stopping {
		return
	}
	if i := n.match(&e.Message); i >= 0 {
		n.answer(n.window[i].Order, e.Ticket)
		n.slide(i)
	} else if bridge.TellsState(e.Message.Type) {
		_ = n.station.Respond(now, e.Ticket, nil) // the ticket is fresh
	} else {
		_ = n.station.Respond(now, e.Ticket, noMapping)
	}
	n.quiet.Stop()
	switch err := n.fill(); {
	case err != nil:
		n.finish(err)
	case n.progress.Played == n.progress.Total:
		n.finish(nil)
	case n.exhausted && n.window[len(n.window)-1].state != awaitedSlot: // the last has come, but not all before it
		n.quiet = n.host.Loop.After(n.Request.Timeout, func(time.Time) { n.finish(nil) })
	}
}

// match returns the place of the order whose response a request gets, or -1, and reports what differs.
func (n *nsp) match(m *appath.Message) int {
	equal := func(s slot) bool {
		_, differs := n.Ignore.differ(s.Request, m.Data)
		return !differs && cmp.Or(s.UserClass, m.UserClass) == m.UserClass
	}
	find := func(state slotState, fits func(slot) bool) int {
		return slices.IndexFunc(n.window, func(s slot) bool { return s.state == state && s.Type == m.Type && fits(s) })
	}
	if i := find(awaitedSlot, equal); i >= 0 {
		n.window[i].state = usedSlot
		n.progress.Played++
		n.progress.Same++
		return i
	}
	if i := find(lentSlot, equal); i >= 0 { // so one request too many does not put all that follow out of step
		n.window[i].state = usedSlot
		return i
	}
	i := find(awaitedSlot, func(slot) bool { return true })
	if i < 0 {
		n.progress.Unexpected++
		n.Found(&Finding{Kind: Unexpected, Offset: -1, Order: &Order{Exchange: session.Exchange{Type: m.Type, Request: bytes.Clone(m.Data)}}})
		return i
	}
	n.window[i].state = lentSlot
	n.differs(n.window[i].Order, m)
	return i
}

func (n *nsp) differs(o *Order, m *appath.Message) {
	f := &Finding{Kind: RequestDiffers, Order: o, Offset: -1, Recorded: o.Request, Got: bytes.Clone(m.Data)}
	if offset, differs := n.Ignore.differ(o.Request, m.Data); differs {
		f.Offset = offset
	}
	if o.UserClass != 0 && o.UserClass != m.UserClass {
		f.Detail = fmt.Sprintf("user class %d, where %d was recorded", m.UserClass, o.UserClass)
	}
	n.progress.Played++
	n.progress.Different++
	n.Found(f)
}

func (n *nsp) answer(o *Order, ticket appath.Ticket) {
	if o.Expect == session.None { // the request stays open, so that its retransmissions are known as such
		return
	}
	n.owed++
	n.host.Loop.After(n.scale(o.Took), func(now time.Time) {
		n.owed--
		_ = n.station.Respond(now, ticket, o.Response) // too late, if the terminal has reset the path
	})
}

// slide keeps the place of the latest request within the window's first half.
func (n *nsp) slide(latest int) {
	passed := max(latest-reach, 0)
	for _, s := range n.window[:passed] {
		n.miss(s)
	}
	n.window = slices.Delete(n.window, 0, passed)
}

func (n *nsp) miss(s slot) {
	if s.state == awaitedSlot {
		n.progress.Played++
		n.progress.Different++
		n.Found(&Finding{Kind: Missing, Order: s.Order, Offset: -1})
	}
}

func (n *nsp) delivered() bool { return n.owed == 0 && n.station.Unconfirmed() == nil }

func (n *nsp) finish(err error) {
	n.stopping = true
	n.host.Loop.Until(func() bool { return n.owed == 0 }, maxTook, func(time.Time) {
		n.host.Loop.Until(n.delivered, maxTook, func(time.Time) { n.Finished(err) })
	})
}

func (n *nsp) Progress() Progress { return n.progress }

// Abandon reports the orders that the terminal has passed over. Those after its last were not played.
func (n *nsp) Abandon() {
	n.stopping = true
	for len(n.window) > 0 && n.window[len(n.window)-1].state == awaitedSlot {
		n.window = n.window[:len(n.window)-1]
	}
	for _, s := range n.window {
		n.miss(s)
	}
	n.window = nil
}

func (n *nsp) Stop(time.Time) {
	n.stopping = true
	n.host.Loop.Until(n.delivered, stopGrace, n.close)
}

func (n *nsp) close(now time.Time) {
	n.Abandon()
	n.quiet.Stop()
	n.station.Clear(now)
	for _, l := range n.lines {
		l.Stop(now)
	}
	n.closed = true
}

func (n *nsp) Stopped() bool {
	return n.closed && !slices.ContainsFunc(n.lines, func(l line.Line) bool { return !l.Stopped() })
}
