package probe

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// target is where a request goes.
type target struct {
	name    string
	address sccp.Address
	rule    bridge.Rule // for its priority, application context and wrapper
}

// findTarget takes a service point's name, a point code as one number, or nothing for the only service point.
func findTarget(cfg *config.Config, to string) (target, error) {
	var names []string
	for _, point := range cfg.ServicePoints {
		if point.Name == to || to == "" && len(cfg.ServicePoints) == 1 {
			return target{point.Name, point.Address, ruleOf(cfg, point.Name)}, nil
		}
		names = append(names, point.Name)
	}
	n, err := strconv.ParseUint(to, 10, 64)
	switch most := cfg.Node.Variant.MaxPointCode(); {
	case to == "":
		return target{}, mistakef("say where it goes: to a point code, or to one of the service points %q", names)
	case err != nil:
		return target{}, mistakef("%.80q is neither a point code nor a service point; %s", to, config.Suggest(to, names))
	case n > uint64(most):
		return target{}, mistakef("point code %d is above %d", n, most)
	}
	return target{"point code " + to, sccp.Address{PointCode: mtp3.PointCode(n), SSN: ase.SSN}, bridge.NewRule()}, nil
}

// ruleOf returns the rule for a service point's orders where no map picks out their type or user class.
// A configuration keeps the rules with the peers that use them.
func ruleOf(cfg *config.Config, point string) bridge.Rule {
	const noType, noClass = 0, math.MaxUint8
	if i := slices.IndexFunc(cfg.Terminals, func(t config.Terminal) bool { return t.ServicePoint == point }); i >= 0 {
		return *cfg.Terminals[i].Rules.For(noType, noClass)
	}
	if i := slices.IndexFunc(cfg.LegacyNSPs, func(n config.LegacyNSP) bool { return n.ServicePoint == point }); i >= 0 {
		return *cfg.LegacyNSPs[i].Rules.For(noType, noClass)
	}
	return bridge.NewRule()
}

// pointCode returns that of the target itself.
func (t target) pointCode() (mtp3.PointCode, error) {
	if t.address.RouteOnTitle {
		return 0, mistakef("service point %q is addressed by its title; give a point code", t.name)
	}
	return t.address.PointCode, nil
}

// route has the addresses that an order would have. An ssn of zero keeps the target's own.
func (t target) route(cfg *config.Config, ssn uint8) tcap.Route {
	own := &cfg.Node
	r := tcap.Route{Local: sccp.Address{PointCode: own.PointCode, HasPointCode: true, SSN: own.SSN}, Remote: t.address, Priority: t.rule.Route.Priority}
	if t.address.RouteOnTitle && own.Title.Format != sccp.NoTitle {
		r.Local = sccp.Address{SSN: own.SSN, RouteOnTitle: true, Title: own.Title}
	}
	r.Remote.SSN = cmp.Or(ssn, r.Remote.SSN)
	return r
}

// toward returns the plan for what needs a route to one address.
func (p *Prober) toward(name string, a sccp.Address, start func(now time.Time, j *job) error) plan {
	return plan{
		ready: func() bool { _, err := p.node.Reach(a); return err == nil },
		start: func(now time.Time, j *job) error {
			if _, err := p.node.Reach(a); err != nil {
				return fmt.Errorf("cannot reach %s: %w", name, err)
			}
			j.To = name
			return start(now, j)
		},
	}
}
