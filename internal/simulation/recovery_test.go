package simulation

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/status"
)

// recoveryLimit leaves room for the longest timer, the 370 s after which the NSP profile repeats a restart.
const recoveryLimit = 10 * time.Minute

// recover lets the faults end, and then wants each path to carry an order that is performed once.
func (w *world) recover() {
	w.await(recovers, func() error {
		if w.weather.spells > 0 || !w.gateway.serving() {
			return errors.New("the gateway has not restarted")
		}
		return nil
	})
	w.loop.Run(longestFault) // for what is stalled
	w.tell("the faults have ended")
	w.calm = true
	w.await(recovers, w.unsettled)
	w.probe(func(o *order) bool { return errors.Is(o.err, appath.ErrSequence) }) // which follows an order that was given up
	w.await(recovers, w.unsettled)
	w.probe(func(*order) bool { return false })
	w.await(recovers, w.unsettled)
}

// await runs until there is no complaint.
func (w *world) await(c check, complaint func() error) {
	for limit, pause := w.elapsed()+recoveryLimit, 10*time.Millisecond; complaint() != nil; pause = min(2*pause, 20*time.Second) {
		if w.elapsed() > limit {
			w.violate(c, "%v", complaint())
		}
		w.loop.Run(pause)
	}
}

func (w *world) unsettled() error {
	s := w.gateway.Snapshot(w.loop.Now())
	for _, u := range append(s.Uplinks, w.nsp.Uplinks()...) {
		if u.Health != status.OK {
			return fmt.Errorf("uplink %s is %s (%s)", u.Name, u.State, u.Why)
		}
	}
	for i, t := range w.terminals {
		if calls := len(s.Terminals[i].Calls); t.Calls() != t.circuits() || calls != t.circuits() {
			return fmt.Errorf("terminal %d has %d calls and the gateway %d, of %d", i, t.Calls(), calls, t.circuits())
		}
		if slices.ContainsFunc(s.Terminals[i].Calls, func(c status.Call) bool { return c.Backlog > 0 }) ||
			slices.ContainsFunc(t.Up(), func(c *line.Call) bool { return c.Backlog() > 0 }) {
			return fmt.Errorf("a call of terminal %d has a backlog; the gateway's are %+v", i, s.Terminals[i].Calls)
		}
		if err := t.busy(); err != nil {
			return err
		}
	}
	return nil
}

// probe sends one order at a time from each terminal, which takes its paths in turn.
func (w *world) probe(excused func(o *order) bool) {
	var probes []*order
	for _, t := range w.terminals {
		for range t.paths {
			o := t.send(appath.MDFY, 0)
			if o == nil {
				w.violate(recovers, "terminal %d cannot send", t.number)
			}
			probes = append(probes, o)
			w.await(recovers, t.busy)
		}
	}
	for _, o := range probes {
		if !excused(o) && (o.err != nil || o.performances != 1 || o.response != string(o.answers[0])) {
			w.violate(recovers, "%v was performed %d times, and ended with %.40q, %v", o, o.performances, o.response, o.err)
		}
	}
}
