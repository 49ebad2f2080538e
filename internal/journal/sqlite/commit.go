package sqlite

import (
	"database/sql"
	"time"

	"github.com/spbridge/spbridge/internal/journal"
)

// Each of these may be run twice, as a commit that failed may have gone through.
const (
	insertEntry = "INSERT OR REPLACE INTO entries (" + columns + ") VALUES (?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?)"
	updateEntry = "UPDATE entries SET (" + changingColumns + ") = (?,?,?,?,?,?,?,?,?,?,?,?) WHERE id = ?"
	notePath    = "INSERT INTO paths VALUES (?,?,?) ON CONFLICT DO UPDATE SET latest = max(latest, excluded.latest)"
	resetPath   = "UPDATE paths SET latest = 0 WHERE peer = ? AND path = ? AND latest <= ?"
	noteHour    = "INSERT INTO hours VALUES (?,?,?) ON CONFLICT DO UPDATE SET last_id = max(last_id, excluded.last_id)"
)

type pathKey struct {
	peer string
	path uint8
}

// Recover implements [journal.Store]. Its time depends on the number of paths, and not of entries.
func (s *Store) Recover(visit func(e *journal.Entry)) (lastID int64, err error) {
	err = s.transact(func() error {
		if err := s.exec("UPDATE entries INDEXED BY unsettled SET outcome = ?, in_doubt = 1 WHERE outcome = ''", string(journal.Interrupted)); err != nil {
			return err
		}
		// There is always a change, so what a killed gateway wrote but did not sync is durable before it is used.
		return s.exec("UPDATE state SET starts = starts + 1")
	})
	if err == nil {
		err = each(s.conn, func(rows *sql.Rows) error {
			e, err := scan(rows)
			if err == nil {
				visit(e)
			}
			return err
		}, "SELECT "+columns+" FROM entries WHERE id IN (SELECT latest FROM paths) ORDER BY id")
	}
	if err == nil {
		lastID, err = number(s.conn, "SELECT max(pruned_id, ifnull((SELECT max(id) FROM entries), 0)) FROM state")
	}
	return lastID, explain(s.file, err)
}

// Commit implements [journal.Store]. Of several versions of an entry, the last is kept.
func (s *Store) Commit(_ time.Time, b *journal.Batch) error {
	return explain(s.file, s.transact(func() error {
		for _, step := range [...]func(*journal.Batch) error{s.insert, s.update, s.notePaths, s.noteHours} {
			if err := step(b); err != nil {
				return err
			}
		}
		return nil
	}))
}

func (s *Store) insert(b *journal.Batch) error {
	for i := range b.Begun {
		s.args = appendAll(s.args[:0], &b.Begun[i])
		if err := s.exec(insertEntry, s.args...); err != nil {
			return err
		}
	}
	return nil
}

func (s *Store) update(b *journal.Batch) error {
	for i := range b.Changed {
		s.args = append(appendChanging(s.args[:0], &b.Changed[i]), b.Changed[i].ID)
		if err := s.exec(updateEntry, s.args...); err != nil {
			return err
		}
	}
	return nil
}

// notePaths keeps the latest entry of each path. An inbound one, whose path may not be chosen yet,
// displaces none, and only makes its peer known.
func (s *Store) notePaths(b *journal.Batch) error {
	clear(s.latest)
	for i := range b.Begun {
		e := &b.Begun[i]
		key := pathKey{e.Peer, e.Path}
		if _, known := s.latest[key]; !e.Inbound {
			s.latest[key] = e.ID
		} else if !known {
			s.latest[key] = 0
		}
	}
	for key, id := range s.latest {
		if err := s.exec(notePath, key.peer, int64(key.path), id); err != nil {
			return err
		}
	}
	for _, r := range b.Resets {
		if err := s.exec(resetPath, r.Peer, int64(r.Path), r.After); err != nil {
			return err
		}
	}
	return nil
}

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
