package procedure

import (
	"errors"
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// errRestarting is what a Begin fails with while a restart may yet reset its destination.
var errRestarting = errors.New("no dialogue may begin until the restart procedure has reset the SCPs")

// Plan says what a restart covers.
type Plan struct {
	Local    mtp3.PointCode   // our own
	SSN      uint8            // ours, at which the STPs answer
	STPs     []mtp3.PointCode // the adjacent ones: planes A and B
	Services []Service        // whose SCPs are to be reset
}

// restart is a run of appendix B.
type restart struct {
	Plan
	manager     *Manager
	reset       map[mtp3.PointCode]bool // each point that is being reset, or if true, has been
	asking      bool                    // an STP has been reset, so the collection has begun
	uncollected int                     // services
}

// Restart runs appendix B: it resets the STPs, asks them for the SCPs of each service, and resets each of
// those once. Until a point is known to need no further reset, no dialogue with it can begin. EventRestarted
// follows. The plan needs an STP.
func (m *Manager) Restart(now time.Time, plan Plan) {
	m.CancelRestart()
	r := &restart{Plan: plan, manager: m, reset: map[mtp3.PointCode]bool{}, uncollected: len(plan.Services)}
	m.restart = r
	r.resetAll(now, plan.STPs)
}

// CancelRestart gives up a restart and its resets, with no event.
func (m *Manager) CancelRestart() {
	m.restart, m.resets = nil, slices.DeleteFunc(m.resets, (*reset).ofRestart)
}

func (r *restart) route(to mtp3.PointCode) tcap.Route {
	return tcap.Route{Local: sccp.Address{PointCode: r.Local, HasPointCode: true, SSN: r.SSN}, Remote: sccp.Address{PointCode: to}}
}

// resetAll resets no point twice (appendix B, §4.3 (7)).
func (r *restart) resetAll(now time.Time, points []mtp3.PointCode) {
	for _, pc := range points {
		if _, known := r.reset[pc]; !known && pc != r.Local {
			r.reset[pc] = false
			r.manager.startReset(now, r.route(pc), now.Add(resetTime))
		}
	}
}

// resetEnded takes a reset that was never answered as done too. The first STP to be done is asked (§4.3 (1) a).
func (r *restart) resetEnded(now time.Time, point sccp.Address) {
	if point.RouteOnTitle {
		return
	}
	if r.reset[point.PointCode] = true; !r.asking && slices.Contains(r.STPs, point.PointCode) {
		r.asking = true
		for services := range slices.Chunk(r.Services, servicesPerBegin) {
			r.collect(now, point.PointCode, services, 1)
		}
	}
	r.finish(now)
}

// after returns the STP to ask when one has failed: the next, if that has been reset (§4.3 (1) b).
func (r *restart) after(failed mtp3.PointCode) mtp3.PointCode {
	at := slices.Index(r.STPs, failed)
	for _, pc := range slices.Concat(r.STPs[at+1:], r.STPs[:at]) {
		if r.reset[pc] {
			return pc
		}
	}
	return failed
}

// holds reports whether a dialogue with a point could still be ended by a reset that the guard cannot foresee.
// A title may lead to any SCP, so it waits until each has answered, or has had one T13 to do so.
func (r *restart) holds(point sccp.Address) bool {
	if point.RouteOnTitle {
		return r.uncollected > 0 || slices.ContainsFunc(r.manager.resets, func(q *reset) bool {
			return q.ofRestart() && q.sent == 1 && !slices.Contains(r.STPs, q.route.Remote.PointCode)
		})
	}
	return r.uncollected > 0 && !r.reset[point.PointCode]
}

func (r *restart) finish(now time.Time) {
	if m := r.manager; m.restart == r && r.uncollected == 0 && !slices.ContainsFunc(m.resets, (*reset).ofRestart) {
		m.restart = nil
		m.notify(now, Event{Kind: EventRestarted})
	}
}
