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

// Raise logs an alarm, unless it is up already. Its cause is kept current.
func (l *Log) Raise(now time.Time, k Key, cause error) {
	a, up := l.alarms[k]
	if !up {
		a = Alarm{Key: k, Since: now}
		l.Error("alarm raised", "alarm", k.Event, optional("peer", k.Peer), Cause(cause), "count", l.Count(k))
	}
	a.Cause = cause.Error()
	l.alarms[k] = a
}

// Clear ends an alarm, if it is up.
func (l *Log) Clear(now time.Time, k Key) {
	if a, up := l.alarms[k]; up {
		delete(l.alarms, k)
		l.Info("alarm cleared", "alarm", k.Event, optional("peer", k.Peer), "lasted", now.Sub(a.Since).Round(time.Millisecond))
	}
}

// Alarms returns those that are up, oldest first.
func (l *Log) Alarms() []Alarm {
	return slices.SortedFunc(maps.Values(l.alarms), func(a, b Alarm) int { return cmp.Or(a.Since.Compare(b.Since), a.compare(b.Key)) })
}
