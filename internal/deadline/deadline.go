// Package deadline works with timers that are plain times, where the zero time is a stopped timer.
package deadline

import "time"

// After returns the timer that runs out d after now, or a stopped one if d is zero.
func After(now time.Time, d time.Duration) time.Time {
	if d == 0 {
		return time.Time{}
	}
	return now.Add(d)
}

// Due reports whether t is running and has run out.
func Due(now, t time.Time) bool {
	return !t.IsZero() && !now.Before(t)
}

// Earliest returns the running timer that runs out first.
func Earliest(timers ...time.Time) (first time.Time) {
	for _, t := range timers {
		if !t.IsZero() && (first.IsZero() || t.Before(first)) {
			first = t
		}
	}
	return first
}
