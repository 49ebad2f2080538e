package deadline

import "time"

// Entry is a place in a Queue. Its owner holds it, so that setting a timer allocates nothing.
type Entry[T any] struct {
	Value T
	place int // index in the heap plus one; zero when not queued
}

// Queue keeps many timers in order. Those set for the same time run out in the order they were set.
type Queue[T any] struct {
	heap  []slot[T]
	order uint64
}

// fanOut is how many children a slot has. A wide heap whose slots hold their own times touches little
// memory, which is what decides the cost with thousands of timers. So container/heap will not do.
const fanOut = 4

type slot[T any] struct {
	at    time.Time
	order uint64
	entry *Entry[T]
}

func (s *slot[T]) before(other *slot[T]) bool {
	c := s.at.Compare(other.at)
	return c < 0 || c == 0 && s.order < other.order
}

// Set moves e to the time at, or takes it out of the queue if at is zero.
func (q *Queue[T]) Set(e *Entry[T], at time.Time) {
	if at.IsZero() {
		q.remove(e)
		return
	}
	if e.place == 0 {
		q.heap = append(q.heap, slot[T]{})
		e.place = len(q.heap)
	} else if at.Equal(q.heap[e.place-1].at) {
		return
	}
	q.order++
	q.fill(e.place-1, &slot[T]{at, q.order, e})
}

// Next returns when the first timer runs out, or the zero time.
func (q *Queue[T]) Next() time.Time {
	if len(q.heap) == 0 {
		return time.Time{}
	}
	return q.heap[0].at
}

// PopDue takes out the first timer if it has run out.
func (q *Queue[T]) PopDue(now time.Time) (value T, ok bool) {
	if !Due(now, q.Next()) {
		return value, false
	}
	e := q.heap[0].entry
	q.remove(e)
	return e.Value, true
}

func (q *Queue[T]) remove(e *Entry[T]) {
	if e.place == 0 {
		return
	}
	gap, size := e.place-1, len(q.heap)-1
	last := q.heap[size]
	q.heap[size].entry, e.place = nil, 0
	if q.heap = q.heap[:size]; gap < size {
		q.fill(gap, &last)
	}
}

// fill moves a gap in the heap up or down to where s belongs, and puts s there.
func (q *Queue[T]) fill(gap int, s *slot[T]) {
	for gap > 0 {
		parent := (gap - 1) / fanOut
		if !s.before(&q.heap[parent]) {
			break
		}
		q.put(gap, &q.heap[parent])
		gap = parent
	}
	for gap*fanOut+1 < len(q.heap) {
		child := q.earliestChild(gap)
		if !q.heap[child].before(s) {
			break
		}
		q.put(gap, &q.heap[child])
		gap = child
	}
	q.put(gap, s)
}

func (q *Queue[T]) earliestChild(parent int) int {
	first := parent*fanOut + 1
	earliest := first
	for i := first + 1; i < min(first+fanOut, len(q.heap)); i++ {
		if q.heap[i].before(&q.heap[earliest]) {
			earliest = i
		}
	}
	return earliest
}

func (q *Queue[T]) put(i int, s *slot[T]) { q.heap[i], s.entry.place = *s, i+1 }
