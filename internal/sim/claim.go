package sim

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"github.com/spbridge/spbridge/x25"
)

// ClaimPath takes one of the paths, or any if there are none, that no other process of this user has
// taken for the address. Two on one path would reset each other's requests and take each other's responses.
func ClaimPath(calling x25.Address, paths []uint8) (path uint8, release func(), err error) {
	folder := filepath.Join(os.TempDir(), fmt.Sprint("spbridge-", os.Getuid()))
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return 0, nil, err
	}
	if paths == nil {
		for _, path := range rand.Perm(128) { // other machines are beyond the lock
			paths = append(paths, uint8(path))
		}
	}
	for _, path := range paths {
		lock := flock.New(filepath.Join(folder, fmt.Sprintf("%v-%d.lock", calling, path)))
		if taken, err := lock.TryLock(); err != nil || taken {
			return path, func() { _ = lock.Close() }, err
		}
	}
	return 0, nil, errors.New("no path is free, as other sends from this address have them; the request was not sent")
}
