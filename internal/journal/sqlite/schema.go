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
	pageSize      = 4096
)

// schema keeps a commit cheap: the one index holds few entries, and two small tables stand in for others.
const schema = `
CREATE TABLE entries (
	id             INTEGER PRIMARY KEY,
	started        INTEGER NOT NULL, -- nanoseconds since 1970
	peer           TEXT    NOT NULL,
	type           INTEGER NOT NULL,
	user_class     INTEGER NOT NULL,
	ended          INTEGER NOT NULL, -- or 0
	inbound        INTEGER NOT NULL,
	path           INTEGER NOT NULL,
	counter        INTEGER NOT NULL,
	repeats        INTEGER NOT NULL,
	transaction_id TEXT    NOT NULL,
	outcome        TEXT    NOT NULL, -- empty while it is open
	cause          TEXT    NOT NULL,
	in_doubt       INTEGER NOT NULL,
	answered       INTEGER NOT NULL,
	late           INTEGER NOT NULL,
	response       BLOB,
	request        BLOB
) STRICT;

CREATE INDEX unsettled ON entries (id, outcome) WHERE outcome = '' OR in_doubt;

CREATE TABLE paths (
	peer   TEXT    NOT NULL,
	path   INTEGER NOT NULL,
	latest INTEGER NOT NULL, -- the entry that a request could repeat, or 0
	PRIMARY KEY (peer, path)
) STRICT, WITHOUT ROWID;

CREATE TABLE hours (
	hour     INTEGER PRIMARY KEY, -- since 1970
	first_id INTEGER NOT NULL,    -- of the entries that started in it
	last_id  INTEGER NOT NULL
) STRICT;

CREATE TABLE state (
	pruned_id INTEGER NOT NULL, -- the highest that was ever dropped
	starts    INTEGER NOT NULL
) STRICT;

INSERT INTO state VALUES (0, 0);
`

// The columns of an entry, in the order of scan. Those that may change are in the order of appendChanging.
const (
	changingColumns = "ended, inbound, path, counter, repeats, transaction_id, outcome, cause, in_doubt, answered, late, response"
	columns         = "id, started, peer, type, user_class, request, " + changingColumns
)

func appendAll(args []any, e *journal.Entry) []any {
	return appendChanging(append(args, e.ID, nanoseconds(e.Started), e.Peer, int64(e.Type), int64(e.UserClass), e.Request), e)
}

func appendChanging(args []any, e *journal.Entry) []any {
	return append(args, nanoseconds(e.Ended), e.Inbound, int64(e.Path), int64(e.Counter), e.Repeats,
		e.TransactionID, string(e.Outcome), e.Cause, e.InDoubt, e.Answered, e.Late, e.Response)
}

func scan(rows *sql.Rows) (*journal.Entry, error) {
	var e journal.Entry
	var started, ended int64
	err := rows.Scan(&e.ID, &started, &e.Peer, &e.Type, &e.UserClass, &e.Request, &ended, &e.Inbound, &e.Path, &e.Counter, &e.Repeats,
		&e.TransactionID, &e.Outcome, &e.Cause, &e.InDoubt, &e.Answered, &e.Late, &e.Response)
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
