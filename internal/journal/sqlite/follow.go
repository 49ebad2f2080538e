package sqlite

import (
	"context"
	"database/sql"
	"errors"
	"maps"
	"os"
	"slices"

	"github.com/spbridge/spbridge/internal/journal"
)

var errReplaced = errors.New("it was moved or replaced while it was being followed")

// Follower finds each transaction once, when it has ended.
type Follower struct {
	reader *Reader
	filter Filter
	file   os.FileInfo
	last   int64          // the entries up to here have been looked at
	open   map[int64]bool // those of them that had not ended
}

// Follow returns a follower of the entries that a filter selects. The filter's limit is for those that
// have ended already.
func (r *Reader) Follow(f Filter) *Follower {
	return &Follower{reader: r, filter: f, open: map[int64]bool{}}
}

// Poll gives visit the entries that have ended since the last call. After an error the follower is of no more use.
func (f *Follower) Poll(ctx context.Context, visit func(*journal.Entry) error) error {
	last, err := f.reader.lastID()
	if err != nil {
		return err
	}
	if f.file == nil {
		return f.start(ctx, last, visit)
	}
	if now, err := os.Stat(f.reader.file); err != nil || !os.SameFile(now, f.file) {
		return explain(f.reader.file, errReplaced)
	}
	var spans []span
	for _, id := range slices.Sorted(maps.Keys(f.open)) {
		spans = appendID(spans, id)
	}
	spans, f.last = append(spans, span{f.last + 1, last}), max(f.last, last)
	clear(f.open)
	filter := f.filter
	filter.orOpen = true
	for _, within := range spans {
		if err := f.reader.stream(ctx, &filter, within, func(e *journal.Entry) error {
			if e.Outcome != journal.Open {
				return visit(e)
			}
			f.open[e.ID] = true
			return nil
		}); err != nil {
			return err
		}
	}
	return nil
}

// start notes the open entries first, so that one that ends meanwhile is neither missed nor seen twice.
func (f *Follower) start(ctx context.Context, last int64, visit func(*journal.Entry) error) (err error) {
	r := f.reader
	if f.file, err = os.Stat(r.file); err != nil {
		return explain(r.file, err)
	}
	f.last = last
	if err = each(r.db, func(rows *sql.Rows) error {
		var id int64
		err := rows.Scan(&id)
		f.open[id] = true
		return err
	}, "SELECT id FROM open WHERE id <= ?", last); err != nil {
		return explain(r.file, err)
	}
	filter := f.filter
	filter.ended = true
	return r.query(ctx, &filter, last, func(e *journal.Entry) error {
		delete(f.open, e.ID)
		return visit(e)
	})
}
