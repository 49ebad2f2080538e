package console

import (
	"errors"
	"fmt"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/spbridge/spbridge/internal/status"
	"github.com/spbridge/spbridge/internal/version"
)

const (
	// stuckAfter is how long the loop may keep a request waiting.
	stuckAfter = 3 * time.Second
	// snapshotReuse is how many times longer a snapshot is used than it took to make, so that clients
	// together cannot take more than that share of the loop.
	snapshotReuse = 20
)

var errStuck = fail(http.StatusServiceUnavailable, "the gateway is stuck: its loop has not turned for %v", stuckAfter)

// turn runs f in a turn of the loop, or else never. Only one goroutine is left waiting for a loop that is stuck.
func (a *API) turn(f func(now time.Time)) error {
	timeout := time.NewTimer(stuckAfter)
	defer timeout.Stop()
	select {
	case a.entry <- struct{}{}:
	case <-timeout.C:
		return errStuck
	}
	var decided atomic.Bool
	done := make(chan struct{})
	go func() {
		defer func() { <-a.entry }()
		a.cfg.Loop.Do(func(now time.Time) {
			if decided.CompareAndSwap(false, true) {
				f(now)
				close(done)
			}
		})
	}()
	select {
	case <-done:
	case <-timeout.C:
		if decided.CompareAndSwap(false, true) {
			return errStuck
		}
		<-done
	}
	return nil
}

// latest is the last snapshot. It belongs to the loop.
type latest struct {
	snapshot *status.Snapshot
	until    time.Time
}

// Snapshot returns the gateway's state, which the caller must not change.
func (a *API) Snapshot() (s *status.Snapshot, err error) {
	err = a.turn(func(now time.Time) {
		if !now.Before(a.latest.until) {
			made := a.cfg.Gateway.Snapshot(now)
			complete(&made)
			a.latest = latest{&made, now.Add(snapshotReuse * time.Since(now))}
		}
		s = a.latest.snapshot
	})
	return s, err
}

// Pulse returns the gateway's totals, or an error if its loop is stuck.
func (a *API) Pulse() (p status.Pulse, err error) {
	err = a.turn(func(now time.Time) { p = a.cfg.Gateway.Pulse(now) })
	return p, err
}

func complete(s *status.Snapshot) {
	s.Version = version.String()
	s.Alarms, s.Lines, s.Terminals = orEmpty(s.Alarms), orEmpty(s.Lines), orEmpty(s.Terminals)
	s.Uplinks, s.ServicePoints, s.Counters = orEmpty(s.Uplinks), orEmpty(s.ServicePoints), orEmpty(s.Counters)
	for i := range s.Terminals {
		t := &s.Terminals[i]
		if t.Calls = orEmpty(t.Calls); t.Transactions == nil {
			t.Transactions = map[string]uint64{}
		}
	}
	for i := range s.Uplinks {
		s.Uplinks[i].Associations = orEmpty(s.Uplinks[i].Associations)
	}
	for i := range s.ServicePoints {
		s.ServicePoints[i].Uplinks = orEmpty(s.ServicePoints[i].Uplinks)
	}
}

func (a *API) serveStatus(w http.ResponseWriter, _ *http.Request) error {
	s, err := a.Snapshot()
	if err != nil {
		return err
	}
	return reply(w, s)
}

func (a *API) serveHealth(w http.ResponseWriter, _ *http.Request) error {
	return answerProbe(w, a.turn(func(time.Time) {}) == nil, "ok", "stuck")
}

// serveReadiness does not say why, as it needs no token.
func (a *API) serveReadiness(w http.ResponseWriter, _ *http.Request) error {
	s, err := a.Snapshot()
	return answerProbe(w, err == nil && s.Ready, "ready", "not ready")
}

func answerProbe(w http.ResponseWriter, passed bool, yes, no string) error {
	if passed {
		_, _ = fmt.Fprintln(w, yes)
	} else {
		http.Error(w, no, http.StatusServiceUnavailable)
	}
	return nil
}

func (a *API) servePaths(w http.ResponseWriter, r *http.Request) error {
	var paths []status.Path
	var refusal error
	name := r.URL.Query().Get("terminal")
	if err := a.turn(func(time.Time) { paths, refusal = a.cfg.Gateway.Paths(name) }); err != nil {
		return err
	}
	if refusal != nil {
		return refused(refusal)
	}
	return reply(w, orEmpty(paths))
}

// refused gives the gateway's error its status.
func refused(err error) error {
	if errors.Is(err, status.ErrNotFound) {
		return fail(http.StatusNotFound, "%v", err)
	}
	return fail(http.StatusConflict, "%v", err)
}
