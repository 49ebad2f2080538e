package ss7

import (
	"maps"
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/tcap"
)

// users hands what peers begin to the user of the subsystem that they called.
type users struct {
	own     tcap.User // of the configured subsystem
	others  map[uint8]tcap.User
	hearers []*func(now time.Time, e tcap.Event)
}

// Serve gives a further subsystem a user. It is for the turn in which the node was started.
func (n *Node) Serve(ssn uint8, user tcap.User) {
	n.users.others[ssn] = user
	n.startSCCP()
}

// Overhear shows hear each Unidirectional ahead of its subsystem's user, until stop is called.
func (n *Node) Overhear(hear func(now time.Time, e tcap.Event)) (stop func()) {
	u := &n.users
	u.hearers = append(u.hearers, &hear)
	return func() { // on a copy, as Notify may be going through them
		u.hearers = slices.DeleteFunc(slices.Clone(u.hearers), func(other *func(time.Time, tcap.Event)) bool { return other == &hear })
	}
}

func (u *users) subsystems() []uint8 { return slices.Sorted(maps.Keys(u.others)) }

// Notify implements [tcap.User].
func (u *users) Notify(now time.Time, e tcap.Event) {
	if e.Kind == tcap.EventUnidirectional {
		for _, hear := range u.hearers {
			(*hear)(now, e)
		}
	}
	user := u.others[e.Dialogue.Route().Local.SSN]
	if user == nil {
		user = u.own
	}
	if user == nil {
		e.Dialogue.Refuse(now)
		return
	}
	e.Dialogue.SetUser(user)
	user.Notify(now, e)
}
