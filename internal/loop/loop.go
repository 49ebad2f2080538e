// Package loop gives state machines their input one turn at a time, and wakes them at their deadlines.
//
// Goroutines at the edges enter through [Loop.Do]. All else in this package is for use within a turn.
package loop

import (
	"slices"
	"sync"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
)

// Loop serialises all work on a set of machines.
type Loop struct {
	mu      sync.Mutex
	now     time.Time
	timers  deadline.Queue[*Timer]
	touched []*Timer
	output  []Flusher

	clock *time.Timer // nil in virtual time
	armed time.Time
}

// New returns a loop that runs by the system's clock. It has no goroutine, and needs no closing.
func New() *Loop {
	l := &Loop{}
	l.clock = time.AfterFunc(time.Hour, func() { l.Do(func(time.Time) { l.armed = time.Time{} }) })
	l.clock.Stop()
	return l
}

// NewVirtual returns a loop whose time moves only in Run.
func NewVirtual(start time.Time) *Loop { return &Loop{now: start} }

// Do runs f as a turn, and then all that has become due.
func (l *Loop) Do(f func(now time.Time)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.clock != nil {
		l.now = time.Now()
	}
	f(l.now)
	l.settle()
	// A wake-up that comes too early costs less than moving the system's timer in every turn.
	if next := l.timers.Next(); l.clock != nil && !deadline.Earliest(l.armed, next).Equal(l.armed) {
		l.armed = next
		l.clock.Reset(time.Until(next))
	}
}

// Run lets d of virtual time pass.
func (l *Loop) Run(d time.Duration) {
	end := l.now.Add(d)
	for l.settle(); deadline.Due(end, l.timers.Next()); l.settle() {
		l.now = l.timers.Next()
	}
	l.now = end
}

// Go runs work outside the loop, and then done as a turn. In virtual time, work takes a millisecond.
func (l *Loop) Go(work func(), done func(now time.Time)) {
	if l.clock == nil {
		l.After(time.Millisecond, func(now time.Time) { work(); done(now) })
		return
	}
	go func() {
		work()
		l.Do(done)
	}()
}

// Flusher gathers output, so that all of a turn's leaves together.
type Flusher interface {
	Flush()
}

// FlushSoon flushes f once the turn has nothing else to do.
func (l *Loop) FlushSoon(f Flusher) { l.output = append(l.output, f) }

// Now returns the time of the present turn.
func (l *Loop) Now() time.Time { return l.now }

func (l *Loop) settle() {
	for {
		for _, t := range l.touched {
			if t.touched = false; t.machine != nil {
				l.timers.Set(&t.entry, t.machine.Deadline())
			}
		}
		clear(l.touched)
		l.touched = l.touched[:0]
		if t, due := l.timers.PopDue(l.now); due {
			t.Touch()
			t.machine.Advance(l.now)
		} else if !l.flush() {
			return
		}
	}
}

// flush reports whether there was anything to flush, which may have set a timer.
func (l *Loop) flush() bool {
	n := len(l.output)
	for _, f := range l.output {
		f.Flush()
	}
	l.output = slices.Delete(l.output, 0, n)
	return n > 0
}
