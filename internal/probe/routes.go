package probe

import (
	"fmt"
	"slices"

	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/omap"
)

// place is a signalling point, as it was reached by one way from the initiator.
type place struct {
	omap.Point
	detached bool // no report tells how it was reached
	marks    []string
	next     []*place
}

// drawRoutes joins the routes where they begin alike, and puts each failure at the point that it concerns.
func drawRoutes(from mtp3.PointCode, to string, r *omap.Result) []string {
	root := &place{Point: omap.Point{PointCode: from}}
	for _, route := range r.Routes {
		root.follow(route.Points).mark("ok")
	}
	for _, f := range r.Faults { // first those that add to the ways
		if hasRoute(f) {
			root.follow(f.Points).onward(f.Reporter).mark(failed(f))
		}
	}
	for _, f := range r.Faults {
		if !hasRoute(f) {
			root.locate(f.Reporter).blame(f)
		}
	}
	lines := append([]string{fmt.Sprintf("routes to %s: %s", to, words(r.Verdict))}, root.draw().lines()...)
	if r.Omitted > 0 {
		lines = append(lines, count(r.Omitted, "further report")+" left out")
	}
	return lines
}

// hasRoute reports whether a fault's points are the route to its reporter.
func hasRoute(f omap.Fault) bool {
	others := []omap.Reason{omap.Loop, omap.RouteInaccessible, omap.UnknownInitiator, omap.TimerExpired}
	return len(f.Points) > 0 && !slices.Contains(others, f.Reason)
}

func failed(f omap.Fault) string { return "FAILED: " + words(f.Reason) }

func (p *place) mark(text string) {
	if !slices.Contains(p.marks, text) {
		p.marks = append(p.marks, text)
	}
}

// blame takes a fault that this point has reported.
func (p *place) blame(f omap.Fault) {
	var points []mtp3.PointCode
	for _, point := range f.Points {
		points = append(points, point.PointCode)
	}
	switch {
	case len(points) == 0:
		p.mark(failed(f))
	case f.Reason == omap.Loop:
		p.mark(failed(f) + " through " + joined(points, ", "))
	default:
		for _, pc := range points {
			p.onward(pc).mark(failed(f))
		}
	}
}

// follow returns the end of a route that starts here.
func (p *place) follow(route []omap.Point) *place {
	for _, point := range route {
		if point.Mate {
			p.mark(fmt.Sprintf("(mate %d)", point.PointCode))
		} else {
			p = p.onward(point.PointCode)
		}
	}
	return p
}

// onward returns the place that is one step on, or this one if it has that point code.
func (p *place) onward(pc mtp3.PointCode) *place {
	if p.PointCode == pc {
		return p
	}
	i := slices.IndexFunc(p.next, func(next *place) bool { return next.PointCode == pc })
	if i < 0 {
		i, p.next = len(p.next), append(p.next, &place{Point: omap.Point{PointCode: pc}})
	}
	return p.next[i]
}

// locate returns the nearest place that has a point code, or else makes a detached one.
func (p *place) locate(pc mtp3.PointCode) *place {
	for queue := []*place{p}; len(queue) > 0; queue = append(queue[1:], queue[0].next...) {
		if queue[0].PointCode == pc {
			return queue[0]
		}
	}
	found := p.onward(pc)
	found.detached = true
	return found
}

func (p *place) draw() *branch {
	b := &branch{text: fmt.Sprint(p.PointCode)}
	if p.detached {
		b.text = "… " + b.text
	}
	for _, mark := range p.marks {
		b.text += "  " + mark
	}
	for _, next := range p.next {
		b.children = append(b.children, next.draw())
	}
	return b
}
