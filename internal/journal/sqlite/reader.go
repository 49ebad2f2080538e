package sqlite

import (
	"context"
	"database/sql"
	"math"
	"path/filepath"
	"slices"

	"github.com/spbridge/spbridge/internal/journal"
)

// The WAL cannot start over during a read transaction. So each covers few IDs, returns one page, and has
// ended before the caller sees an entry.
const (
	idsPerRead     = 4096
	entriesPerPage = 256
	octetsPerPage  = 1 << 20
)

// Reader reads a journal, whether or not a gateway is writing it. Several goroutines may use it at once.
type Reader struct {
	file string
	db   *sql.DB
}

// OpenReader opens the journal in a folder. If there is none it creates nothing, and returns [ErrNoJournal].
func OpenReader(dir string) (*Reader, error) {
	file := filepath.Join(dir, fileName)
	db, err := inspect(file)
	if err != nil {
		return nil, explain(file, err)
	}
	return &Reader{file, db}, nil
}

// Close closes the journal.
func (r *Reader) Close() error { return explain(r.file, r.db.Close()) }

// Peers returns the names of all that have ever had an entry. It passes over damage, which must not keep a query
// from saving what it can.
func (r *Reader) Peers() (names []string, _ error) {
	// The paths come last, as they may be saved meanwhile.
	for _, from := range []string{"entries WHERE id > (" + selectSaved + ")", "paths"} {
		found, err := column[string](r.db, "SELECT DISTINCT peer FROM "+from)
		if err != nil && !unreadable(err) {
			return nil, explain(r.file, err)
		}
		names = append(names, found...)
	}
	slices.Sort(names)
	return slices.Compact(names), nil
}

// Query gives visit the entries that the filter selects of those there are now, oldest first. While no
// gateway runs, open ones come as interrupted and in doubt. Visit may keep an entry and take its time, and
// its error ends the query.
func (r *Reader) Query(ctx context.Context, f Filter, visit func(*journal.Entry) error) error {
	last, err := r.lastID()
	if unreadable(err) { // the query ends with the same error, once it has come so far
		last = math.MaxInt64
	} else if err != nil {
		return err
	}
	return r.query(ctx, &f, last, visit)
}

func (r *Reader) lastID() (int64, error) {
	id, err := number(r.db, selectLastID)
	return id, explain(r.file, err)
}

func (r *Reader) query(ctx context.Context, f *Filter, last int64, visit func(*journal.Entry) error) error {
	within, err := r.narrow(f, span{1, last})
	if err == nil && f.Limit > 0 {
		within, err = r.newest(ctx, f, within)
	}
	if err != nil {
		return explain(r.file, err)
	}
	return r.stream(ctx, f, within, visit)
}

// narrow leaves out the IDs that the filter's IDs and times rule out.
func (r *Reader) narrow(f *Filter, within span) (span, error) {
	if f.Before != 0 {
		within.last = min(within.last, f.Before-1)
	}
	if f.ID != 0 {
		return span{f.ID, min(f.ID, within.last)}, nil
	}
	if f.Since.IsZero() && f.Until.IsZero() {
		return within, nil
	}
	until := int64(math.MaxInt64)
	if !f.Until.IsZero() {
		until = hour(f.Until)
	}
	var hours span
	err := each(r.db, func(rows *sql.Rows) error { return rows.Scan(&hours.first, &hours.last) },
		"SELECT ifnull(min(first_id), 1), ifnull(max(last_id), 0) FROM hours WHERE hour BETWEEN ? AND ?", hour(f.Since), until)
	return span{hours.first, min(hours.last, within.last)}, err
}

// newest returns the end of a span that holds as many selected entries as the filter's limit.
func (r *Reader) newest(ctx context.Context, f *Filter, within span) (span, error) {
	for last, found := within.last, 0; last >= within.first && ctx.Err() == nil; {
		running, err := gatewayRuns(filepath.Dir(r.file))
		if err != nil {
			return within, err
		}
		var id int64
		first := max(within.first, last-idsPerRead+1)
		from := f.from(span{first, last}, running)
		if err := each(r.db, func(rows *sql.Rows) error {
			found++
			return rows.Scan(&id)
		}, "SELECT id"+from.text+" ORDER BY id DESC LIMIT ?", append(from.args, f.Limit-found)...); err != nil || found == f.Limit {
			return span{id, within.last}, err
		}
		if last, err = number(r.db, "SELECT id FROM entries WHERE id < ? ORDER BY id DESC LIMIT 1", first); err != nil {
			return within, err
		}
	}
	return within, nil
}

func (r *Reader) stream(ctx context.Context, f *Filter, rest span, visit func(*journal.Entry) error) error {
	for rest.first <= rest.last {
		if err := ctx.Err(); err != nil {
			return err
		}
		page, last, err := r.nextPage(f, rest)
		for _, e := range page { // even before damage, so that all that can be read is
			if err := visit(e); err != nil {
				return err
			}
		}
		if err != nil || last == rest.last {
			return explain(r.file, err)
		}
		rest.first = last + 1
	}
	return nil
}

// nextPage returns the first selected entries of a span, and the last ID that it has dealt with.
func (r *Reader) nextPage(f *Filter, rest span) (page []*journal.Entry, last int64, err error) {
	first, err := number(r.db, "SELECT id FROM entries WHERE id >= ? ORDER BY id LIMIT 1", rest.first)
	if err != nil || first == 0 || first > rest.last {
		return nil, rest.last, err
	}
	within := span{first, first + min(rest.last-first, idsPerRead-1)}
	running, err := gatewayRuns(filepath.Dir(r.file))
	if err != nil {
		return nil, 0, err
	}
	if page, last, err = r.read(f, within, running); err != nil || running {
		return page, last, err
	}
	if running, err = gatewayRuns(filepath.Dir(r.file)); running { // it has just started, and its entries are really open
		return r.read(f, within, running)
	}
	return page, last, err
}

func (r *Reader) read(f *Filter, within span, running bool) (page []*journal.Entry, last int64, err error) {
	from, octets := f.from(within, running), 0
	last = within.last
	err = each(r.db, func(rows *sql.Rows) error {
		e, err := scan(rows)
		if err != nil {
			return err
		}
		if e.Outcome == journal.Open && !running {
			e.Outcome, e.InDoubt = journal.Interrupted, true
		}
		page = append(page, e)
		if octets += len(e.Request) + len(e.Response); len(page) == entriesPerPage || octets >= octetsPerPage {
			last = e.ID
			return errEnough
		}
		return nil
	}, "SELECT "+columns+from.text+" ORDER BY id", from.args...)
	return page, last, err
}
