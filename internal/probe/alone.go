package probe

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/procedure"
	"github.com/spbridge/spbridge/internal/process"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/internal/status"
)

var errInterrupted = errors.New("interrupted before anything was sent")

// Alone brings up only the SS7 side of a configuration, gives its uplinks so long to offer a route, runs
// a request, and takes them down. It has the gateway's point code meanwhile, and refuses what peers begin.
func Alone(host *process.Process, cfg *config.Config, wait time.Duration, r Request) (Report, error) {
	var report *Report
	err := host.Run(func(time.Time) (process.Stop, error) {
		p := New(host.Loop, nil, func() *config.Config { return cfg })
		plan, err := r.plan(p, cfg)
		if err != nil {
			return nil, err
		}
		if p.node, err = ss7.Start(host.Loop, host.Sockets, host.Log, cfg.Node, nil); err != nil {
			return nil, err
		}
		p.node.Serve(procedure.SSN, procedure.New(procedure.Config{Stack: p.node.TCAP}))
		host.Loop.Until(func() bool { return p.stopping || plan.ready() }, wait, func(now time.Time) {
			err := p.noUplink(wait)
			if err == nil {
				_, err = p.Start(now, r, func(r Report) {
					report = &r
					host.Finish(nil)
				})
			}
			if err != nil {
				host.Finish(err)
			}
		})
		return func(now time.Time, done func()) {
			p.Stop(now)
			host.StopOf(p.node)(now, done)
		}, nil
	})
	if err != nil {
		return Report{}, err
	}
	if report == nil {
		return Report{}, errInterrupted
	}
	return *report, nil
}

func isUp(u status.Uplink) bool { return u.Health == status.OK || u.Health == status.Degraded }

// noUplink says what is wrong with each, if none is up.
func (p *Prober) noUplink(waited time.Duration) error {
	uplinks := p.node.Uplinks()
	if slices.ContainsFunc(uplinks, isUp) {
		return nil
	}
	var states []string
	for _, u := range uplinks {
		states = append(states, strings.TrimSuffix(fmt.Sprintf("%q is %s: %s", u.Name, u.State, u.Why), ": "))
	}
	return fmt.Errorf("no uplink came up within %v; %s", waited, strings.Join(states, "; "))
}
