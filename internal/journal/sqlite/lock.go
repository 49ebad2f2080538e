package sqlite

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
)

// claim takes the lock that a gateway holds for as long as it runs. A reader shares it for an instant to
// see whether one does, and is waited for.
func claim(dir string) (*flock.Flock, error) {
	lock := flock.New(filepath.Join(dir, lockName), flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(fileMode))
	for start := time.Now(); time.Since(start) < patience; time.Sleep(time.Millisecond) {
		if ok, err := lock.TryLock(); ok || err != nil {
			return lock, err
		}
		if running, err := gatewayRuns(dir); err != nil {
			return nil, err
		} else if running {
			break
		}
	}
	return nil, errInUse
}

func gatewayRuns(dir string) (bool, error) {
	lock := flock.New(filepath.Join(dir, lockName), flock.SetFlag(os.O_RDONLY))
	switch free, err := lock.TryRLock(); {
	case errors.Is(err, fs.ErrNotExist):
		return false, nil
	case err != nil:
		return false, err
	default:
		return !free, lock.Close()
	}
}
