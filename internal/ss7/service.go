package ss7

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/status"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// How long the steps out of service take. They are of our own choosing.
const (
	drainTime   = 2 * time.Second        // at most, for open dialogues to end
	quiesceTime = 250 * time.Millisecond // for what the peer sent before it knew
	releaseTime = 100 * time.Millisecond // for the sockets to give up their ports
)

// phase is how far an uplink is in service. It goes round them in this order.
type phase uint8

const (
	closed    phase = iota
	serving         // whether or not it is connected
	draining        // it carries only what belongs to open dialogues
	quiescing       // it only receives, and the peers have been asked to stop sending
	closing         // its ASPs are going down
)

// Block takes an uplink out of service, or puts it back. It takes no new dialogue from now on, and closes
// once the open ones have had a short while to end.
func (r *routes) Block(now time.Time, name string, blocked bool) error {
	u := r.find(name)
	if u == nil {
		return fmt.Errorf("uplink %q: %w", name, status.ErrNotFound)
	}
	if u.blocked == blocked {
		return nil
	}
	switch u.blocked = blocked; {
	case blocked:
		u.drain(now)
	case u.phase == draining:
		u.resume(now)
	default:
		r.proceed(now)
	}
	u.assess(now)
	return nil
}

func (r *routes) find(name string) *uplink {
	if i := slices.IndexFunc(r.uplinks, func(u *uplink) bool { return u.Name == name && !u.retired }); i >= 0 {
		return r.uplinks[i]
	}
	return nil
}

// proceed starts the uplinks that nothing holds back any longer.
func (r *routes) proceed(now time.Time) {
	r.uplinks = slices.DeleteFunc(r.uplinks, func(u *uplink) bool { return u.retired && u.phase == closed })
	if r.stopping || !r.assumeIdentity() {
		return
	}
	for _, u := range r.uplinks {
		if u.phase == closed && !u.blocked && !slices.ContainsFunc(r.uplinks, u.waitsFor) {
			u.restart(now)
		}
	}
}

// restart has nobody to return a failure to, so it tries again.
func (u *uplink) restart(now time.Time) {
	u.step.Stop()
	if err := u.open(); err != nil {
		u.failure = fmt.Errorf("cannot start: %w", err)
		u.after(cmp.Or(u.Reconnect, DefaultReconnect), u.node.proceed)
		u.assess(now)
		return
	}
	u.serve(now)
}

func (u *uplink) after(d time.Duration, next func(now time.Time)) {
	u.step.Stop()
	u.step = u.node.loop.After(d, next)
}

func (u *uplink) carries(opening bool) bool {
	return u.phase == serving || u.phase == draining && !opening
}

func (u *uplink) active() bool {
	return slices.ContainsFunc(u.associations, func(a *association) bool { return a.link.State() == ua.Active })
}

// drain begins the way out of service.
func (u *uplink) drain(now time.Time) {
	switch u.failure = nil; {
	case u.phase == closed:
		u.step.Stop()
		u.closeListener()
	case u.phase != serving:
	case !u.active():
		u.close(now)
	default:
		u.phase = draining
		u.hangUp()
		u.handOver(now)
		u.await(now, now.Add(drainTime))
		u.node.reviewAll(now)
	}
}

// handOver calls on an ASP that stands by for this one, which the peer would do only after the drain.
func (u *uplink) handOver(now time.Time) {
	for _, other := range u.node.uplinks {
		for _, a := range other.associations {
			if other.phase == serving && a.router != nil && a.link.Standby() && other.Options.Context == u.Options.Context {
				a.router.Activate(now)
				return
			}
		}
	}
}

// await ends the drain as soon as no dialogue is open.
func (u *uplink) await(now, limit time.Time) {
	const interval = 10 * time.Millisecond
	u.after(min(interval, limit.Sub(now)), func(now time.Time) {
		if now.Before(limit) && u.active() && !u.node.idle() {
			u.await(now, limit)
		} else {
			u.quiesce(now)
		}
	})
}

// resume calls a drain off.
func (u *uplink) resume(now time.Time) {
	u.step.Stop()
	if u.phase = serving; len(u.associations) == 0 {
		u.redial()
	}
	u.node.reviewAll(now)
}

func (u *uplink) quiesce(now time.Time) {
	u.phase = quiescing
	for _, a := range u.associations {
		a.link.Quiesce(now)
	}
	u.after(quiesceTime, u.close)
	u.node.reviewAll(now)
}

// close takes the ASPs down.
func (u *uplink) close(now time.Time) {
	u.step.Stop()
	u.phase, u.failure = closing, nil
	u.hangUp()
	u.closeListener()
	for _, a := range slices.Clone(u.associations) {
		a.timer.Touch()
		a.link.Stop(now)
	}
	if u.pool != nil {
		u.pool.timer.Stop()
		u.node.withdraw(now, u, u.pool)
	}
	u.node.reviewAll(now)
	u.release()
	u.assess(now)
}

// release ends the closing once no association is left.
func (u *uplink) release() {
	if u.phase != closing || len(u.associations) > 0 || u.node.stopping {
		return
	}
	u.after(releaseTime, func(now time.Time) {
		u.phase, u.pool = closed, nil
		u.node.proceed(now)
		u.assess(now)
	})
}
