package ss7

import (
	"cmp"
	"log/slog"
	"net/netip"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/omap"
	"github.com/spbridge/spbridge/sigtran/sccp"
)

// MRVT tests the routes to a destination. Unless it returns an error, done is called once, in a later turn.
func (n *Node) MRVT(now time.Time, test omap.MRVT, done func(now time.Time, r omap.Result)) error {
	n.testerTimer.Touch()
	return n.tester.MRVT(now, test, done)
}

// SRVT tests the translations of a title. Unless it returns an error, done is called once, in a later turn.
func (n *Node) SRVT(now time.Time, test omap.SRVT, done func(now time.Time, r omap.Result)) error {
	n.testerTimer.Touch()
	return n.tester.SRVT(now, test, done)
}

// startTester has the node answer routing tests, unless its own user has OMAP's subsystem.
func (n *Node) startTester() {
	n.tester = omap.NewTester(omap.Config{Stack: n.TCAP, Tables: tables{n}, Notify: n.reportTest})
	if n.testerTimer = n.loop.Watch(n.tester); n.cfg.SSN != omap.SSN {
		n.Serve(omap.SSN, n.tester)
	}
}

func (n *Node) reportTest(now time.Time, e omap.Event) {
	if e.Err != nil {
		n.log.Fault(now, n.NameOf(e.Peer), netip.AddrPort{}, e.Err)
		return
	}
	key := report.Key{Peer: n.NameOf(e.Peer), Event: "routing test failed", Detail: string(e.Fault.Reason)}
	n.log.Event(now, slog.LevelWarn, key, slog.String("test", e.Test), slog.String("cause", key.Detail),
		slog.Uint64("found_at", uint64(e.Fault.Reporter)))
}

// tables is a node's routing data, as the tests see it.
type tables struct{ *Node }

// Self implements [omap.Tables].
func (t tables) Self() omap.Self {
	self := omap.Self{PointCode: t.cfg.PointCode, Serves: t.cfg.Title.Format != sccp.NoTitle}
	for i := range t.cfg.Translations {
		local := t.cfg.Translations[i].Primary.PointCode == self.PointCode
		self.Serves, self.Relays = self.Serves || local, self.Relays || !local
	}
	return self
}

// Knows implements [omap.Tables]. A point that is in no table is still sent to, if an uplink takes it.
func (t tables) Knows(pc mtp3.PointCode) bool {
	return pc <= t.cfg.Variant.MaxPointCode() && (t.Reaches(pc) || len(t.Routes(pc)) > 0)
}

// Routes implements [omap.Tables].
func (t tables) Routes(dpc mtp3.PointCode) (hops []omap.Hop) {
	best, _ := t.best(dpc)
	for _, u := range t.uplinks {
		next, ok := u.nextHop(dpc)
		if !ok {
			continue
		}
		idle := !slices.ContainsFunc(u.routes, func(way route) bool { return slices.Contains(best, way) })
		if i := slices.IndexFunc(hops, func(h omap.Hop) bool { return h.PointCode == next }); i >= 0 {
			hops[i].Idle = hops[i].Idle && idle
		} else {
			hops = append(hops, omap.Hop{PointCode: next, Idle: idle})
		}
	}
	return hops
}

// nextHop returns the adjacent point by which the uplink leads to dpc, if it does. One that names no such
// point is taken to end at the destination.
func (u *uplink) nextHop(dpc mtp3.PointCode) (mtp3.PointCode, bool) {
	switch d := u.node.destinations[dpc]; {
	case u.retired, d != nil && !d.Uses(u.Name):
		return 0, false
	case u.Keyed():
		served := slices.ContainsFunc(u.Nodes, func(s m3ua.Server) bool { return s.Key != nil && s.Key.DPC == dpc })
		return dpc, served || u.reaches(dpc) == nil
	case u.Adjacent != 0 && u.Adjacent == dpc:
		return dpc, true
	default:
		return cmp.Or(u.Adjacent, dpc), d != nil && (d.configured || slices.Contains(u.routes, d.via))
	}
}

// Translate implements [omap.Tables].
func (t tables) Translate(title sccp.Title) (omap.Translation, bool) {
	rule, onward, ok := t.sccp.Translate(title)
	to := omap.Translation{Primary: rule.Primary.PointCode, Final: !rule.RouteOnTitle, Title: onward}
	if rule.Mode != sccp.Solitary {
		to.Secondary = rule.Secondary.PointCode
	}
	to.Unpaired = to.Primary == t.cfg.PointCode && to.Secondary == 0
	return to, ok
}
