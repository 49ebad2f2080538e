// Package sqlite keeps the journal in an SQLite database. A gateway writes it through [Open], and any
// number of processes read it meanwhile through [OpenReader].
package sqlite

import (
	"errors"
	"fmt"
	"math"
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

func (c *Config) pageLimit() int64 {
	if c.MaxSize == 0 {
		return math.MaxInt64
	}
	return (c.MaxSize - c.walSize()) / pageSize
}

// Store is a [journal.Store]. Its errors name the file, the cause and the remedy.
type Store struct {
	cfg  Config
	file string
	lock *flock.Flock
	session

	rows     []any // of the statement in hand
	paths    unsavedPaths
	added    amount // by the last commit
	stuckWAL int64  // the WAL's size when a reader last kept it from being emptied
	sweep    sweep
}

var _ journal.Store = (*Store)(nil)

// Open claims the journal in a folder, and creates both if need be. It changes no file that it refuses.
func Open(cfg Config) (*Store, error) {
	s := &Store{cfg: cfg, file: filepath.Join(cfg.Dir, fileName)}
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
	if err = s.connect(s.file); err != nil {
		return err
	}
	if err = s.configure(); err != nil {
		return err
	}
	return syncDir(s.cfg.Dir)
}

func (s *Store) configure() error {
	// The WAL and its index outlast the gateway, so that a reader, who may be root, has none to create.
	if err := s.conn.Raw(func(conn any) error {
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
	err := s.disconnect()
	if s.lock != nil {
		err = errors.Join(err, s.lock.Close())
	}
	return explain(s.file, err)
}

// transact makes all of the changes durable, or none.
func (s *Store) transact(changes ...func() error) error {
	err := s.exec("BEGIN IMMEDIATE")
	for _, change := range changes {
		if err == nil {
			err = change()
		}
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
