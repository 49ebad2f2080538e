package ss7

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/status"
	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// activationTime is how long an association may take to go active before that counts as a fault. It
// allows for two repeats after the default T(ack).
const activationTime = 5 * time.Second

var (
	errStandby  = errors.New("another ASP has the traffic, and this one takes over when that fails")
	errNobody   = errors.New("no peer is active")
	errBlocked  = errors.New("an operator has blocked it")
	errReloaded = errors.New("the configuration has changed, and the associations of the old one are closing")
	errLeft     = errors.New("the association was closed")
)

// moved notes why an ASP or a link has left a higher state.
func (a *association) moved(now time.Time, to ua.State, cause error, byPeer bool) {
	a.left = byPeer && cause != nil && a.uplink.onlyAnswers() || a.left && to != ua.Active
	if a.trouble = cause; a.link.Standby() || a.left {
		a.trouble = nil
	}
	if to == ua.Active {
		a.patience.Stop()
	}
	a.uplink.assess(now)
}

// onlyAnswers reports whether the uplink listens, and leads to no destination. Its peers are then free to
// leave in good order.
func (u *uplink) onlyAnswers() bool {
	return u.listens() && !slices.ContainsFunc(u.node.cfg.Destinations, func(d Destination) bool { return d.Uses(u.Name) })
}

// blame takes what was wrong with a message as the reason why the ASP is not active.
func (a *association) blame(now time.Time, err error) {
	if e, ok := errors.AsType[*wire.Error](err); ok && e.Field == "ERR" && a.link.Awaited() != 0 {
		a.trouble = fmt.Errorf("%v was refused: %s", a.link.Awaited(), e.Problem)
	} else if err != nil && !a.link.Standby() {
		a.trouble = err
	}
	a.uplink.assess(now)
}

func (a *association) overdue(now time.Time) {
	switch request := a.link.Awaited(); {
	case a.trouble != nil || a.link.Standby():
	case a.signalling.pending():
		a.trouble = fmt.Errorf("the peer is connected, but the link is still %v", a.signalling.state)
	case a.uplink.Adaptation == M2PA:
		a.trouble = errors.New("the peer is connected, but has not begun to align")
	case request != 0:
		a.trouble = fmt.Errorf("the peer is connected, but does not answer %v", request)
	case a.link.State() == ua.Down:
		a.trouble = errors.New("the peer is connected, but has not sent ASPUP")
	default:
		a.trouble = errors.New("the peer is up, but has not sent ASPAC")
	}
	a.uplink.assess(now)
}

// mourn keeps the reason why an association has ended. What went wrong before that says more.
func (a *association) mourn(cause error) {
	switch u, why := a.uplink, cmp.Or(a.trouble, cause, errLeft); {
	case u.phase != serving || a.left:
	case u.listens() && !a.joined:
		u.refusal = fmt.Errorf("%v came and went: %w", a.peer.Addr(), why)
	default:
		u.failure = why
	}
}

func (a *association) assess(now time.Time) {
	state := a.link.State()
	a.joined = a.joined || state != ua.Down
	switch {
	case state == ua.Active && len(a.pathsDown) > 0:
		a.condition.Set(now, status.Degraded, state.String(), deadPaths(a.paths()))
	case state == ua.Active:
		a.condition.Set(now, status.OK, state.String(), nil)
	case a.link.Standby():
		a.condition.Set(now, status.OK, "standby", errStandby)
	case a.uplink.phase != serving:
		a.condition.Set(now, status.Idle, state.String(), nil)
	case a.trouble != nil:
		a.condition.Set(now, status.Down, state.String(), a.trouble)
	default:
		a.condition.Set(now, status.Idle, state.String(), nil)
	}
}

func (a *association) paths() (down []string) {
	for _, address := range a.pathsDown {
		down = append(down, address.String())
	}
	return down
}

func deadPaths(addresses []string) error {
	if len(addresses) == 0 {
		return nil
	}
	slices.Sort(addresses)
	return fmt.Errorf("no answer on the path to %s", strings.Join(slices.Compact(addresses), ", "))
}

// assess brings the uplink's condition and alarms up to date.
func (u *uplink) assess(now time.Time) {
	var dead []string
	for _, a := range u.associations {
		if a.assess(now); u.phase == serving {
			dead = append(dead, a.paths()...)
		}
	}
	if u.retired { // its name may be another's by now
		return
	}
	before, paths := u.condition, deadPaths(dead)
	u.noteFailure()
	health, state, why := u.judge()
	if health == status.OK && paths != nil {
		health, why = status.Degraded, paths
	}
	if u.condition.Set(now, health, state, why); u.condition != before {
		u.node.onChange()
	}
	if health != status.Down {
		why = nil
	}
	u.alarm(now, why, paths)
}

func (u *uplink) alarm(now time.Time, down, paths error) {
	u.node.log.Alarm(now, report.Key{Peer: u.Name, Event: "uplink down"}, down)
	u.node.log.Alarm(now, report.Key{Peer: u.Name, Event: "path down"}, paths)
}

// noteFailure lets only success end a failure. A stranger who connects to a listener is none.
func (u *uplink) noteFailure() {
	if u.phase != serving {
		return
	}
	for _, a := range u.associations {
		if a.trouble != nil && (a.joined || !u.listens()) {
			u.failure = a.trouble
		}
	}
	if u.active() || u.standby() {
		u.failure = nil
	}
}

func (u *uplink) standby() bool {
	return slices.ContainsFunc(u.associations, func(a *association) bool { return a.link.Standby() })
}

func (u *uplink) judge() (health status.Health, state string, why error) {
	switch {
	case u.node.stopping:
		return status.Idle, "stopping", nil
	case u.blocked && u.phase != closed && len(u.associations) > 0:
		return status.Blocked, "draining", errBlocked
	case u.blocked:
		return status.Blocked, "blocked", errBlocked
	case u.failure != nil:
		return status.Down, "down", u.failure
	case u.phase == closed:
		return status.Idle, "restarting", errReloaded
	case u.phase != serving:
		return status.Idle, "restarting", nil
	case u.active():
		return status.OK, "active", nil
	case u.standby():
		return status.OK, "standby", errStandby
	case slices.ContainsFunc(u.associations, func(a *association) bool { return a.signalling.pending() }):
		return status.Idle, "aligning", nil
	case u.listens():
		return status.Idle, "listening", cmp.Or(u.refusal, errNobody)
	default:
		return status.Idle, "connecting", nil
	}
}
