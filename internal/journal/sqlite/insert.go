package sqlite

import (
	"iter"
	"slices"
	"strings"

	"github.com/spbridge/spbridge/internal/journal"
)

// groupRows is how many rows share a statement, which costs more to start than a row does to add.
const groupRows = 16

var (
	openTable   = newTable("open", openColumns, appendOpen)
	closedTable = newTable("closed", columns, appendClosed)
)

// table says how entries become rows, each of which replaces any other with its ID.
type table struct {
	insertOne, insertGroup string
	width                  int
	appendRow              func([]any, *journal.Entry) []any
}

func newTable(name, columns string, appendRow func([]any, *journal.Entry) []any) *table {
	commas := strings.Count(columns, ",")
	row := "(?" + strings.Repeat(",?", commas) + ")"
	one := "REPLACE INTO " + name + " (" + columns + ") VALUES " + row
	return &table{one, one + strings.Repeat(","+row, groupRows-1), commas + 1, appendRow}
}

func tableOf(e *journal.Entry) *table {
	if e.Outcome == journal.Open {
		return openTable
	}
	return closedTable
}

// insert writes the entries of a batch that belong in a table, in their order.
func (s *Store) insert(t *table, b *journal.Batch) error {
	defer func() { clear(s.rows[:cap(s.rows)]) }() // see exec
	s.rows = s.rows[:0]
	for e := range entriesOf(b) {
		if tableOf(e) != t {
			continue
		}
		if s.rows = t.appendRow(s.rows, e); len(s.rows) == groupRows*t.width {
			if err := s.exec(t.insertGroup, s.rows...); err != nil {
				return err
			}
			s.rows = s.rows[:0]
		}
	}
	for row := range slices.Chunk(s.rows, t.width) {
		if err := s.exec(t.insertOne, row...); err != nil {
			return err
		}
	}
	return nil
}

func entriesOf(b *journal.Batch) iter.Seq[*journal.Entry] {
	return func(yield func(*journal.Entry) bool) {
		for _, entries := range [...][]journal.Entry{b.Begun, b.Changed} {
			for i := range entries {
				if !yield(&entries[i]) {
					return
				}
			}
		}
	}
}
