package sqlite

import (
	"database/sql"
	"time"

	"github.com/spbridge/spbridge/internal/journal"
)

// Recover implements [journal.Store]. Its time depends on the number of paths, and not of entries.
func (s *Store) Recover(visit func(e *journal.Entry)) (lastID int64, err error) {
	// There is always a change, so what a killed gateway wrote but did not sync is durable before it is used.
	err = s.transact(s.savePaths, func() error {
		return s.script(`UPDATE open SET outcome = '` + string(journal.Interrupted) + `', in_doubt = 1;
			INSERT INTO closed SELECT * FROM open; DELETE FROM open; UPDATE state SET starts = starts + 1`)
	})
	if err == nil {
		err = each(s.conn, func(rows *sql.Rows) error {
			e, err := scan(rows)
			if err == nil {
				visit(e)
			}
			return err
		}, "SELECT "+columns+" FROM closed WHERE id IN (SELECT latest FROM paths) ORDER BY id")
	}
	if err == nil {
		lastID, err = number(s.conn, selectSaved)
	}
	return lastID, explain(s.file, err)
}

// Commit implements [journal.Store]. Of several versions of an entry, the last is kept. Each step may be
// taken twice, as a commit that failed may have gone through.
func (s *Store) Commit(_ time.Time, b *journal.Batch) error {
	s.added = closedBy(b)
	write := func() error { return s.write(b) }
	if len(b.Resets) > 0 || s.paths.full() {
		return explain(s.file, s.transact(write, s.savePaths, func() error { return s.resetPaths(b.Resets) }))
	}
	err := s.transact(write)
	if err == nil {
		s.paths.note(b.Begun)
	}
	return explain(s.file, err)
}

func (s *Store) write(b *journal.Batch) error {
	if err := s.insert(openTable, b); err != nil {
		return err
	}
	if err := s.insert(closedTable, b); err != nil {
		return err
	}
	if err := s.dropOpen(b.Changed); err != nil {
		return err
	}
	return s.noteHours(b)
}

// dropOpen takes the entries that have ended out of the open ones.
func (s *Store) dropOpen(changed []journal.Entry) error {
	var spans []span
	for i := range changed {
		if e := &changed[i]; e.Outcome != journal.Open {
			spans = appendID(spans, e.ID)
		}
	}
	for _, sp := range spans {
		if err := s.exec("DELETE FROM open WHERE id BETWEEN ? AND ?", sp.first, sp.last); err != nil {
			return err
		}
	}
	return nil
}

const noteHour = "INSERT INTO hours VALUES (?,?,?) ON CONFLICT DO UPDATE SET last_id = max(last_id, excluded.last_id)"

// noteHours lets a search by time skip most entries, even if the clock has been set back.
func (s *Store) noteHours(b *journal.Batch) error {
	for rest := b.Begun; len(rest) > 0; {
		h, n := hour(rest[0].Started), 1
		for n < len(rest) && hour(rest[n].Started) == h {
			n++
		}
		if err := s.exec(noteHour, h, rest[0].ID, rest[n-1].ID); err != nil {
			return err
		}
		rest = rest[n:]
	}
	return nil
}
