package sqlite

import (
	"database/sql"
	"fmt"
	"time"

	"github.com/spbridge/spbridge/internal/journal"
)

const (
	applicationID = 0x5350424A // "SPBJ"
	schemaVersion = 1
	pageSize      = 8192
)

// entryTable defines both tables of entries. An open entry has the defaults.
const entryTable = `(
	id             INTEGER PRIMARY KEY,
	started        INTEGER NOT NULL, -- nanoseconds since 1970
	peer           TEXT    NOT NULL,
	inbound        INTEGER NOT NULL,
	path           INTEGER NOT NULL,
	counter        INTEGER NOT NULL,
	type           INTEGER NOT NULL,
	user_class     INTEGER NOT NULL,
	repeats        INTEGER NOT NULL,
	transaction_id TEXT    NOT NULL,
	ended          INTEGER NOT NULL DEFAULT 0,
	outcome        TEXT    NOT NULL DEFAULT '',
	cause          TEXT    NOT NULL DEFAULT '',
	in_doubt       INTEGER NOT NULL DEFAULT 0,
	answered       INTEGER NOT NULL DEFAULT 0,
	late           INTEGER NOT NULL DEFAULT 0,
	response       BLOB,
	request        BLOB
) STRICT;`

// schema keeps a commit cheap. An entry moves from a small table to the end of the large one, so no row of that
// grows and splits its page. Its one index holds few entries, and two small tables stand in for others.
const schema = `
CREATE TABLE open ` + entryTable + `
CREATE TABLE closed ` + entryTable + `
CREATE INDEX doubtful ON closed (id) WHERE in_doubt;

CREATE VIEW entries AS SELECT * FROM closed UNION ALL SELECT * FROM open;
CREATE VIEW unsettled AS SELECT * FROM closed INDEXED BY doubtful WHERE in_doubt UNION ALL SELECT * FROM open;

CREATE TABLE paths (
	peer   TEXT    NOT NULL,
	path   INTEGER NOT NULL,
	latest INTEGER NOT NULL, -- the entry that a request could repeat, or 0
	PRIMARY KEY (peer, path)
) STRICT, WITHOUT ROWID;

CREATE INDEX repeatable ON paths (latest);

CREATE TABLE hours (
	hour     INTEGER PRIMARY KEY, -- since 1970
	first_id INTEGER NOT NULL,    -- of the entries that started in it
	last_id  INTEGER NOT NULL
) STRICT;

CREATE TABLE state (
	paths_id INTEGER NOT NULL, -- the table of paths lacks the entries after it, so none of those is dropped
	starts   INTEGER NOT NULL
) STRICT;

INSERT INTO state VALUES (0, 0);
`

// selectLastID does without max, which would read every row of a view.
const selectLastID = "SELECT id FROM entries ORDER BY id DESC LIMIT 1"

// The columns of an open entry, and of any, in the order of the functions below.
const (
	openColumns = "id, started, peer, inbound, path, counter, type, user_class, repeats, transaction_id, request"
	columns     = openColumns + ", ended, outcome, cause, in_doubt, answered, late, response"
)

func appendOpen(row []any, e *journal.Entry) []any {
	return append(row, e.ID, nanoseconds(e.Started), e.Peer, e.Inbound, int64(e.Path), int64(e.Counter), int64(e.Type), int64(e.UserClass),
		e.Repeats, e.TransactionID, e.Request)
}

func appendClosed(row []any, e *journal.Entry) []any {
	return append(appendOpen(row, e), nanoseconds(e.Ended), string(e.Outcome), e.Cause, e.InDoubt, e.Answered, e.Late, e.Response)
}

func scan(rows *sql.Rows) (*journal.Entry, error) {
	var e journal.Entry
	var started, ended int64
	err := rows.Scan(&e.ID, &started, &e.Peer, &e.Inbound, &e.Path, &e.Counter, &e.Type, &e.UserClass, &e.Repeats, &e.TransactionID, &e.Request,
		&ended, &e.Outcome, &e.Cause, &e.InDoubt, &e.Answered, &e.Late, &e.Response)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errDamaged, err)
	}
	e.Started, e.Ended = moment(started), moment(ended)
	return &e, nil
}

// nanoseconds counts from 1970. It saturates, as a filter may name any year.
func nanoseconds(t time.Time) int64 {
	if t.IsZero() {
		return 0
	}
	return int64(t.Sub(time.Unix(0, 0)))
}

func moment(nanoseconds int64) time.Time {
	if nanoseconds == 0 {
		return time.Time{}
	}
	return time.Unix(0, nanoseconds)
}

func hour(t time.Time) int64 { return nanoseconds(t) / int64(time.Hour) }
