package config

import (
	"slices"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/procedure"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
)

// Procedures are a service point's settings for polling, reset and RECV.
type Procedures struct {
	PollInterval time.Duration // no polling, if zero
	ResetAtStart bool
	PartialReset bool
	Nodes        []mtp3.PointCode // behind its title

	RECV, RECVWhenReachable bool
	RECVTimeout             time.Duration
	RECVRetries             int
}

// Includes reports whether an address is of one of the service point's nodes.
func (p *ServicePoint) Includes(a sccp.Address) bool {
	return procedure.SamePoint(p.Address, a) || !a.RouteOnTitle && slices.Contains(p.Nodes, a.PointCode)
}

// ResetTargets returns the nodes that are reset when the gateway starts.
func (p *ServicePoint) ResetTargets() (targets []sccp.Address) {
	if !p.ResetAtStart {
		return nil
	}
	for _, pc := range p.Nodes {
		targets = append(targets, sccp.Address{PointCode: pc})
	}
	if targets == nil {
		targets = append(targets, p.Address)
	}
	return targets
}

func (r *reader) readProcedures(t *table) Procedures {
	p := Procedures{RECV: true, RECVTimeout: 8 * time.Second, RECVRetries: 2, Nodes: r.readOtherPoints(t, "nodes")}
	set(t, "poll_interval", &p.PollInterval, duration(time.Second, time.Hour))
	set(t, "reset_at_start", &p.ResetAtStart, boolean)
	set(t, "partial_reset", &p.PartialReset, boolean)
	set(t, "recv", &p.RECV, boolean)
	set(t, "recv_timeout", &p.RECVTimeout, duration(10*time.Millisecond, MaxTimeout))
	set(t, "recv_retries", &p.RECVRetries, integer(0, appath.MaxRetries))
	if set(t, "recv_when_reachable", &p.RECVWhenReachable, boolean); p.RECVWhenReachable && !p.RECV {
		t.mistake("recv_when_reachable", "has no effect with recv = false; leave one of them out")
	}
	if p.Nodes != nil && !t.has("title") {
		t.mistake("nodes", "they stand behind a title; give title too, or leave this out")
	}
	return p
}

func (r *reader) readRestart() {
	t := r.root.sub("restart")
	if r.root.has("restart") {
		t.require("stps", `["5-13-27", "5-13-28"]`)
		t.require("services", `["20"]`)
	}
	plan := procedure.Plan{Local: r.Node.PointCode, SSN: r.Node.SSN, STPs: r.readOtherPoints(t, "stps")}
	plan.Services = list(t, "services", text(procedure.ParseService))
	if len(slices.Compact(slices.Sorted(slices.Values(plan.Services)))) < len(plan.Services) {
		t.mistake("services", "has a service twice; leave one out")
	}
	if plan.STPs != nil {
		r.Restart = &plan
	}
}

func (r *reader) readOtherPoints(t *table, key string) []mtp3.PointCode {
	points := list(t, key, digits(r.Notation.Parse))
	if slices.Contains(points, r.Node.PointCode) {
		t.mistake(key, "has the gateway's own point code; leave that out")
	}
	return points
}
