package loop

import (
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

// Both clocks must give the same order: by time, and at one time in the order of setting.
func TestTimers(t *testing.T) {
	want := []string{"now 0s", "nested 0s", "a 1s", "b 1s", "ready 1s", "c 3s", "gave up 4s"}
	scenario := func(t *testing.T, l *Loop, pass func(time.Duration)) {
		var got []string
		l.Do(func(start time.Time) {
			note := func(name string) func(time.Time) {
				return func(now time.Time) { got = append(got, fmt.Sprint(name, " ", now.Sub(start))) }
			}
			l.After(3*time.Second, note("c"))
			l.After(time.Second, note("a"))
			l.After(time.Second, note("b"))
			l.After(500*time.Millisecond, func(time.Time) {})
			stopped := l.After(2*time.Second, note("stopped"))
			l.After(1500*time.Millisecond, func(time.Time) { stopped.Stop() })
			l.After(0, func(now time.Time) { note("now")(now); l.After(0, note("nested")) })
			l.Until(func() bool { return len(got) >= 4 }, time.Minute, note("ready"))
			l.Until(func() bool { return false }, 4*time.Second, note("gave up"))
		})
		pass(time.Hour)
		l.Do(func(time.Time) {
			if !slices.Equal(got, want) {
				t.Errorf("got %q, want %q", got, want)
			}
		})
	}
	virtual := NewVirtual(time.Unix(1, 0))
	scenario(t, virtual, virtual.Run)
	synctest.Test(t, func(t *testing.T) { scenario(t, New(), time.Sleep) })
}
