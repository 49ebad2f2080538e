package probe

import (
	"cmp"
	"fmt"
	"strings"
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

// findTarget takes a service point's name, a point code, or nothing for the only service point.
func findTarget(cfg *config.Config, to string) (target, error) {
	var names []string
	for _, point := range cfg.ServicePoints {
		if point.Name == to || to == "" && len(cfg.ServicePoints) == 1 {
			rule := bridge.Rule{Route: tcap.Route{Priority: point.Priority, Context: point.Context}, Wrapper: point.Wrapper}
			return target{point.Name, point.Address, rule}, nil
		}
		names = append(names, point.Name)
	}
	pc, err := cfg.Notation.Parse(to)
	switch {
	case to == "":
		return target{}, mistakef("say where it goes: to a point code, or to one of the service points %q", names)
	case err != nil && strings.Trim(to, "0123456789-") == "":
		return target{}, mistake{err}
	case err != nil:
		return target{}, mistakef("%.80q is neither a point code nor a service point; %s", to, config.Suggest(to, names))
	}
	return target{fmt.Sprint("point code ", pc), sccp.Address{PointCode: pc, SSN: ase.SSN}, bridge.NewRule()}, nil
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
