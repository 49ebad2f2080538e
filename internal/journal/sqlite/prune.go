package sqlite

import (
	"database/sql"
	"fmt"
	"math"
	"time"

	"github.com/spbridge/spbridge/internal/journal"
)

const (
	// One step looks at so many entries and octets more than the last commit added, and so gains on any load.
	stepEntries, stepOctets = 4096, 4 << 20
	// entryOverhead is about what an entry takes beside its request and response.
	entryOverhead = 100
	// sweepPeriod is how often the entries that were spared are looked at again.
	sweepPeriod = time.Minute
)

const (
	selectOldest = "SELECT id, started, ifnull(length(request), 0) + ifnull(length(response), 0) FROM closed WHERE id > ? ORDER BY id"
	dropOld      = "DELETE FROM closed WHERE id BETWEEN ? AND ? AND started < ?"
	dropHours    = "DELETE FROM hours WHERE hour < ? AND NOT EXISTS (SELECT 1 FROM entries WHERE id BETWEEN first_id AND last_id)"
)

// sweep goes through the entries from the oldest on.
type sweep struct {
	// Those up to here are dropped or spared. What is spared for its date must still be the first to make room.
	byAge, bySize int64
	began         time.Time
}

// amount measures entries.
type amount struct{ entries, octets int64 }

func (a *amount) add(data int64) { a.entries, a.octets = a.entries+1, a.octets+entryOverhead+data }

func closedBy(b *journal.Batch) (a amount) {
	for e := range entriesOf(b) {
		if e.Outcome != journal.Open {
			a.add(int64(len(e.Request) + len(e.Response)))
		}
	}
	return a
}

// step is the work of one call of Prune.
type step struct {
	oldest int64 // those that started earlier are dropped
	excess int64 // and others too, while the journal is too large by some octets
	ids    span
	more   bool
}

// Prune implements [journal.Store]. It spares open entries. Until it is too old, it also spares the latest
// of each path, without which a retransmission could be performed twice.
func (s *Store) Prune(now time.Time) (more bool, err error) {
	if more, err = s.prune(now); err == nil && !more {
		more, err = s.shrink()
	}
	return more && err == nil, explain(s.file, err)
}

func (s *Store) prune(now time.Time) (more bool, err error) {
	if now.Sub(s.sweep.began).Abs() >= sweepPeriod {
		s.sweep = sweep{began: now}
	}
	st, err := s.plan(now)
	if err == nil && st.ids.last >= st.ids.first {
		err = s.transact(func() error { return s.drop(&st) })
	}
	if err != nil {
		return false, err
	}
	switch {
	case st.excess == 0:
		s.sweep.byAge = st.ids.last
	case st.more:
		s.sweep.bySize = st.ids.last
	default: // only what was spared is left
		s.sweep.bySize = 0
	}
	return st.more, nil
}

// plan chooses the next entries that are too old, or that make up an excess.
func (s *Store) plan(now time.Time) (step, error) {
	pages, free, err := s.countPages()
	if err != nil {
		return step{}, err
	}
	limit := s.cfg.pageLimit() // of which a sixteenth is kept free for what is committed before the next call
	st := step{oldest: math.MinInt64, excess: max(pages-free-(limit-limit/16), 0) * pageSize}
	if s.cfg.MaxAge > 0 {
		st.oldest = nanoseconds(now.Add(-s.cfg.MaxAge))
	}
	after, enough := s.sweep.byAge, amount{stepEntries + s.added.entries, stepOctets + s.added.octets}
	if st.excess > 0 {
		after, enough.octets = s.sweep.bySize, min(enough.octets, st.excess)
	}
	st.ids = span{after + 1, after}
	var seen amount
	var id, started, data int64
	err = each(s.conn, func(rows *sql.Rows) error {
		if err := rows.Scan(&id, &started, &data); err != nil {
			return err
		}
		// A clock that was once wrong must not hold up the rest.
		if st.excess == 0 && started >= st.oldest && started <= nanoseconds(now) {
			return errEnough
		}
		seen.add(data)
		if st.ids.last, st.more = id, seen.entries >= enough.entries || seen.octets >= enough.octets; st.more {
			return errEnough
		}
		return nil
	}, selectOldest, after)
	return st, err
}

func (s *Store) drop(st *step) error {
	saved, err := number(s.conn, selectSaved)
	if err == nil && saved < st.ids.last {
		err = s.savePaths()
	}
	if err != nil {
		return err
	}
	if st.excess > 0 {
		if err := s.dropUnrepeatable(st.ids); err != nil {
			return err
		}
	}
	if err := s.exec(dropOld, st.ids.first, st.ids.last, st.oldest); err != nil {
		return err
	}
	return s.exec(dropHours, st.oldest/int64(time.Hour))
}

// dropUnrepeatable drops what lies between the latest entries of the paths. As one statement with a subquery,
// it would search for every row anew.
func (s *Store) dropUnrepeatable(ids span) error {
	spared, err := column[int64](s.conn, "SELECT latest FROM paths WHERE latest BETWEEN ? AND ? ORDER BY latest", ids.first, ids.last)
	if err != nil {
		return err
	}
	for _, id := range append(spared, ids.last+1) {
		if err := s.exec("DELETE FROM closed WHERE id >= ? AND id < ?", ids.first, id); err != nil {
			return err
		}
		ids.first = id + 1
	}
	return nil
}

// shrink gives some free pages back, if the file is too large. The checkpoint is what shortens it.
func (s *Store) shrink() (more bool, err error) {
	pages, free, err := s.countPages()
	surplus := min(pages-s.cfg.pageLimit(), free, s.cfg.walSize()/4/pageSize+1)
	if err != nil || surplus <= 0 {
		return false, err
	}
	if err := s.transact(func() error { return s.script(fmt.Sprintf("PRAGMA incremental_vacuum(%d)", surplus)) }); err != nil {
		return false, err
	}
	return true, s.script("PRAGMA wal_checkpoint(PASSIVE)")
}

func (s *Store) countPages() (all, free int64, err error) {
	err = each(s.conn, func(rows *sql.Rows) error { return rows.Scan(&all, &free) }, "SELECT * FROM pragma_page_count, pragma_freelist_count")
	return all, free, err
}
