package gateway

import (
	"fmt"
	"log/slog"
	"net/netip"
	"reflect"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/procedure"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

var restartAlarm = report.Key{Event: "restart incomplete"}

// procedures is the gateway's part in polling, reset and restart.
type procedures struct {
	*procedure.Manager
	gateway    *Gateway
	timer      *loop.Timer
	unanswered map[sccp.Address]report.Key // the alarms that are up, by who was reset
}

func (g *Gateway) serveProcedures() {
	ps := &procedures{gateway: g, unanswered: map[sccp.Address]report.Key{}}
	ps.Manager = procedure.New(procedure.Config{Stack: g.node.TCAP, Notify: ps.notify})
	ps.timer, g.procedures = g.loop.Watch(ps.Manager), ps
	g.node.Serve(procedure.SSN, ps.Manager)
	g.node.TCAP.Guard(func(r tcap.Route) error { return ps.held(r.Remote) })
}

// start is for the gateway's own start alone. After a reload, a reset would end dialogues that are sound.
func (ps *procedures) start(now time.Time) {
	g := ps.gateway
	if ps.timer.Touch(); g.cfg.Restart != nil {
		ps.Restart(now, *g.cfg.Restart)
	}
	for _, target := range resetTargets(g.cfg) {
		route := tcap.Route{Remote: target, Local: sccp.Address{PointCode: g.cfg.Node.PointCode, HasPointCode: true}}
		if title := g.cfg.Node.Title; target.RouteOnTitle && title.Format != sccp.NoTitle {
			route.Local = sccp.Address{RouteOnTitle: true, Title: title}
		}
		ps.Reset(now, route)
	}
}

// routesChanged sends the resets that waited for a route.
func (ps *procedures) routesChanged(now time.Time) {
	ps.Resume(now)
	ps.timer.Touch()
	ps.gateway.reviewPoints(now)
}

func resetTargets(cfg *config.Config) (targets []sccp.Address) {
	for i := range cfg.ServicePoints {
		targets = append(targets, cfg.ServicePoints[i].ResetTargets()...)
	}
	return targets
}

// reload gives up what the configuration no longer asks for, with its alarms.
func (ps *procedures) reload(now time.Time, old *config.Config, cs *changes) {
	g := ps.gateway
	wanted := resetTargets(g.cfg)
	for _, target := range resetTargets(old) {
		if !slices.ContainsFunc(wanted, func(a sccp.Address) bool { return procedure.SamePoint(a, target) }) {
			ps.Cancel(target)
			ps.forgive(now, func(a sccp.Address) bool { return procedure.SamePoint(a, target) })
		}
	}
	switch {
	case reflect.DeepEqual(old.Restart, g.cfg.Restart):
	case g.cfg.Restart != nil:
		*cs = append(*cs, "restart changed, for the next start")
	default:
		ps.CancelRestart()
		g.log.Alarm(now, restartAlarm, nil)
		ps.forgive(now, func(a sccp.Address) bool {
			return !slices.ContainsFunc(wanted, func(b sccp.Address) bool { return procedure.SamePoint(a, b) })
		})
		*cs = append(*cs, "restart removed")
	}
	ps.timer.Touch()
}

// forgive clears the alarms of unanswered resets. Points that have no name share one.
func (ps *procedures) forgive(now time.Time, match func(sccp.Address) bool) {
	remaining := map[report.Key]bool{}
	for a, key := range ps.unanswered {
		if remaining[key] = remaining[key] || !match(a); match(a) {
			delete(ps.unanswered, a)
		}
	}
	for key, up := range remaining {
		if !up {
			ps.gateway.log.Alarm(now, key, nil)
		}
	}
}

// held returns why a service point takes no new dialogue. The manager cannot know the nodes behind a title.
// One of those that is out of reach must not keep orders from the others.
func (ps *procedures) held(a sccp.Address) error {
	if err := ps.Held(a); err != nil || !a.RouteOnTitle {
		return err
	}
	resetting := func(node sccp.Address) bool { return ps.Resetting(node) && ps.gateway.node.Reaches(node.PointCode) }
	for i := range ps.gateway.cfg.ServicePoints {
		p := &ps.gateway.cfg.ServicePoints[i]
		if procedure.SamePoint(p.Address, a) && slices.ContainsFunc(p.ResetTargets(), resetting) {
			return procedure.ErrResetting
		}
	}
	return nil
}

// pointsAt returns the service points that an address belongs to, and a name for it.
func (g *Gateway) pointsAt(a sccp.Address) (points []*point, name string) {
	for i := range g.cfg.ServicePoints {
		if settings := &g.cfg.ServicePoints[i]; settings.Includes(a) {
			points = append(points, g.points[settings.Name])
		}
	}
	if points == nil {
		return nil, g.node.NameOf(a.PointCode)
	}
	return points, points[0].Name
}

func (ps *procedures) notify(now time.Time, e procedure.Event) {
	g := ps.gateway
	points, name := g.pointsAt(e.Peer)
	log := func(level slog.Level, event string, attrs ...slog.Attr) {
		attrs = append(attrs, slog.Int("point_code", int(e.Peer.PointCode)), report.Cause(e.Err))
		g.log.Event(now, level, report.Key{Peer: name, Event: event}, attrs...)
	}
	released := slog.Int("dialogues_ended", e.Released)
	heard := func() { ps.forgive(now, func(a sccp.Address) bool { return procedure.SamePoint(a, e.Peer) }) }

	switch ps.timer.Touch(); e.Kind {
	case procedure.EventPeerReset:
		log(slog.LevelWarn, "full reset received", released)
		heard()
		for _, p := range points {
			p.restarted(now)
		}
	case procedure.EventPeerPartialReset:
		log(slog.LevelWarn, "partial reset received", released)
	case procedure.EventPolled:
		log(slog.LevelDebug, "poll received")
	case procedure.EventReported:
		if e.Released == 0 {
			log(slog.LevelDebug, "poll answered")
		} else {
			log(slog.LevelWarn, "dialogue reported idle", released)
		}
	case procedure.EventPollUnanswered:
		log(slog.LevelInfo, "poll unanswered")
	case procedure.EventResetDone:
		if e.Partial {
			log(slog.LevelInfo, "partial reset answered")
			return
		}
		log(slog.LevelInfo, "reset answered")
		g.reviewPoints(now)
	case procedure.EventResetUnanswered:
		if e.Partial { // it has held nothing back, and nothing would clear an alarm
			log(slog.LevelError, "partial reset unanswered")
			return
		}
		key := report.Key{Peer: name, Event: "reset unanswered"}
		ps.unanswered[e.Peer] = key
		g.log.Alarm(now, key, fmt.Errorf("point code %d: %w; the reset counts as done", e.Peer.PointCode, e.Err))
		g.reviewPoints(now)
	case procedure.EventCollected:
		log(report.Level(e.Err), "point codes collected", slog.String("service", string(e.Service)), slog.Any("points", e.Points))
		if e.Err != nil {
			g.log.Alarm(now, restartAlarm, fmt.Errorf("the SCPs of service %s were not reset, as no STP named them: %w", e.Service, e.Err))
		}
		g.reviewPoints(now)
	case procedure.EventRestarted:
		g.log.Info("restart procedure ended")
		g.reviewPoints(now)
	case procedure.EventIgnored:
		log(slog.LevelInfo, "stray answer ignored")
		heard()
	case procedure.EventFault:
		g.log.Fault(now, name, netip.AddrPort{}, e.Err)
	}
}

// abandon has the service point release a dialogue that we give up (§7.3.2). A gateway that is stopping
// could not repeat the QRST, and so leaves the dialogue to be aborted.
func (p *peer) abandon(now time.Time, d *tcap.Dialogue) {
	g := p.gateway
	if point := g.points[p.ServicePoint]; point == nil || !point.PartialReset || g.stopping {
		return
	}
	g.procedures.ResetDialogues(now, d)
	if g.procedures.timer.Touch(); !d.Open() {
		_, name := g.pointsAt(d.Route().Remote)
		g.log.Event(now, slog.LevelInfo, report.Key{Peer: name, Event: "partial reset sent"}, slog.String("tid", d.ID().String()))
	}
}

// schedulePoll starts the point's interval anew.
func (p *point) schedulePoll() {
	if p.pollTimer.Stop(); p.PollInterval > 0 {
		p.pollTimer = p.gateway.loop.After(p.PollInterval, p.poll)
	}
}

// poll asks after the dialogues that have been open for a whole interval.
func (p *point) poll(now time.Time) {
	g := p.gateway
	if g.stopping {
		return
	}
	g.procedures.Poll(now, g.node.TCAP.Dialogues(func(d *tcap.Dialogue) bool {
		return now.Sub(d.Began()) >= p.PollInterval && p.Includes(d.Route().Remote)
	})...)
	g.procedures.timer.Touch()
	p.schedulePoll()
}
