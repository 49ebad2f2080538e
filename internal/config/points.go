package config

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// ServicePoint is where orders go. Its rules are with the peers that use it.
type ServicePoint struct {
	Name            string
	Address, Backup sccp.Address
	Priority        uint8 // this and the next two are before any map
	Context         tcap.OID
	Wrapper         ase.Wrapper
	Procedures
	rules [sha256.Size]byte // makes two that have different rules differ
}

// readServicePoints returns each one's rules, by its name.
func (r *reader) readServicePoints() map[string]*bridge.Rules {
	names, bases := map[string]*table{}, map[string]bridge.Rule{}
	tables := r.root.each("service_point")
	for _, t := range tables {
		name, base := readName(t, names), bridge.NewRule()
		base.Route.Remote = r.readAddress(t, name)
		base.Route.Local = r.ownAddress(base.Route.Remote)
		readRule(t).apply(&base)
		if set(t, "carry_header", &base.CarryHeader, boolean); base.CarryHeader {
			r.gateways = append(r.gateways, base.Route.Remote)
		}
		bases[name], r.points[name] = base, base.Route.Remote
	}
	r.Node.Translations = r.readTranslations()
	r.addTranslatedDestinations()
	for _, t := range tables {
		r.checkTitle(t, bases[t.name()].Route.Remote)
	}
	overrides := r.readMaps(names)
	rules := map[string]*bridge.Rules{}
	types, classes := r.known()
	for _, t := range tables {
		name := t.name()
		base := bases[name]
		base.Backup = r.readBackup(t, name)
		rules[name] = bridge.NewRules(base, overrides[name]...)
		r.ServicePoints = append(r.ServicePoints, ServicePoint{
			name, base.Route.Remote, base.Backup, base.Route.Priority, base.Route.Context, base.Wrapper,
			r.readProcedures(t), digest(rules[name], types, classes),
		})
		r.checkRecovery(name, base, overrides[name])
	}
	return rules
}

// checkRecovery keeps a request from waiting for an ASP after the gateway has given it up. The terminal's
// retransmission would then wait behind it.
func (r *reader) checkRecovery(name string, base bridge.Rule, overrides []bridge.Override) {
	timeout := base.Timeout
	for _, o := range overrides {
		rule := base
		o.Apply(&rule)
		timeout = min(timeout, rule.Timeout)
	}
	for _, u := range r.Node.Uplinks {
		carries := r.mayCarry(u.Name, base.Route.Remote) || base.Backup != sccp.Address{} && r.mayCarry(u.Name, base.Backup)
		if t := r.uplinks[u.Name]; t != nil && carries && u.Listen != nil && u.Options.Recovery >= timeout {
			t.mistake("t_r", "%v is not below the time-out of %v for service point %q, so an order that waited could be performed twice; lower it, or raise timeout",
				u.Options.Recovery, timeout, name)
		}
	}
}

// mayCarry takes a title that the gateway translates to go by any uplink.
func (r *reader) mayCarry(uplink string, a sccp.Address) bool {
	return !slices.ContainsFunc(r.Node.Destinations, func(d ss7.Destination) bool { return d.PointCode == a.PointCode && !d.Uses(uplink) })
}

// readAddress addresses a service point by its title, or else by subsystem alone (ASE annex, appendix B).
func (r *reader) readAddress(t *table, name string) sccp.Address {
	a := sccp.Address{SSN: ase.SSN}
	a.Title, a.RouteOnTitle = r.readTitle(t)
	if !a.RouteOnTitle {
		a.Title = sccp.Title{}
	}
	if !t.has("title") {
		t.require("point_code", "50262")
	}
	d := ss7.Destination{Name: name, Uplinks: r.readRoutes(t)}
	if set(t, "point_code", &d.PointCode, digits(r.Notation.Parse)) {
		a.PointCode = d.PointCode
		r.addDestination(t, d)
	}
	return a
}

// checkTitle is for a title that the gateway has to translate itself.
func (r *reader) checkTitle(t *table, a sccp.Address) {
	switch {
	case t.has("point_code") || !a.RouteOnTitle:
	case t.has("uplinks"):
		t.mistake("uplinks", "they lead to a point code; give point_code too, or leave this out")
	case r.Node.Title.Format != sccp.NoTitle && strings.HasPrefix(a.Title.Digits.String(), r.Node.Title.Digits.String()):
		t.mistake("title", "starts with the gateway's own, so it would be delivered here; change one of them")
	case !r.translates(a):
		t.mistake("title", "no [[translation]] covers it; add one, or give the point_code of the STP that translates it")
	}
}

func (r *reader) readRoutes(t *table) []string {
	return slices.Sorted(slices.Values(list(t, "uplinks", reference("uplink", r.uplinks))))
}

func nameOf(pc mtp3.PointCode) string { return fmt.Sprint("point code ", uint32(pc)) }

func (r *reader) translates(a sccp.Address) bool {
	return sccp.NewNode(sccp.Config{Variant: r.Node.Variant, PointCode: r.Node.PointCode, Translations: r.Node.Translations}).Reaches(a) == nil
}

// ownAddress names us in full, or by our title to one that is called by its own.
func (r *reader) ownAddress(remote sccp.Address) sccp.Address {
	if remote.RouteOnTitle && r.Node.Title.Format != sccp.NoTitle {
		return sccp.Address{SSN: r.Node.SSN, RouteOnTitle: true, Title: r.Node.Title}
	}
	return sccp.Address{PointCode: r.Node.PointCode, HasPointCode: true, SSN: r.Node.SSN}
}

func (r *reader) readBackup(t *table, name string) sccp.Address {
	var backup string
	if set(t, "backup", &backup, reference("service point", r.points)) && r.points[backup] == r.points[name] {
		t.mistake("backup", "has this service point's own address; name another")
	}
	if backup == "" {
		return sccp.Address{}
	}
	return r.points[backup]
}

// addTranslatedDestinations makes the uplinks follow the state of every point that a translation leads to.
func (r *reader) addTranslatedDestinations() {
	known := map[mtp3.PointCode]bool{r.Node.PointCode: true}
	for _, d := range r.Node.Destinations {
		known[d.PointCode] = true
	}
	add := func(pc mtp3.PointCode) {
		if !known[pc] {
			known[pc] = true
			r.Node.Destinations = append(r.Node.Destinations, ss7.Destination{Name: nameOf(pc), PointCode: pc})
		}
	}
	for _, rule := range r.Node.Translations {
		if add(rule.Primary.PointCode); rule.Mode != sccp.Solitary {
			add(rule.Secondary.PointCode)
		}
	}
}
