package console

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

// Exclude keeps a gateway from starting in a state_dir until release is called, and fails if one has started.
// It makes no file, as the gateway's user might then be unable to open that.
func Exclude(dir string) (release func(), err error) {
	lock := flock.New(filepath.Join(dir, lockName), flock.SetFlag(os.O_RDONLY))
	switch ours, err := lock.TryLock(); {
	case errors.Is(err, fs.ErrNotExist): // none has ever run there
		return func() {}, nil
	case err != nil:
		return nil, fmt.Errorf("cannot tell whether a gateway is running: %w", err)
	case !ours:
		return nil, fmt.Errorf("%s is in use by a gateway, or by another command that stands alone", dir)
	}
	return func() { _ = lock.Close() }, nil
}
