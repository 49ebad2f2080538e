package line

import (
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/status"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/iua"
	"github.com/spbridge/spbridge/x25"
)

var errDisplaced = errors.New("it made way for a newer association")

// iuaLine takes X.25 from SAPI 16 of D channels, where X.31 puts it, through their signalling gateways.
type iuaLine struct {
	Host
	health
	cfg   Config
	admit Admit
	kept  []iua.DataLink

	listener     transport.Listener
	cancel       func() // ends the attempt to connect, or the pause before it
	associations []*association
	dials        dials

	lastCause         string
	stopping, stopped bool
}

func (h Host) openIUA(cfg Config, admit Admit) (_ Line, err error) {
	if err = cfg.IUA.Protocol.Available(); err != nil {
		return nil, err
	}
	l := &iuaLine{Host: h, cfg: cfg, admit: admit, kept: cfg.IUA.DataLinks(), cancel: func() {}}
	if l.health = h.health(cfg.Name, status.Idle, "waiting"); cfg.Listen == "" {
		l.connect(h.Loop.Now())
		return l, nil
	}
	if l.listener, err = h.Network.Listen(cfg.IUA.spec(), cfg.EndPoint(), l.accept); err != nil {
		return nil, err
	}
	var udp slog.Attr
	if port := transport.UDPPort(l.listener); port != 0 {
		udp = slog.Int("udp_port", int(port))
	}
	h.Log.Info("listening", "line", cfg.Name, "type", "iua", "transport", cfg.IUA.Protocol.String(), report.Address(l.Addr()), udp)
	return l, nil
}

func (l *iuaLine) connect(time.Time) {
	l.cancel = l.Network.Dial(l.cfg.IUA.spec(), l.cfg.IUA.Bind, l.cfg.EndPoint(), func(now time.Time, conn transport.Conn, err error) {
		if err == nil {
			l.associate(now, conn)
			return
		}
		l.fail(now, netip.AddrPort{}, fmt.Errorf("cannot connect: %w", err))
		l.reconnect()
		l.dials.fail(now, err)
	})
}

func (l *iuaLine) reconnect() {
	if l.listener == nil && !l.stopping {
		l.cancel = l.Loop.After(l.cfg.Reopen, l.connect).Stop
	}
}

// accept makes room at the cost of an association that is not active, so that silent ones keep no gateway out.
func (l *iuaLine) accept(now time.Time, conn transport.Conn) {
	_, from := conn.Addrs()
	idle := slices.IndexFunc(l.associations, func(a *association) bool { return !a.active() })
	var why string
	switch full := len(l.associations) == maxAssociations; {
	case l.stopping:
		why = "the line is closing"
	case !l.cfg.Allow.Admits(from):
		why = "the source is not in the line's allow list"
	case full && idle < 0:
		why = "the line has too many associations"
	case full:
		l.associations[idle].link.Abort(now, errDisplaced)
	}
	if why == "" {
		l.associate(now, conn)
		return
	}
	l.Log.Refusal(now, report.Key{Peer: l.cfg.Name, Event: "connection refused", Detail: why}, from)
	conn.Abort()
}

// fail logs an outage when it starts and when its cause changes. It is none while another association serves.
func (l *iuaLine) fail(now time.Time, peer netip.AddrPort, cause error) {
	switch {
	case l.stopping:
	case slices.ContainsFunc(l.associations, (*association).active):
		l.assess(now)
	default:
		if cause.Error() != l.lastCause {
			l.lastCause = cause.Error()
			l.Log.Event(now, slog.LevelWarn, report.Key{Peer: l.cfg.Name, Event: "line down"}, report.Address(peer), report.Cause(cause))
		}
		l.report(now, cause)
	}
}

// assess judges a line that has an active association by the data links that it is to keep, or
// without any by its interfaces.
func (l *iuaLine) assess(now time.Time) {
	var cause error
	missing := 0
	for _, id := range l.kept {
		if l.ready(id) == nil {
			if missing++; cause == nil {
				cause = fmt.Errorf("the data link of %s is down", l.cfg.IUA.describe(id))
			}
		}
	}
	if l.kept == nil {
		cause = l.withheld()
	}
	if cause == nil || missing > 0 && missing == len(l.kept) {
		l.report(now, cause)
	} else if !l.retired {
		l.Log.Alarm(now, l.alarm(), nil)
		l.condition.Set(now, status.Degraded, "partly up", cause)
	}
}

// withheld names an interface that no signalling gateway has granted, if there is one.
func (l *iuaLine) withheld() error {
	for _, id := range l.cfg.IUA.Interfaces {
		if !slices.ContainsFunc(l.associations, func(a *association) bool { return a.link.Carries(id) }) {
			return fmt.Errorf("the ASP is not active for interface %s", l.cfg.IUA.name(id))
		}
	}
	return nil
}

// ready returns a data link whose packet layer has restarted, or nil.
func (l *iuaLine) ready(id iua.DataLink) *dataLink {
	for _, a := range l.associations {
		if d := a.links[id]; d != nil && d.restarted {
			return d
		}
	}
	return nil
}

func (l *iuaLine) count(each func(a *association) int) (n int) {
	for _, a := range l.associations {
		n += each(a)
	}
	return n
}

// Dial calls on the first of the configured data links that is up, or waits for one.
func (l *iuaLine) Dial(setup x25.Setup, user User, done func(now time.Time, c *Call, err error)) (cancel func()) {
	l.Loop.After(0, l.placeDials)
	return l.dials.add(&dial{setup, user, done})
}

func (l *iuaLine) placeDials(now time.Time) {
	for _, id := range l.kept {
		if d := l.ready(id); d != nil {
			l.dials.place(now, d.packetLayer)
			return
		}
	}
}

func (l *iuaLine) Addr() netip.AddrPort   { return addrOf(l.listener) }
func (l *iuaLine) Takes(cfg *Config) bool { return l.cfg.Equal(*cfg) }
func (*iuaLine) Update(*Config)           {}
func (*iuaLine) Rest(time.Time)           {}
func (l *iuaLine) Stopped() bool          { return l.stopped }

func (l *iuaLine) Deafen(time.Time) {
	if l.listener != nil {
		l.listener.Close()
	}
}

// Stop lets the calls end, then releases the data links, and then takes the ASP down.
func (l *iuaLine) Stop(now time.Time) {
	l.stopping = true
	l.retire(now)
	l.cancel()
	l.Loop.Until(func() bool { return l.count((*association).calls) == 0 }, stopTimeout, func(now time.Time) {
		l.each(now, (*association).releaseAll)
		l.Loop.Until(func() bool { return l.count((*association).size) == 0 }, stopTimeout, func(now time.Time) {
			l.each(now, (*association).stop)
			l.Loop.Until(func() bool { return len(l.associations) == 0 }, stopTimeout, func(now time.Time) {
				l.each(now, func(a *association, now time.Time) { a.link.Abort(now, nil) })
				l.Deafen(now)
				l.stopped = true
			})
		})
	})
}

func (l *iuaLine) each(now time.Time, do func(a *association, now time.Time)) {
	for _, a := range slices.Clone(l.associations) {
		do(a, now)
	}
}
