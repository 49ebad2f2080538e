package sqlite

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"
)

const (
	fileName = "journal.db"
	lockName = "journal.lock"

	// The journal holds customers' data.
	dirMode  = 0o700
	fileMode = 0o600

	// patience is how long a lock of another process is waited for, as when that one replays the WAL after a crash.
	patience = 5 * time.Second
)

// suffixes name the files of one database.
var suffixes = []string{"", "-wal", "-shm", "-journal"}

// Files returns the names of all that a journal in this folder may consist of.
func Files(dir string) []string {
	names := []string{filepath.Join(dir, lockName)}
	for _, suffix := range suffixes {
		names = append(names, filepath.Join(dir, fileName+suffix))
	}
	return names
}

// connect never creates the file. The mode is "ro" or "rw".
func connect(file, mode string) (*sql.DB, error) {
	path, err := filepath.Abs(file)
	if err != nil {
		return nil, err
	}
	uri := url.URL{
		Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"),
		RawQuery: fmt.Sprintf("mode=%s&_pragma=busy_timeout(%d)", mode, patience.Milliseconds()),
	}
	return sql.Open("sqlite", uri.String())
}

// inspect opens the file for reading, if it is a journal that this release understands. Only SQLite may open
// the file: closing any other descriptor of it would drop the locks of the whole process.
func inspect(file string) (*sql.DB, error) {
	switch info, err := os.Stat(file); {
	case errors.Is(err, fs.ErrNotExist):
		return nil, ErrNoJournal
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, errForeign
	case info.Size() < pageSize: // SQLite would take an empty file for a new database, and delete its WAL
		return nil, fmt.Errorf("%w, or no journal: it has only %d octets", errDamaged, info.Size())
	}
	db, err := connect(file, "ro")
	if err != nil {
		return nil, err
	}
	if err := checkVersion(db); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

func checkVersion(db *sql.DB) error {
	var id, version int64
	switch err := db.QueryRowContext(context.Background(), "SELECT * FROM pragma_application_id, pragma_user_version").Scan(&id, &version); {
	case err != nil:
		return err
	case id != applicationID || version < 1:
		return errForeign
	case version > schemaVersion:
		return fmt.Errorf("a newer spbridge wrote it, with schema version %d where this one knows %d; use that release, or choose another state_dir",
			version, schemaVersion)
	default:
		return nil
	}
}

// create builds a journal under another name, so that neither a crash nor a reader ever finds half of one.
func create(file string) error {
	if size(file+"-wal") > 0 {
		return fmt.Errorf("%w: it is missing, but its WAL is there and holds transactions", errDamaged)
	}
	draft := file + ".new"
	for _, suffix := range suffixes {
		if err := os.Remove(draft + suffix); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	if err := os.WriteFile(draft, nil, fileMode); err != nil { // SQLite gives the WAL and its index the same mode
		return err
	}
	db, err := connect(draft, "rw")
	if err != nil {
		return err
	}
	_, err = db.ExecContext(context.Background(), fmt.Sprintf(`
		PRAGMA page_size = %d; PRAGMA auto_vacuum = INCREMENTAL; %s
		BEGIN; PRAGMA application_id = %d; PRAGMA user_version = %d; %s COMMIT;
		PRAGMA journal_mode = WAL`, pageSize, durable, applicationID, schemaVersion, schema))
	if err = errors.Join(err, db.Close()); err != nil {
		return err
	}
	return os.Rename(draft, file)
}

// makeDir makes the folder and those above it, durably.
func makeDir(dir string) error {
	parent := filepath.Dir(dir)
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) || parent == dir {
		return err
	}
	if err := makeDir(parent); err != nil {
		return err
	}
	if err := os.MkdirAll(dir, dirMode); err != nil {
		return err
	}
	return syncDir(parent)
}

func syncDir(dir string) error {
	if runtime.GOOS == "windows" { // which cannot flush a folder
		return nil
	}
	d, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer d.Close()
	return d.Sync()
}

// restrict takes a journal that was restored or copied away from other users. Its folder is left as it is
// if that holds anything else, or is another's: the files' modes are enough.
func restrict(file string) error {
	for _, suffix := range suffixes {
		if err := os.Chmod(file+suffix, fileMode); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	dir := filepath.Dir(file)
	all, err := os.ReadDir(dir)
	if err == nil && !slices.ContainsFunc(all, func(f fs.DirEntry) bool { return f.Name() != lockName && !strings.HasPrefix(f.Name(), fileName) }) {
		_ = os.Chmod(dir, dirMode)
	}
	return err
}

// size returns zero for a file that is not there.
func size(file string) int64 {
	if info, err := os.Stat(file); err == nil {
		return info.Size()
	}
	return 0
}
