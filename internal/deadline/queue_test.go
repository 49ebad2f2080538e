package deadline

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

// The model is a sorted list, in which a timer goes behind those that run out at the same time.
func TestQueueKeepsTheOrderOfASortedList(t *testing.T) {
	type timer struct {
		id int
		at time.Time
	}
	var (
		q       Queue[int]
		entries [300]Entry[int]
		model   []timer
	)
	random, now := rand.New(rand.NewPCG(1, 2)), time.Unix(1, 0)
	for range 50_000 {
		id := random.IntN(len(entries))
		set := timer{id, After(now, time.Duration(random.IntN(8)*random.IntN(40)))}
		entries[id].Value = id
		if q.Set(&entries[id], set.at); !slices.Contains(model, set) {
			model = slices.DeleteFunc(model, func(other timer) bool { return other.id == id })
			if !set.at.IsZero() {
				model = append(model, set)
				slices.SortStableFunc(model, func(a, b timer) int { return a.at.Compare(b.at) })
			}
		}
		now = now.Add(time.Duration(random.IntN(5) / 4))
		for ; len(model) > 0 && !now.Before(model[0].at); model = model[1:] {
			next := q.Next()
			if got, due := q.PopDue(now); !due || got != model[0].id || !next.Equal(model[0].at) {
				t.Fatalf("got timer %d at %v (due: %v), want %v", got, next, due, model[0])
			}
		}
		if got, due := q.PopDue(now); due {
			t.Fatalf("timer %d ran out early, or after it was stopped", got)
		}
	}
}
