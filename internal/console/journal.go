package console

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"time"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/journal"
	"github.com/spbridge/spbridge/internal/journal/sqlite"
)

// The bounds of a search.
const (
	defaultEntries = 50
	maxEntries     = 500
	listedOctets   = 256 // of each request and response
	maxValues      = 64  // of one parameter
	searchTimeout  = 20 * time.Second
)

func (a *API) query(r *http.Request, f sqlite.Filter, visit func(*journal.Entry)) error {
	if a.cfg.Journal == "" {
		return fail(http.StatusNotFound, "the journal is off")
	}
	reader, err := sqlite.OpenReader(a.cfg.Journal)
	if err != nil {
		return err
	}
	defer func() { _ = reader.Close() }() // it has only read
	ctx, cancel := context.WithTimeout(r.Context(), searchTimeout)
	defer cancel()
	err = reader.Query(ctx, f, func(e *journal.Entry) error { visit(e); return nil })
	if errors.Is(err, context.DeadlineExceeded) {
		return fail(http.StatusServiceUnavailable, "the search took more than %v; narrow it with since and until", searchTimeout)
	}
	return err
}

func (a *API) serveSearch(w http.ResponseWriter, r *http.Request) error {
	f, err := parseFilter(r.URL.Query())
	if err != nil {
		return err
	}
	limit, entries := f.Limit, []*journal.Entry{}
	f.Limit++ // to learn whether there are more
	if err := a.query(r, f, func(e *journal.Entry) {
		e.Request, e.Response = head(e.Request), head(e.Response)
		entries = append(entries[max(len(entries)-limit, 0):], e) // open entries may have come to match meanwhile
	}); err != nil {
		return err
	}
	slices.Reverse(entries)
	return reply(w, struct {
		Entries []*journal.Entry `json:"entries"`
		More    bool             `json:"more"`
	}{entries[:min(len(entries), limit)], len(entries) > limit})
}

func head(b []byte) []byte { return slices.Clone(b[:min(len(b), listedOctets)]) }

func (a *API) serveEntry(w http.ResponseWriter, r *http.Request) error {
	id, err := parseID(r.PathValue("id"))
	if err != nil {
		return fail(http.StatusBadRequest, "%v", err)
	}
	var found *journal.Entry
	if err := a.query(r, sqlite.Filter{ID: id}, func(e *journal.Entry) { found = e }); err != nil {
		return err
	}
	if found == nil {
		return fail(http.StatusNotFound, "the journal has no entry %d", id)
	}
	return reply(w, struct {
		Entry *journal.Entry `json:"entry"`
		Steps []step         `json:"steps"`
	}{found, stepsOf(found)})
}

func parseFilter(q url.Values) (f sqlite.Filter, err error) {
	verbatim := func(s string) (string, error) { return s, nil }
	f.Limit = defaultEntries
	err = cmp.Or(
		each(q, "terminal", &f.Peers, verbatim),
		each(q, "type", &f.Types, journal.ParseType),
		each(q, "outcome", &f.Outcomes, parseOutcome),
		each(q, "contains", &f.Contains, func(s string) ([]byte, error) { return []byte(s), nil }),
		each(q, "contains_hex", &f.Contains, config.ParseHex),
		one(q, "in_doubt", &f.InDoubt, strconv.ParseBool),
		one(q, "since", &f.Since, parseTime),
		one(q, "until", &f.Until, parseTime),
		one(q, "before", &f.Before, parseID),
		one(q, "limit", &f.Limit, parseLimit),
	)
	return f, err
}

// each reads a parameter that may repeat. An empty value is none, as from a form.
func each[T any](q url.Values, name string, target *[]T, parse func(string) (T, error)) error {
	if len(q[name]) > maxValues {
		return fail(http.StatusBadRequest, "%s: give at most %d", name, maxValues)
	}
	for _, s := range q[name] {
		if s == "" {
			continue
		}
		v, err := parse(s)
		if err != nil {
			return fail(http.StatusBadRequest, "%s: %v", name, err)
		}
		*target = append(*target, v)
	}
	return nil
}

func one[T any](q url.Values, name string, target *T, parse func(string) (T, error)) error {
	var all []T
	err := each(q, name, &all, parse)
	if len(all) > 0 {
		*target = all[0]
	}
	return err
}

func parseTime(s string) (time.Time, error) {
	t, err := time.Parse(time.RFC3339, s)
	if err != nil {
		return t, errors.New("use a time like 2026-04-01T00:30:00Z")
	}
	return t, nil
}

func parseID(s string) (int64, error) {
	id, err := strconv.ParseInt(s, 10, 64)
	if err != nil || id < 1 {
		return 0, errors.New("an entry's ID is a number from 1")
	}
	return id, nil
}

func parseLimit(s string) (int, error) {
	n, err := strconv.Atoi(s)
	if err != nil || n < 1 || n > maxEntries {
		return 0, fmt.Errorf("use a number from 1 to %d", maxEntries)
	}
	return n, nil
}

func parseOutcome(s string) (journal.Outcome, error) {
	outcome, ok := journal.Outcomes()[s]
	if !ok {
		return "", errors.New(config.Suggest(s, slices.Sorted(maps.Keys(journal.Outcomes()))))
	}
	return outcome, nil
}
