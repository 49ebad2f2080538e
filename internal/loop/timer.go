package loop

import (
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
)

// pollInterval is how often Until looks. It serves start-up and shutdown, never traffic.
const pollInterval = 10 * time.Millisecond

// Machine is a state machine that is handed the time.
type Machine interface {
	Advance(now time.Time)
	Deadline() time.Time
}

// Timer wakes one machine.
type Timer struct {
	loop    *Loop
	machine Machine // nil once stopped
	entry   deadline.Entry[*Timer]
	touched bool
}

// Watch wakes m at its deadlines.
func (l *Loop) Watch(m Machine) *Timer {
	t := &Timer{loop: l, machine: m}
	t.entry.Value = t
	t.Touch()
	return t
}

// Touch says that the machine's deadline may have moved. It is read again when the turn ends.
func (t *Timer) Touch() {
	if !t.touched {
		t.touched, t.loop.touched = true, append(t.loop.touched, t)
	}
}

// Stop ends the watch. A nil Timer is stopped already.
func (t *Timer) Stop() {
	if t != nil {
		t.machine = nil
		t.loop.timers.Set(&t.entry, time.Time{})
	}
}

// After calls f once d has passed; with no delay, as soon as the present turn's own work is done.
func (l *Loop) After(d time.Duration, f func(now time.Time)) *Timer {
	return l.Watch(&alarm{l.now.Add(d), f})
}

// Until calls then as soon as done reports true, or once limit has passed.
func (l *Loop) Until(done func() bool, limit time.Duration, then func(now time.Time)) {
	end := l.now.Add(limit)
	var look func(now time.Time)
	look = func(now time.Time) {
		if done() || !now.Before(end) {
			then(now)
		} else {
			l.After(pollInterval, look)
		}
	}
	l.After(0, look)
}

type alarm struct {
	at time.Time
	f  func(now time.Time)
}

func (a *alarm) Deadline() time.Time { return a.at }

func (a *alarm) Advance(now time.Time) {
	a.at = time.Time{}
	a.f(now)
}
