package journal

import (
	"errors"
	"fmt"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/internal/loop"
)

const (
	// maxBacklog is how much may wait for the disk before requests are refused.
	maxBacklog = 64 << 20
	entrySize  = 256  // what an entry counts for, beside its data
	maxReused  = 8192 // elements of a slice

	lazyDelay  = 100 * time.Millisecond // for a change that nothing waits for
	retryDelay = time.Second
	stallLimit = 5 * time.Second // after which a job that has not returned counts as a failure
	// Retention is looked after this often while there are commits, and while there are none.
	busyPrune, idlePrune = time.Second, time.Minute
)

var (
	errBacklog = errors.New("the disk is not keeping up with the journal")
	errStalled = fmt.Errorf("the disk has not answered in %v", stallLimit)
)

// Record is an entry that its owner may still change. Its slices must not be written to.
type Record struct {
	Entry
	queued, begun bool
}

// Watcher is told how each commit and each pruning went.
type Watcher struct {
	Committed, Pruned func(now time.Time, failure error)
}

// Writer groups changes into commits, which it makes outside the loop, one at a time. A commit that fails
// is repeated until it succeeds. Its methods are for use within a turn of the loop.
type Writer struct {
	loop    *loop.Loop
	store   Store
	watcher Watcher
	timer   *loop.Timer
	lastID  int64

	// For the next commit.
	records []*Record
	resets  []Reset
	waiters []func(now time.Time)
	size    int
	flushAt time.Time

	// The commit that is being made, or that failed.
	batch        Batch
	batchWaiters []func(now time.Time)
	batchSize    int

	busy       bool // the store is
	committing bool
	stallAt    time.Time // zero once that has been reported
	failure    error
	pruneAt    time.Time
	pruned     bool // in the last job, so a commit goes first
}

// NewWriter recovers a store, with visit as [Store.Recover] has it.
func NewWriter(l *loop.Loop, s Store, visit func(e *Entry), watcher Watcher) (_ *Writer, err error) {
	w := &Writer{loop: l, store: s, watcher: watcher, pruneAt: l.Now()}
	if w.lastID, err = s.Recover(visit); err != nil {
		return nil, err
	}
	w.timer = l.Watch(w)
	return w, nil
}

// Err returns why no new transaction should be begun now, or nil.
func (w *Writer) Err() error {
	if w.failure == nil && w.size+w.batchSize > maxBacklog {
		return errBacklog
	}
	return w.failure
}

// Put notes a new or changed record, which is committed soon. A new one gets its ID.
func (w *Writer) Put(r *Record) {
	if r.ID == 0 {
		w.lastID++
		r.ID = w.lastID
	}
	if !r.queued {
		r.queued, w.records = true, append(w.records, r)
		w.size += entrySize + len(r.Request) + len(r.Response)
	}
	w.flushIn(lazyDelay)
}

// Reset notes that a peer has reset a path.
func (w *Writer) Reset(peer string, path uint8) {
	w.resets = append(w.resets, Reset{Peer: peer, Path: path, After: w.lastID})
	w.flushIn(lazyDelay)
}

// Then calls f in a later turn, once all that has been noted is durable.
func (w *Writer) Then(f func(now time.Time)) {
	w.waiters = append(w.waiters, f)
	w.flushIn(0)
}

// Idle reports whether all is durable.
func (w *Writer) Idle() bool { return !w.committing && w.flushAt.IsZero() }

// Failing reports whether the last commit failed, or the store has stalled.
func (w *Writer) Failing() bool { return w.failure != nil }

// Stop starts no more work. Once Stopped reports true, the store can be closed.
func (w *Writer) Stop() { w.timer.Stop() }

// Stopped reports whether the store is not in use.
func (w *Writer) Stopped() bool { return !w.busy }

func (w *Writer) flushIn(d time.Duration) {
	if at := w.loop.Now().Add(d); w.flushAt.IsZero() || at.Before(w.flushAt) && w.failure == nil {
		w.flushAt = at
		w.timer.Touch()
	}
}

// Deadline implements [loop.Machine].
func (w *Writer) Deadline() time.Time {
	if w.busy {
		return w.stallAt
	}
	return deadline.Earliest(w.flushAt, w.pruneAt)
}

// Advance implements [loop.Machine]. Commits and pruning take turns, so that neither starves the other.
func (w *Writer) Advance(now time.Time) {
	switch {
	case w.busy:
		if !w.committing { // only a commit that succeeds ends a failure
			w.flushIn(0)
		}
		w.stallAt, w.failure = time.Time{}, errStalled
		w.watcher.Committed(now, errStalled)
	case deadline.Due(now, w.flushAt) && (w.pruned || !deadline.Due(now, w.pruneAt)):
		w.commit(now)
	default:
		w.prune(now)
	}
}

// run gives the store a job.
func (w *Writer) run(job func(), done func(now time.Time)) {
	w.busy, w.stallAt = true, w.loop.Now().Add(stallLimit)
	w.loop.Go(job, func(now time.Time) {
		w.busy, w.committing = false, false
		w.timer.Touch()
		done(now)
	})
}

func (w *Writer) prune(now time.Time) {
	var more bool
	var err error
	w.run(func() { more, err = w.store.Prune(now) }, func(now time.Time) {
		w.watcher.Pruned(now, err)
		if w.pruned, w.pruneAt = true, now.Add(idlePrune); more && err == nil {
			w.pruneAt = now
		}
	})
}

func (w *Writer) commit(now time.Time) {
	for _, r := range w.records {
		if r.begun {
			w.batch.Changed = append(w.batch.Changed, r.Entry)
		} else {
			w.batch.Begun = append(w.batch.Begun, r.Entry)
		}
		r.queued, r.begun = false, true
	}
	w.batch.Resets, w.batchWaiters = append(w.batch.Resets, w.resets...), append(w.batchWaiters, w.waiters...)
	w.batchSize += w.size
	w.records, w.resets, w.waiters, w.size, w.flushAt = emptied(w.records), nil, emptied(w.waiters), 0, time.Time{}
	w.pruned, w.pruneAt = false, deadline.Earliest(w.pruneAt, now.Add(busyPrune))

	var err error
	w.committing = true
	w.run(func() { err = w.store.Commit(now, &w.batch) }, func(now time.Time) { w.committed(now, err) })
}

func (w *Writer) committed(now time.Time, err error) {
	wasFailing := w.Failing()
	w.failure = err
	w.watcher.Committed(now, err)
	if err != nil {
		w.flushAt = now.Add(retryDelay)
		return
	}
	if !w.flushAt.IsZero() && wasFailing {
		w.flushAt = now
	}
	w.batch, w.batchSize = Batch{Begun: emptied(w.batch.Begun), Changed: emptied(w.batch.Changed)}, 0
	for _, f := range w.batchWaiters { // the next commit begins only after this turn
		f(now)
	}
	w.batchWaiters = emptied(w.batchWaiters)
}

// emptied returns a slice for use again, unless a backlog has made it large.
func emptied[T any](s []T) []T {
	if cap(s) > maxReused {
		return nil
	}
	clear(s)
	return s[:0]
}
