package line

import (
	"cmp"
	"errors"
	"log/slog"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/status"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/x25"
	"github.com/spbridge/spbridge/x25/lapb"
)

// link is a line with LAPB and a packet layer for all its calls. Both outlive the device under them.
type link struct {
	Host
	health
	*packetLayer
	cfg Config

	listener transport.Listener
	conn     transport.Conn // nil while there is no device
	cancel   func()         // ends the attempt to open the device, or the pause before it

	lapb  *lapb.Link // nil while there is no device
	timer *loop.Timer
	dials dials

	up                bool
	lastCause         string
	stopping, stopped bool
}

func (h Host) openLink(cfg Config, admit Admit) (Line, error) {
	l := &link{Host: h, cfg: cfg, cancel: func() {}}
	l.health = h.health(cfg.Name, status.Idle, "waiting")
	l.packetLayer = h.newPacketLayer(&l.cfg, admit, x25.InterfaceConfig{
		Send: l.sendPacket, Ready: func() bool { return l.lapb != nil && l.lapb.Ready() }, Notify: l.notifyCall,
	})
	l.timer = h.Loop.Watch(l)
	return l, l.start()
}

// T1 by default lets an acknowledgement queue behind a window of the longest frames (X.25 §2.4.8.1).
func (c *Config) T1() time.Duration {
	const overhead = 10 // flags, FCS, and the headers of frame and packet
	o := c.LAPB.WithDefaults()
	bits := (o.K + 3) * (c.Profile.PacketSize + overhead) * c.Port.BitsPerOctet()
	return cmp.Or(c.LAPB.T1, max(o.T1, time.Duration(bits)*time.Second/time.Duration(c.Port.Baud)))
}

// Deadline implements [loop.Machine].
func (l *link) Deadline() time.Time {
	if l.lapb == nil {
		return time.Time{}
	}
	return deadline.Earliest(l.packets.Deadline(), l.lapb.Deadline())
}

// Advance implements [loop.Machine]. Packets go first, as their frames carry LAPB's acknowledgement.
func (l *link) Advance(now time.Time) {
	if l.packets.Advance(now); l.lapb != nil {
		l.lapb.Advance(now)
	}
}

func (l *link) sendPacket(packet []byte) {
	l.timer.Touch()
	if l.lapb == nil {
		return
	}
	if frames, err := l.lapb, l.lapb.Send(l.Loop.Now(), packet); err != nil && !errors.Is(err, lapb.ErrDown) {
		l.Loop.After(0, func(now time.Time) { // the packet layer must not go on as if it had been sent
			if l.timer.Touch(); l.lapb == frames && !l.stopping {
				frames.Start(now, err)
			}
		})
	}
}

func (l *link) notifyLink(now time.Time, e lapb.Event) {
	switch e.Kind {
	case lapb.EventUp:
		l.packets.Up(now)
	case lapb.EventDown:
		l.fail(now, e.Err)
	case lapb.EventPacket:
		l.Log.Fault(now, l.cfg.Name, l.peer, l.packets.Receive(now, e.Data))
	case lapb.EventWritable:
		l.packets.Resume(now)
	}
}

// fail logs an outage when it starts and when its cause changes, not at every attempt to end it.
func (l *link) fail(now time.Time, cause error) {
	if cause != nil && (l.up || cause.Error() != l.lastCause) {
		l.lastCause = cause.Error()
		l.Log.Event(now, slog.LevelWarn, report.Key{Peer: l.cfg.Name, Event: "line down"}, report.Address(l.peer), report.Cause(cause))
	}
	if l.up = false; cause != nil {
		l.report(now, cause)
	}
	l.packets.Down(now, cause)
}

func (l *link) notifyCall(now time.Time, call *x25.Call, e x25.Event) {
	l.timer.Touch()
	if e.Kind != x25.EventRestarted {
		l.dispatch(now, call, e)
		return
	}
	l.up, l.lastCause = true, ""
	l.report(now, nil)
	l.Log.Event(now, slog.LevelInfo, report.Key{Peer: l.cfg.Name, Event: "line up"}, report.Address(l.peer), report.Cause(e.Err))
	l.dials.place(now, l.packetLayer)
}

// Dial waits for the line to come up, unless its device cannot be opened.
func (l *link) Dial(setup x25.Setup, user User, done func(now time.Time, c *Call, err error)) (cancel func()) {
	l.Loop.After(0, func(now time.Time) {
		if l.up {
			l.dials.place(now, l.packetLayer)
		}
	})
	return l.dials.add(&dial{setup, user, done})
}

func (l *link) Takes(cfg *Config) bool { return l.cfg.Equal(*cfg) }
func (*link) Update(*Config)           {}
func (*link) Rest(time.Time)           {}

func (l *link) Stop(now time.Time) {
	l.stopping = true
	l.retire(now)
	l.cancel()
	l.Loop.Until(func() bool { return l.packets.Len() == 0 }, stopTimeout, func(now time.Time) {
		if l.timer.Touch(); l.lapb != nil {
			l.lapb.Stop(now)
		}
		l.Loop.Until(func() bool { return l.lapb == nil || l.lapb.Stopped() }, stopTimeout, func(now time.Time) {
			l.Deafen(now)
			l.detach(now, nil)
			l.timer.Stop()
			l.stopped = true
		})
	})
}

func (l *link) Stopped() bool { return l.stopped }
