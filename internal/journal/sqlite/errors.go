package sqlite

import (
	"errors"
	"fmt"
	"io/fs"
	"syscall"

	driver "modernc.org/sqlite"
	codes "modernc.org/sqlite/lib"
)

// ErrNoJournal is in the error of [OpenReader] for a folder that no gateway has used yet.
var ErrNoJournal = errors.New("there is none yet")

var (
	errDamaged = errors.New("the file is damaged")
	errForeign = errors.New("the file is not a journal of spbridge; move it away, or choose another state_dir")
	errInUse   = errors.New("another gateway is using it; stop that one, or give each its own state_dir")
)

const (
	remedyFull    = "free some space on it, and lower max_megabytes under [journal] so that it does not fill again"
	remedyDamaged = "with the gateway stopped, move " + fileName + "* to another folder, then restore a backup or start without one"
	remedyAccess  = "run as the user who owns the journal, and see that its folder and files can be written"
	remedyDisk    = "check the disk, its free space, and any quota or limit on the size of files"
)

// explain adds the file's name to an error, and the remedy.
func explain(file string, err error) error {
	if err == nil {
		return nil
	}
	switch code := resultCode(err); {
	case code == codes.SQLITE_FULL, errors.Is(err, syscall.ENOSPC):
		err = fmt.Errorf("the disk is full: %w; %s", err, remedyFull)
	case code == codes.SQLITE_NOTADB:
		err = fmt.Errorf("the file is damaged, or no journal: %w; %s", err, remedyDamaged)
	case code == codes.SQLITE_CORRUPT, code == codes.SQLITE_ERROR: // the latter if a table or a column is missing
		err = fmt.Errorf("%w: %w; %s", errDamaged, err, remedyDamaged)
	case errors.Is(err, errDamaged):
		err = fmt.Errorf("%w; %s", err, remedyDamaged)
	case code == codes.SQLITE_IOERR:
		err = fmt.Errorf("%w; %s", err, remedyDisk)
	case code == codes.SQLITE_BUSY:
		err = fmt.Errorf("%w; close the other program that has it open for writing", err)
	case code == codes.SQLITE_CANTOPEN, code == codes.SQLITE_READONLY, errors.Is(err, fs.ErrPermission), errors.Is(err, syscall.EROFS):
		err = fmt.Errorf("%w; %s", err, remedyAccess)
	}
	return fmt.Errorf("journal %s: %w", file, err)
}

// unreadable reports whether a page is damaged, in the file or on the disk.
func unreadable(err error) bool {
	code := resultCode(err)
	return code == codes.SQLITE_CORRUPT || code == codes.SQLITE_IOERR
}

// resultCode returns SQLite's primary result code, or zero if the error is not SQLite's.
func resultCode(err error) int {
	if e, ok := errors.AsType[*driver.Error](err); ok {
		return e.Code() & 0xFF
	}
	return 0
}
