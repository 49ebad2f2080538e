package omap

import (
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// startSRVT is the initiator's procedure (D §2.5.1).
func (x *test) startSRVT(now time.Time) {
	switch to, ok := x.tables.Translate(x.title); {
	case !ok:
		x.fail(now, UnknownDestination, nil)
	case to.Primary == x.self.PointCode:
		x.pass(now)
	default:
		x.relaySRVT(now, &to)
	}
}

// receiveSRVT chooses this point's part. The forms Request and Verify look the same (D §2.3.1), so its own
// data has to tell whether it is to translate the title or to serve it.
func (x *test) receiveSRVT(now time.Time) {
	self := x.self.PointCode
	to, ok := x.tables.Translate(x.title)
	if !ok {
		to = Translation{}
	}
	serves := to.Primary == self || to.Secondary == self
	switch {
	case x.compare:
		x.compareSRVT(now, &to, ok)
	case !serves && !x.self.Relays && !x.self.Serves:
		x.fail(now, WrongPoint, x.traversed)
	case x.secondary.PointCode == self && (serves || !x.self.Relays): // D §2.5.3 (2)
		x.verify(now, &to, to.Secondary, NotSecondary, to.Primary == x.primary.PointCode, PrimaryNotRecognised)
	case to.Primary == self || !x.self.Relays: // D §2.5.3 (1)
		agrees := x.secondary.PointCode == 0 || to.Secondary == x.secondary.PointCode
		x.verify(now, &to, to.Primary, NotPrimary, agrees, SecondaryNotRecognised)
	case !ok:
		x.fail(now, UnknownDestination, nil)
	default:
		x.relaySRVT(now, &to)
	}
}

// verify checks that this point holds the place that the test gives it, and knows who holds the other.
func (x *test) verify(now time.Time, to *Translation, holder mtp3.PointCode, misplaced Reason, agrees bool, stranger Reason) {
	switch {
	case holder != x.self.PointCode && !to.Unpaired:
		x.fail(now, misplaced, x.traversed)
	case !agrees && !to.Unpaired:
		x.fail(now, stranger, x.traversed)
	case x.knowsInitiator() || !x.backward: // or else the answer says so
		x.pass(now)
	}
}

// compareSRVT is the duplicate translation (D §2.5.2 (3)).
func (x *test) compareSRVT(now time.Time, to *Translation, ok bool) {
	primary, secondary := to.Primary == x.primary.PointCode, to.Secondary == x.secondary.PointCode
	switch {
	case x.self.Mate == 0 || x.sender != x.self.Mate:
		x.refuse(now, WrongPoint)
	case !ok:
		x.refuse(now, UnknownDestination)
	case primary && secondary:
		x.succeeded = true
	case !to.Final:
		x.refuse(now, IncorrectIntermediate)
	default:
		if !primary {
			x.refuse(now, IncorrectPrimary)
		}
		if !secondary {
			x.refuse(now, IncorrectSecondary)
		}
	}
}

// relaySRVT is the procedure of a translating point (D §2.5.2 (1), c to e).
func (x *test) relaySRVT(now time.Time, to *Translation) {
	x.limit = now.Add(srvtWait(hops(x.traversed)))
	r, onward := x.request, slices.Concat(x.traversed, x.ownPoints())
	r.primary, r.secondary = pair(to.Primary, to.Secondary)
	if loop := x.findLoop(to); loop != nil {
		x.fail(now, Loop, loop)
		return
	}
	if hops(x.traversed) > int(min(x.threshold, MaxThreshold)) || len(onward) > maxPoints {
		x.fail(now, ExcessiveLength, x.traversed)
		return
	}
	if r.compare = true; x.self.Mate != 0 {
		x.forwardSRVT(now, x.self.Mate, &r, onward)
	}
	r.compare, r.title, r.traversed = false, to.Title, onward
	x.forwardSRVT(now, to.Primary, &r, onward)
	if to.Final && to.Secondary != 0 && to.Secondary != x.self.PointCode { // a second relay is left to its mate
		x.forwardSRVT(now, to.Secondary, &r, onward)
	}
}

func (x *test) forwardSRVT(now time.Time, peer mtp3.PointCode, r *request, onward []Point) {
	if x.tables.Knows(peer) {
		x.ask(now, peer, r, onward)
	} else {
		x.fail(now, RoutingProblem, onward)
	}
}

// findLoop returns the points of the loop that this point is in, or that its translation would close.
func (x *test) findLoop(to *Translation) []Point {
	if i := indexOf(x.traversed, x.self.PointCode); i >= 0 && !x.traversed[i].Mate {
		return x.traversed[i:]
	}
	i := slices.IndexFunc(x.traversed, func(p Point) bool { return p.PointCode == to.Primary || p.PointCode == to.Secondary })
	if i < 0 || to.Final || len(x.traversed) == maxPoints {
		return nil
	}
	return append(slices.Clone(x.traversed[i:]), Point{PointCode: x.self.PointCode})
}

// ownPoints returns this point and its mate, marked as the request has them (D §2.5.2 (1) d iii).
func (x *test) ownPoints() []Point {
	if x.self.Mate != 0 && x.primary.PointCode == x.self.Mate && x.secondary.PointCode == x.self.PointCode {
		return []Point{x.primary, x.secondary} // the test came to the backup, which stays the mate
	}
	home, mate := pair(x.self.PointCode, x.self.Mate)
	points := []Point{home}
	if mate.PointCode != 0 {
		points = append(points, mate)
	}
	for _, named := range []Point{x.primary, x.secondary} {
		if i := indexOf(points, named.PointCode); i >= 0 {
			points[i].flags = named.flags
		}
	}
	return points
}

// pair marks a point and its backup, if it has one.
func pair(first, second mtp3.PointCode) (home, mate Point) {
	if second == 0 {
		return Point{PointCode: first}, Point{}
	}
	return Point{PointCode: first, flags: flagDuplicated}, Point{PointCode: second, Mate: true, flags: flagDuplicated}
}

// srvtWait is T2 at a point with so many before it. Each of the stages that D §2.6 reckons with takes its
// delay off, and any further one the margin.
func srvtWait(before int) time.Duration {
	return t2 - stageDelay*time.Duration(min(before, stages)) - margin*time.Duration(max(before-stages, 0))
}
