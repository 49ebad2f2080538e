package line

import (
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/sigtran/iua"
	"github.com/spbridge/spbridge/x25"
)

var (
	errReestablished = errors.New("the data link was established again, so packets may be lost")
	errReleased      = errors.New("the data link was released")
	errTEIRemoved    = errors.New("the TEI was removed")
)

// dataLink is one terminal on a D channel, for as long as its data link is established.
type dataLink struct {
	*packetLayer
	association *association
	id          iua.DataLink
	timer       *loop.Timer
	restarted   bool
	broken      bool // a packet could not be sent
}

// follow acts on what a signalling gateway says. Other SAPIs are for others, and X.25 has no use for unit data.
func (a *association) follow(now time.Time, p *iua.Primitive) {
	id := iua.DataLink{Interface: p.Interface, SAPI: iua.SAPIPacket, TEI: p.TEI}
	switch d := a.links[id]; {
	case p.Type == iua.TEIStatusIndication || p.Type == iua.TEIStatusConfirm:
		if !p.Assigned {
			d.drop(now, errTEIRemoved)
		} else if d == nil && a.refusal(id) == "" {
			a.send(iua.Primitive{Type: iua.EstablishRequest, DataLink: id})
		}
	case p.DataLink != id || p.Type == iua.UnitDataIndication:
		a.line.Log.Count(report.Key{Peer: a.line.cfg.Name, Event: "message ignored", Detail: "it is not for X.25"})
	case p.Type == iua.ReleaseIndication:
		d.drop(now, fmt.Errorf("%w: %v", errReleased, p.Reason))
	case p.Type == iua.ReleaseConfirm:
		d.drop(now, errReleased)
	case p.Type == iua.EstablishIndication && d != nil:
		d.restarted = false
		d.packets.Down(now, errReestablished)
		d.packets.Up(now)
	default: // data also shows a link to be established, as it may have been before we came
		if d == nil {
			d = a.establish(now, id)
		}
		if p.Type == iua.DataIndication {
			d.receive(now, p.Data)
		}
	}
}

// refusal returns why a data link may not have a packet layer, if it may not.
func (a *association) refusal(id iua.DataLink) string {
	switch l := a.line; {
	case l.stopping:
		return "the line is closing"
	case id.TEI == iua.GroupTEI || l.kept != nil && !slices.Contains(l.cfg.IUA.TEIs, id.TEI):
		return "the TEI is not among the line's"
	case l.count((*association).size) >= l.cfg.IUA.MaxLinks:
		return "the line has as many data links as max_links allows"
	default:
		return ""
	}
}

// establish gives a data link its packet layer, or releases it and returns nil.
func (a *association) establish(now time.Time, id iua.DataLink) *dataLink {
	l := a.line
	if why := a.refusal(id); why != "" {
		l.Log.Refusal(now, report.Key{Peer: l.cfg.Name, Event: "data link refused", Detail: why}, a.peer, slog.String("link", l.cfg.IUA.describe(id)))
		a.send(iua.Primitive{Type: iua.ReleaseRequest, DataLink: id, Reason: iua.ReleaseOther})
		return nil
	}
	d := &dataLink{association: a, id: id}
	d.packetLayer = l.newPacketLayer(&l.cfg, l.admit, x25.InterfaceConfig{Send: d.send, Notify: d.notify})
	d.peer, d.timer, a.links[id] = a.peer, l.Loop.Watch(d.packets), d
	d.packets.Up(now)
	return d
}

// receive, like drop, does nothing on a nil data link.
func (d *dataLink) receive(now time.Time, packet []byte) {
	if d != nil {
		d.timer.Touch()
		d.association.fault(now, d.packets.Receive(now, packet))
	}
}

func (d *dataLink) send(packet []byte) {
	a, p := d.association, iua.Primitive{Type: iua.DataRequest, DataLink: d.id, Data: packet}
	if d.timer.Touch(); a.line.cfg.IUA.isGateway() {
		p.Type = iua.DataIndication
	}
	if !d.broken && !a.send(p) { // the packet layer must not go on as if it had been sent
		d.broken = true
		a.line.Loop.After(0, func(now time.Time) { d.drop(now, errInactive) })
	}
}

func (d *dataLink) notify(now time.Time, call *x25.Call, e x25.Event) {
	if d.timer.Touch(); e.Kind != x25.EventRestarted {
		d.dispatch(now, call, e)
		return
	}
	d.restarted = true
	d.record(now, slog.LevelInfo, "data link up", e.Err)
	d.association.line.placeDials(now)
}

func (d *dataLink) drop(now time.Time, cause error) {
	if d == nil || d.association.links[d.id] != d {
		return
	}
	delete(d.association.links, d.id)
	d.broken = true
	d.packets.Down(now, cause)
	d.timer.Stop()
	if !d.association.line.stopping {
		d.record(now, slog.LevelWarn, "data link down", cause)
	}
}

func (d *dataLink) record(now time.Time, level slog.Level, event string, cause error) {
	l := d.association.line
	l.Log.Event(now, level, report.Key{Peer: l.cfg.Name, Event: event}, report.Address(d.peer), slog.String("link", l.cfg.IUA.describe(d.id)), report.Cause(cause))
	if d.association.active() {
		l.assess(now)
	}
}
