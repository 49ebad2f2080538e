package line

import (
	"errors"
	"net/netip"
	"time"

	"github.com/spbridge/spbridge/devices"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/x25/lapb"
)

var errReconnected = errors.New("the terminal server has connected again")

func (l *link) spec() transport.Spec {
	c := &l.cfg
	link := &transport.Link{Name: c.Name, DTE: c.LAPB.DTE, Extended: c.LAPB.Extended}
	switch {
	case c.Type == Serial:
		link.Open = func() (devices.Device, error) { return devices.OpenSerial(c.Port) }
	case c.Type == Sync && c.Interface != "":
		link.Open = func() (devices.Device, error) { return devices.OpenInterface(c.Interface) }
	case c.Type == Sync:
		link.Open = func() (devices.Device, error) { return devices.OpenSynchronous(c.Port.Path, c.Port.CarrierDetect) }
	}
	return transport.Spec{Protocol: transport.TCP, Link: link, MaxQueue: xotSpec.MaxQueue}
}

func (l *link) start() (err error) {
	if l.cfg.Listen == "" {
		l.open(l.Loop.Now())
		return nil
	}
	if l.listener, err = l.Network.Listen(l.spec(), []string{l.cfg.Listen}, l.accept); err == nil {
		l.Log.Info("listening", "line", l.cfg.Name, "type", "serial-tcp", report.Address(l.Addr()))
	}
	return err
}

func (l *link) Addr() netip.AddrPort { return addrOf(l.listener) }

func (l *link) Deafen(time.Time) {
	if l.listener != nil {
		l.listener.Close()
	}
}

func (l *link) open(time.Time) {
	l.cancel = l.Network.Dial(l.spec(), nil, []string{l.cfg.Where()}, func(now time.Time, conn transport.Conn, err error) {
		if err != nil {
			l.Lost(now, err)
			l.dials.fail(now, err)
			return
		}
		l.attach(now, conn)
	})
}

// accept gives the line to the newest connection: a terminal server that restarts leaves its last one dead.
func (l *link) accept(now time.Time, conn transport.Conn) {
	if _, from := conn.Addrs(); !l.cfg.Allow.Admits(from) {
		l.Log.Refusal(now, report.Key{Peer: l.cfg.Name, Event: "connection refused", Detail: "the source is not in the line's allow list"}, from)
		conn.Abort()
		return
	}
	if l.conn != nil {
		l.detach(now, errReconnected)
	}
	l.attach(now, conn)
}

func (l *link) attach(now time.Time, conn transport.Conn) {
	l.conn = conn
	_, l.peer = conn.Addrs()
	options := l.cfg.LAPB
	options.T1 = l.cfg.T1()
	l.lapb = lapb.NewLink(lapb.Config{Options: options, Notify: l.notifyLink, Send: func(frame []byte) { conn.Send(0, frame) }})
	l.Log.Debug("line open", "peer", l.cfg.Name, report.Address(l.peer))
	l.timer.Touch()
	conn.Start(l)
	l.lapb.Start(now, nil)
}

func (l *link) detach(now time.Time, cause error) {
	if l.conn != nil {
		l.conn.Abort()
	}
	l.conn, l.lapb = nil, nil
	l.timer.Touch()
	l.fail(now, cause)
}

// Receive implements [transport.Receiver].
func (l *link) Receive(now time.Time, _ uint16, frame []byte) {
	l.timer.Touch()
	l.Log.Fault(now, l.cfg.Name, l.peer, l.lapb.Receive(now, frame))
}

// Disturbed implements [transport.FrameReceiver].
func (l *link) Disturbed(now time.Time, cause error) {
	if !errors.Is(cause, devices.ErrNoCarrier) {
		l.Log.Fault(now, l.cfg.Name, l.peer, cause)
	} else if l.timer.Touch(); !l.stopping {
		l.fail(now, cause)
		l.lapb.Start(now, cause)
	}
}

// Lost implements [transport.Receiver].
func (l *link) Lost(now time.Time, cause error) {
	if l.detach(now, cause); l.listener == nil && !l.stopping {
		l.cancel = l.Loop.After(l.cfg.Reopen, l.open).Stop
	}
}
