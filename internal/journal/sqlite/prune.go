package sqlite

import (
	"database/sql"
	"fmt"
	"math"
	"time"
)

const (
	// One step looks at so many entries, and ends once it has dropped so many octets.
	stepEntries, stepOctets = 4096, 4 << 20
	// entryOverhead is about what an entry takes beside its request and response.
	entryOverhead = 100
	// sweepPeriod is how often the entries that were spared are looked at again.
	sweepPeriod = time.Minute
)

const selectOldest = `
	SELECT id, started, ifnull(length(request), 0) + ifnull(length(response), 0), outcome = '',
		id IS (SELECT latest FROM paths WHERE paths.peer = entries.peer AND paths.path = entries.path)
	FROM entries WHERE id > ? ORDER BY id LIMIT ?`

// sweep goes through the entries from the oldest on.
type sweep struct {
	after int64 // those up to here are dropped or spared
	began time.Time
}

// span is the IDs from first to last.
type span struct{ first, last int64 }

// step is what one call of Prune drops.
type step struct {
	spans []span
	after int64
	more  bool
}

// Prune implements [journal.Store]. It spares open entries. Until it is too old, it also spares the latest
// of each path, without which a retransmission could be performed twice.
func (s *Store) Prune(now time.Time) (more bool, err error) {
	more, err = s.prune(now)
	return more && err == nil, explain(s.file, err)
}

func (s *Store) prune(now time.Time) (more bool, err error) {
	var pages, free int64
	if err := each(s.conn, func(rows *sql.Rows) error { return rows.Scan(&pages, &free) },
		"SELECT * FROM pragma_page_count, pragma_freelist_count"); err != nil {
		return false, err
	}
	limit, oldest := int64(math.MaxInt64), int64(math.MinInt64)
	if s.cfg.MaxSize > 0 {
		limit = (s.cfg.MaxSize - s.cfg.walSize()) / pageSize
	}
	if s.cfg.MaxAge > 0 {
		oldest = nanoseconds(now.Add(-s.cfg.MaxAge))
	}
	if now.Sub(s.sweep.began).Abs() >= sweepPeriod {
		s.sweep = sweep{began: now}
	}
	// A sixteenth is kept free for what is committed before the next call.
	excess := max(pages-free-(limit-limit/16), 0) * pageSize
	st, err := s.plan(oldest, nanoseconds(now), excess)
	if err == nil && st.spans != nil {
		err = s.transact(func() error { return s.drop(st.spans, oldest) })
	}
	if err != nil {
		return false, err
	}
	if s.sweep.after = st.after; excess > 0 && !st.more { // only what was spared is left
		s.sweep.after = 0
	}
	if !st.more && pages > limit && free > 0 {
		return true, s.shrink(min(pages-limit, free))
	}
	return st.more || st.spans != nil && pages > limit, nil
}

// shrink gives free pages back to the file system. The checkpoint is what shortens the file.
func (s *Store) shrink(pages int64) error {
	err := s.transact(func() error {
		return s.script(fmt.Sprintf("PRAGMA incremental_vacuum(%d)", min(pages, s.cfg.walSize()/4/pageSize+1)))
	})
	if err != nil {
		return err
	}
	return s.script("PRAGMA wal_checkpoint(PASSIVE)")
}

// plan chooses the entries that started before oldest, and any others that make up an excess of octets.
func (s *Store) plan(oldest, now, excess int64) (st step, err error) {
	var seen, octets int64
	adjoins, tooLarge, enough := false, excess > 0, int64(stepOctets)
	if tooLarge {
		enough = min(excess, enough)
	}
	st.after = s.sweep.after
	err = each(s.conn, func(rows *sql.Rows) error {
		var id, started, data int64
		var open, latest bool
		if err := rows.Scan(&id, &started, &data, &open, &latest); err != nil {
			return err
		}
		switch due := !open && (started < oldest || tooLarge && !latest); {
		case due && adjoins:
			st.spans[len(st.spans)-1].last = id
			octets += entryOverhead + data
		case due:
			st.spans, adjoins = append(st.spans, span{id, id}), true
			octets += entryOverhead + data
		case open || tooLarge || started > now: // a clock that was once wrong must not hold up the rest
			adjoins = false
		default:
			return errEnough
		}
		seen++
		if st.after, st.more = id, seen == stepEntries || octets >= enough; st.more {
			return errEnough
		}
		return nil
	}, selectOldest, st.after, stepEntries)
	return st, err
}

func (s *Store) drop(spans []span, oldest int64) error {
	for _, sp := range spans {
		if err := s.exec("DELETE FROM entries WHERE id BETWEEN ? AND ?", sp.first, sp.last); err != nil {
			return err
		}
	}
	if err := s.exec("DELETE FROM hours WHERE hour < ? AND NOT EXISTS (SELECT 1 FROM entries WHERE id BETWEEN first_id AND last_id)",
		oldest/int64(time.Hour)); err != nil {
		return err
	}
	return s.exec("UPDATE state SET pruned_id = max(pruned_id, ?)", spans[len(spans)-1].last)
}
