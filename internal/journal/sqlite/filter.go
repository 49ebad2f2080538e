package sqlite

import (
	"strings"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/journal"
)

// Filter selects the entries that meet all of its conditions. The zero value selects every one.
type Filter struct {
	ID       int64
	Before   int64     // its ID is lower
	Since    time.Time // it started then or later
	Until    time.Time // it started earlier
	Peers    []string  // any of them, as with Types and Outcomes
	Types    []appath.Type
	Outcomes []journal.Outcome
	InDoubt  bool
	Contains [][]byte // each of them, in the request or the response
	Limit    int      // only so many, the newest

	orOpen bool // and every open entry too, as that may yet come to meet them
	ended  bool // and it is not open
}

// clause is SQL with its arguments.
type clause struct {
	text string
	args []any
}

func (c *clause) and(condition string, args ...any) {
	c.text, c.args = c.text+" AND "+condition, append(c.args, args...)
}

func andAnyOf[T any](c *clause, column string, values []T) {
	if len(values) == 0 {
		return
	}
	c.and(column + " IN (?" + strings.Repeat(",?", len(values)-1) + ")")
	for _, v := range values {
		c.args = append(c.args, v)
	}
}

// from returns a query from FROM on, for the entries within a span. With no gateway running, an open entry
// counts as what the next one will make of it.
func (f *Filter) from(within span, running bool) clause {
	table, outcome, inDoubt := "entries", "outcome", "in_doubt"
	if !running {
		outcome, inDoubt = "iif(outcome = '', '"+string(journal.Interrupted)+"', outcome)", "1"
	}
	c := clause{"1", []any{within.first, within.last}}
	if f.ID != 0 {
		c.and("id = ?", f.ID)
	}
	if !f.Since.IsZero() {
		c.and("started >= ?", nanoseconds(f.Since))
	}
	if !f.Until.IsZero() {
		c.and("started < ?", nanoseconds(f.Until))
	}
	andAnyOf(&c, "peer", f.Peers)
	andAnyOf(&c, "type", f.Types)
	andAnyOf(&c, outcome, f.Outcomes)
	for _, part := range f.Contains {
		c.and("(instr(request, ?) OR instr(response, ?))", part, part)
	}
	if f.InDoubt {
		c.and(inDoubt)
	}
	if f.ended {
		c.and(outcome + " != ''")
	}
	if f.orOpen && running {
		c.text = "(outcome = '' OR " + c.text + ")"
	}
	if f.InDoubt {
		table = "unsettled"
	}
	c.text = " FROM " + table + " WHERE id BETWEEN ? AND ? AND " + c.text
	return c
}
