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
}

// Alarm raises an alarm, or with a nil cause clears it. Only a change is logged, but the cause is kept current.
func (l *Log) Alarm(now time.Time, k Key, cause error) {
	a, up := l.alarms[k]
	switch {
	case cause == nil && up:
		delete(l.alarms, k)
		l.Info("alarm cleared", "alarm", k.Event, optional("peer", k.Peer), "lasted", now.Sub(a.Since).Round(time.Millisecond))
		return
	case cause == nil:
		return
	case !up:
		a = Alarm{Key: k, Since: now}
		l.Error("alarm raised", "alarm", k.Event, optional("peer", k.Peer), Cause(cause), "count", l.Count(k))
	}
	a.Cause = cause.Error()
	l.alarms[k] = a
}

// Alarms returns those that are up, oldest first.
func (l *Log) Alarms() []Alarm {
	return slices.SortedFunc(maps.Values(l.alarms), func(a, b Alarm) int { return cmp.Or(a.Since.Compare(b.Since), a.compare(b.Key)) })
}
