package report

import (
	"cmp"
	"maps"
	"slices"
	"time"
)

// Alarm is a fault that lasts.
type Alarm struct {
	Key
	Since time.Time
	Cause string

	logged bool
}

// Alarm raises an alarm, or with a nil cause clears it. Only a change is logged, and not every one of an alarm
// that flaps. The cause is kept current.
func (l *Log) Alarm(now time.Time, k Key, cause error) {
	a, up := l.alarms[k]
	if cause == nil {
		if delete(l.alarms, k); a.logged {
			l.Info("alarm cleared", "alarm", k.Event, optional("peer", k.Peer), "lasted", now.Sub(a.Since).Round(time.Millisecond))
		}
		return
	}
	if !up {
		c := l.count(Key{Peer: k.Peer, Event: "alarm raised", Detail: k.Event})
		if a = (Alarm{Key: k, Since: now, logged: c.mayLog(now)}); a.logged {
			l.Error("alarm raised", "alarm", k.Event, optional("peer", k.Peer), Cause(cause), "count", c.total)
		}
	}
	a.Cause = cause.Error()
	l.alarms[k] = a
}

// Alarms returns those that are up, oldest first.
func (l *Log) Alarms() []Alarm {
	return slices.SortedFunc(maps.Values(l.alarms), func(a, b Alarm) int { return cmp.Or(a.Since.Compare(b.Since), a.compare(b.Key)) })
}
