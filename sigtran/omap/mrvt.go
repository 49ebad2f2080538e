package omap

import (
	"slices"
	"time"
)

// startMRVT is the initiator's procedure (C §1.7.1). It leaves out the direct route to an adjacent
// destination, unless nothing else would be tested.
func (x *test) startMRVT(now time.Time) {
	routes := x.tables.Routes(x.destination)
	if len(routes) == 0 {
		x.fail(now, UnknownDestination, nil)
		return
	}
	x.limit = now.Add(t1)
	for _, hop := range routes {
		if hop.PointCode != x.destination || len(routes) == 1 {
			x.forwardMRVT(now, hop)
		}
	}
}

// receiveMRVT is the procedure of the destination (C §1.7.3), and of a point on the way (C §1.7.2).
func (x *test) receiveMRVT(now time.Time) {
	self := x.self.PointCode
	routes, seen := x.tables.Routes(x.destination), indexOf(x.traversed, self)
	switch {
	case !x.knowsInitiator():
		x.refuse(now, UnknownInitiator)
	case x.destination == self:
		x.pass(now)
	case len(routes) == 0:
		x.fail(now, UnknownDestination, nil)
	case seen >= 0:
		x.fail(now, Loop, x.traversed[seen:])
	case x.initiator == self && len(x.traversed) < maxPoints: // which is in no list, if it is an end point
		x.fail(now, Loop, slices.Insert(x.traversed, 0, Point{PointCode: self}))
	case len(x.traversed) >= int(min(x.threshold, MaxThreshold)):
		x.fail(now, ExcessiveLength, x.traversed)
	default:
		x.transferMRVT(now, routes)
	}
}

// transferMRVT sends the test to the points of the text's list A.
func (x *test) transferMRVT(now time.Time, routes []Hop) {
	x.limit = now.Add(t1 - margin*time.Duration(len(x.traversed)+1))
	onward := false
	for _, hop := range routes {
		if hop.PointCode != x.sender || hop.PointCode == x.destination {
			onward = true
			x.forwardMRVT(now, hop)
		}
	}
	if !onward {
		x.fail(now, RouteInaccessible, []Point{{PointCode: x.destination}})
	}
}

func (x *test) forwardMRVT(now time.Time, hop Hop) {
	r := x.request
	if !x.initiates() || x.self.Transfers {
		r.traversed = append(slices.Clip(r.traversed), Point{PointCode: x.self.PointCode, Idle: hop.Idle})
	}
	x.ask(now, hop.PointCode, &r, r.traversed)
}
