package deadline

import (
	"container/heap"
	"time"
)

// Entry is a place in a Queue. Its owner holds it, so that setting a timer allocates nothing.
type Entry[T any] struct {
	Value T
	at    time.Time
	order uint64
	place int // index in the heap plus one; zero when not queued
}

// Queue keeps many timers in order. Those set for the same time run out in the order they were set.
type Queue[T any] struct {
	entries entries[T]
	order   uint64
}

// Set moves e to the time at, or takes it out of the queue if at is zero.
func (q *Queue[T]) Set(e *Entry[T], at time.Time) {
	if e.place != 0 && at.Equal(e.at) {
		return
	}
	q.order++
	e.at, e.order = at, q.order
	switch {
	case e.place != 0 && at.IsZero():
		heap.Remove(&q.entries, e.place-1)
	case e.place != 0:
		heap.Fix(&q.entries, e.place-1)
	case !at.IsZero():
		heap.Push(&q.entries, e)
	}
}

// Next returns when the first timer runs out, or the zero time.
func (q *Queue[T]) Next() time.Time {
	if len(q.entries) == 0 {
		return time.Time{}
	}
	return q.entries[0].at
}

// PopDue takes out the first timer if it has run out.
func (q *Queue[T]) PopDue(now time.Time) (value T, ok bool) {
	if !Due(now, q.Next()) {
		return value, false
	}
	e := q.entries[0]
	heap.Pop(&q.entries)
	return e.Value, true
}

type entries[T any] []*Entry[T]

func (h *entries[T]) Len() int { return len(*h) }

func (h *entries[T]) Less(i, j int) bool {
	a, b := (*h)[i], (*h)[j]
	if c := a.at.Compare(b.at); c != 0 {
		return c < 0
	}
	return a.order < b.order
}

func (h *entries[T]) Swap(i, j int) {
	s := *h
	s[i], s[j] = s[j], s[i]
	s[i].place, s[j].place = i+1, j+1
}

func (h *entries[T]) Push(x any) {
	e := x.(*Entry[T])
	*h = append(*h, e)
	e.place = len(*h)
}

func (h *entries[T]) Pop() any {
	last := len(*h) - 1
	e := (*h)[last]
	(*h)[last], e.place = nil, 0
	*h = (*h)[:last]
	return e
}
