package sim

import (
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/audit"
	"github.com/spbridge/spbridge/internal/procedure"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// asSTP answers a title audit with the titles that the node has or translates, and a restarting exchange with
// the NSP's Services (annex appendices A and B).
func (n *NSP) asSTP(cfg *ss7.Config, next tcap.User) tcap.User {
	titles := func() (held []audit.Title) {
		var points []mtp3.PointCode
		for _, rule := range cfg.Translations {
			points = append(points, rule.Primary.PointCode)
		}
		slices.Sort(points)
		for _, pc := range slices.Compact(points) {
			held = append(held, audit.Held(pc, cfg.Translations)...)
		}
		if cfg.Title.Format != sccp.NoTitle {
			held = append(held, audit.Title{Type: cfg.Title.TranslationType, Digits: cfg.Title.Digits.String()})
		}
		return held
	}
	points := func(service string) []mtp3.PointCode { return n.Services[service] }
	return &procedure.Directory{Points: points, Next: &audit.Responder{Titles: titles, Next: next}}
}

// manage answers polls and resets.
func (n *NSP) manage() {
	n.manager = procedure.New(procedure.Config{Stack: n.TCAP})
	n.Serve(procedure.SSN, n.manager)
	n.managerTimer = n.loop.Watch(n.manager)
}

// AnnounceReset tells a point that the NSP has lost all of its dialogues, as soon as there is a route.
func (n *NSP) AnnounceReset(now time.Time, to mtp3.PointCode) {
	n.Changed = func(now time.Time) {
		n.manager.Resume(now)
		n.managerTimer.Touch()
	}
	n.manager.Reset(now, tcap.Route{Remote: sccp.Address{PointCode: to}})
	n.managerTimer.Touch()
}
