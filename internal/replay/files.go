package replay

import (
	"errors"
	"os"
)

// steadyFile fails once its file has been written to, so that no order is sent that was not checked.
type steadyFile struct {
	*os.File
	opened os.FileInfo
}

func (f steadyFile) ReadAt(b []byte, offset int64) (int, error) {
	n, err := f.File.ReadAt(b, offset)
	if now, err := f.Stat(); err != nil || now.Size() != f.opened.Size() || !now.ModTime().Equal(f.opened.ModTime()) {
		return 0, errChanged
	}
	return n, err
}

// scratch is a temporary file that only its owner can read.
type scratch struct {
	*os.File
	removed bool
}

func newScratch() (*scratch, error) {
	f, err := os.CreateTemp("", "spbridge-replay-")
	if err != nil {
		return nil, err
	}
	return &scratch{f, os.Remove(f.Name()) == nil}, nil // where the system allows it, not even a crash leaves it behind
}

func (s *scratch) Close() error {
	if !s.removed {
		return errors.Join(s.File.Close(), os.Remove(s.Name()))
	}
	return s.File.Close()
}
