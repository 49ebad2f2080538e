package gateway

import (
	"errors"
	"log/slog"
	"slices"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/report"
)

const (
	// repeatWindow is above T13, so a QRST within it of the last may be a repetition.
	repeatWindow = 15 * time.Second
	// recvRounds is how often a RECV is tried, each time with its retransmissions, and recvPause lies between.
	recvRounds = 3
	recvPause  = 10 * time.Second
)

// restarted handles a full reset. Nothing tells a repeated QRST from a second restart, so a series of them
// gets one RECV at its start, and one more when it is over.
func (p *point) restarted(now time.Time) {
	repeated := now.Sub(p.lastReset) < repeatWindow
	if p.lastReset = now; !repeated {
		p.recovered(now)
		return
	}
	p.seriesTimer.Stop()
	p.seriesTimer = p.gateway.loop.After(repeatWindow, p.recovered)
}

// recovered tells the point's terminals to send again what it has missed.
func (p *point) recovered(now time.Time) {
	if !p.RECV {
		return
	}
	for _, t := range p.gateway.listed {
		switch {
		case t.ServicePoint != p.Name || t.Paths.Role != appath.NSP:
		case !t.takesRECV():
			t.logRECV(now, slog.LevelInfo, "RECV left out, as the profile has none", nil)
		default:
			r := &t.recovery
			r.owed, r.rounds, r.timeout, r.retries = true, 0, p.RECVTimeout, p.RECVRetries
			if t.offerRECV(now); r.open == nil {
				t.logRECV(now, slog.LevelInfo, "RECV waits", nil)
			}
		}
	}
}

// recovery is the RECV that a terminal is owed. However many causes there are, one is open and one waits at most.
type recovery struct {
	owed    bool
	timeout time.Duration
	retries int
	rounds  int         // that have failed
	pause   *loop.Timer // after one

	open *bridge.Transaction
	sent bool // so open has its path
}

func (p *peer) takesRECV() bool {
	return slices.Contains(p.Paths.Profile.Requests[appath.NSP], appath.RECV)
}

// readyForRECV also waits for the service point, which could not take what the terminal would send.
func (p *peer) readyForRECV() bool {
	g := p.gateway
	if g.stopping || p.blocked || p.removed || p.station == nil || p.station.Calls() == 0 || !p.takesRECV() {
		return false
	}
	if point := g.points[p.ServicePoint]; point == nil || !point.RECV || g.procedures.held(point.Address) != nil {
		return false
	}
	for path := 128; path < 256; path++ {
		if state, _ := p.station.Path(uint8(path)); state == appath.PathFree {
			return true
		}
	}
	return false
}

// offerRECV sends the RECV that is owed, if it can go now. Like any request it is in the journal first.
func (p *peer) offerRECV(now time.Time) {
	r := &p.recovery
	if !r.owed || r.open != nil || r.pause != nil || !p.readyForRECV() {
		return
	}
	t := &bridge.Transaction{Request: appath.Message{Type: appath.RECV, UserClass: p.Paths.UserClass, Path: 128}, Inbound: true, Started: now}
	if r.owed, r.open = false, t; p.keeper == nil {
		p.sendRECV(now, nil)
	} else {
		p.keeper.KeepRequest(now, t, nil, p.sendRECV)
	}
}

func (p *peer) sendRECV(now time.Time, err error) {
	r := &p.recovery
	m := &r.open.Request
	if err == nil {
		var path uint8
		if path, err = p.station.Request(now, appath.Request{Type: m.Type, UserClass: m.UserClass, Timeout: r.timeout, Retries: r.retries}); err == nil {
			m.Path = path
		}
	}
	if r.sent = err == nil; r.sent {
		p.logRECV(now, slog.LevelInfo, "RECV sent", nil)
	} else {
		p.endRECV(now, err)
	}
}

// concludeRECV reports whether a response or a failure was that of the RECV.
func (p *peer) concludeRECV(now time.Time, e appath.Event) bool {
	r := &p.recovery
	if !r.sent || r.open.Request.Path != e.Message.Path {
		return false
	}
	r.open.Request.Counter, r.open.InDoubt = e.Message.Counter, e.Err != nil && !errors.Is(e.Err, appath.ErrSequence)
	if e.Err == nil {
		r.open.Response = slices.Clone(e.Message.Data)
	}
	p.endRECV(now, e.Err)
	return true
}

// endRECV counts a round only if the terminal had its chance to answer.
func (p *peer) endRECV(now time.Time, err error) {
	r := &p.recovery
	t := r.open
	r.open, r.sent = nil, false
	if t.Outcome = bridge.Result; err != nil {
		t.Outcome, t.Cause, t.Silent = bridge.Unavailable, err, true
	}
	if p.keeper != nil {
		p.keeper.KeepOutcome(now, t, func(time.Time) {})
	}
	if errors.Is(err, appath.ErrNoResponse) || errors.Is(err, appath.ErrSequence) {
		r.rounds++
	}
	switch {
	case err == nil:
		p.logRECV(now, slog.LevelInfo, "RECV answered", nil)
		p.offerRECV(now)
	case r.rounds >= recvRounds:
		p.logRECV(now, slog.LevelError, "RECV given up", err)
	case errors.Is(err, appath.ErrBlocked): // the next call brings it
		r.owed = true
		p.logRECV(now, slog.LevelWarn, "RECV failed", err)
	default:
		r.owed = true
		p.logRECV(now, slog.LevelWarn, "RECV failed", err)
		r.pause = p.gateway.loop.After(recvPause, func(now time.Time) {
			r.pause = nil
			p.offerRECV(now)
		})
	}
}

func (p *peer) logRECV(now time.Time, level slog.Level, event string, cause error) {
	p.gateway.log.Event(now, level, report.Key{Peer: p.Name, Event: event}, slog.String("service_point", p.ServicePoint), report.Cause(cause))
}
