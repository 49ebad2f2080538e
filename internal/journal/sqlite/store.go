// Package sqlite keeps the journal in an SQLite database. A gateway writes it through [Open], and any
// number of processes read it meanwhile through [OpenReader].
package sqlite

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
	driver "modernc.org/sqlite"

	"github.com/spbridge/spbridge/internal/journal"
)

// durable makes a commit wait for the disk itself. Only macOS needs fullfsync for that.
const durable = "PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;"

const (
	// maxWAL is the WAL's share of the size, unless that is more than an eighth.
	maxWAL = 16 << 20
	// readerGrace is how long an overgrown WAL waits for the readers to finish their page.
	readerGrace = 100 * time.Millisecond
)

// Config says where the journal is, and how much it keeps. A limit of zero is none.
type Config struct {
	Dir     string
	MaxAge  time.Duration
	MaxSize int64 // of the database and its WAL together, in octets
}

func (c *Config) walSize() int64 {
	if c.MaxSize == 0 {
		return maxWAL
	}
	return min(c.MaxSize/8, maxWAL)
}

// Store is a [journal.Store]. Its errors name the file, the cause and the remedy.
type Store struct {
	cfg  Config
	file string
	lock *flock.Flock
	db   *sql.DB
	conn *sql.Conn

	statements map[string]*sql.Stmt
	args       []any
	latest     map[pathKey]int64 // of the batch in hand
	stuckWAL   int64             // the WAL's size when a reader last kept it from being emptied
	sweep      sweep
}

var _ journal.Store = (*Store)(nil)

// Open claims the journal in a folder, and creates both if need be. It changes no file that it refuses.
func Open(cfg Config) (*Store, error) {
	s := &Store{cfg: cfg, file: filepath.Join(cfg.Dir, fileName), statements: map[string]*sql.Stmt{}, latest: map[pathKey]int64{}}
	if err := s.open(); err != nil {
		_ = s.Close()
		return nil, explain(s.file, err)
	}
	return s, nil
}

func (s *Store) open() (err error) {
	if err = makeDir(s.cfg.Dir); err != nil {
		return err
	}
	if s.lock, err = claim(s.cfg.Dir); err != nil {
		return err
	}
	switch db, found := inspect(s.file); {
	case found == nil:
		err = db.Close()
	case errors.Is(found, ErrNoJournal):
		err = create(s.file)
	default:
		err = found
	}
	if err != nil {
		return err
	}
	if err = restrict(s.file); err != nil {
		return err
	}
	if err = s.connect(); err != nil {
		return err
	}
	return syncDir(s.cfg.Dir)
}

func (s *Store) connect() (err error) {
	if s.db, err = connect(s.file, "rw"); err != nil {
		return err
	}
	if s.conn, err = s.db.Conn(context.Background()); err != nil {
		return err
	}
	// The WAL and its index outlast the gateway, so that a reader, who may be root, has none to create.
	if err = s.conn.Raw(func(conn any) error {
		_, err := conn.(driver.FileControl).FileControlPersistWAL("main", 1)
		return err
	}); err != nil {
		return err
	}
	wal := s.cfg.walSize()
	return s.script(fmt.Sprintf(`%s PRAGMA journal_mode = WAL; PRAGMA journal_size_limit = %d; PRAGMA wal_autocheckpoint = %d;
		PRAGMA temp_store = MEMORY; SELECT * FROM state`, durable, wal, max(wal/2/pageSize, 1)))
}

// Close moves the WAL into the database, unless a reader has that open, and lets another gateway in.
func (s *Store) Close() error {
	var errs []error
	for _, statement := range s.statements {
		errs = append(errs, statement.Close())
	}
	if s.conn != nil {
		errs = append(errs, s.conn.Close())
	}
	if s.db != nil {
		errs = append(errs, s.db.Close())
	}
	if s.lock != nil {
		errs = append(errs, s.lock.Close())
	}
	return explain(s.file, errors.Join(errs...))
}

// script runs statements that are not worth keeping prepared.
func (s *Store) script(statements string) error {
	_, err := s.conn.ExecContext(context.Background(), statements)
	return err
}

// exec runs a statement, which is prepared once.
func (s *Store) exec(query string, args ...any) (err error) {
	statement := s.statements[query]
	if statement == nil {
		if statement, err = s.conn.PrepareContext(context.Background(), query); err != nil {
			return err
		}
		s.statements[query] = statement
	}
	_, err = statement.ExecContext(context.Background(), args...)
	return err
}

// transact makes all of the changes durable, or none.
func (s *Store) transact(change func() error) error {
	err := s.exec("BEGIN IMMEDIATE")
	if err == nil {
		err = change()
	}
	if err == nil {
		err = s.exec("COMMIT")
	}
	if err != nil {
		_ = s.exec("ROLLBACK") // fails if SQLite has rolled back by itself
		return err
	}
	wal := size(s.file + "-wal")
	if wal < s.stuckWAL {
		s.stuckWAL = 0
	}
	if wal > s.stuckWAL+s.cfg.walSize() {
		s.emptyWAL()
	}
	return nil
}

// emptyWAL is for when readers have followed each other so closely that the WAL could never start over.
// If one does not let go, the next attempt waits until the WAL has grown by its share again.
func (s *Store) emptyWAL() {
	_ = s.script(fmt.Sprintf("PRAGMA busy_timeout = %d; PRAGMA wal_checkpoint(TRUNCATE)", readerGrace.Milliseconds()))
	_ = s.script(fmt.Sprintf("PRAGMA busy_timeout = %d", patience.Milliseconds()))
	s.stuckWAL = size(s.file + "-wal")
}

// querier is a connection, or a pool of them.
type querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// errEnough ends each early, and well.
var errEnough = errors.New("enough rows")

// each calls row for each row of a query, which is one read transaction.
func each(q querier, row func(*sql.Rows) error, query string, args ...any) error {
	rows, err := q.QueryContext(context.Background(), query, args...)
	if err != nil {
		return err
	}
	for err == nil && rows.Next() {
		err = row(rows)
	}
	if errors.Is(err, errEnough) {
		err = nil
	}
	return errors.Join(err, rows.Err(), rows.Close())
}

// number returns the one value of a query, or zero for NULL.
func number(q querier, query string, args ...any) (int64, error) {
	var n sql.NullInt64
	err := each(q, func(rows *sql.Rows) error { return rows.Scan(&n) }, query, args...)
	return n.Int64, err
}
