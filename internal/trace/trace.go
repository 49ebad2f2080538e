// Package trace records both sides of the gateway in one pcapng file.
package trace

import (
	"cmp"
	"errors"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"sync/atomic"

	"github.com/spbridge/spbridge/internal/spool"
)

// maxQueue is how much may wait for the disk before packets are left out.
const maxQueue = 16 << 20

// Config describes a trace.
type Config struct {
	File         string
	MaxSize      int64 // at which the file becomes File.1 and a new one starts; no limit if zero
	KeepPrevious bool  // a file that is there at the start becomes File.1 too
}

// Trace is an open trace. Observe is for use within a turn of the loop.
type Trace struct {
	encoder
	cfg     Config
	spool   *spool.Spool
	header  []byte // what each file starts with
	maxSize atomic.Int64

	// The spool's goroutine has the rest.
	file    *os.File
	endless bool // it is no regular file
	size    int64
	failure error
}

// Open starts a trace, in a file that only its owner can read.
func Open(cfg Config, log *slog.Logger) (_ *Trace, err error) {
	t := &Trace{cfg: cfg}
	if target, err := filepath.EvalSymlinks(cfg.File); err == nil {
		t.cfg.File = target
	}
	t.Resize(cfg.MaxSize)
	if t.header, err = t.start(log, func(block []byte) { _, _ = t.spool.Write(block) }); err == nil {
		err = t.create(cfg.KeepPrevious)
	}
	if err != nil {
		return nil, err
	}
	t.spool = spool.New(maxQueue, t.store)
	return t, nil
}

func (t *Trace) create(keepPrevious bool) (err error) {
	switch info, err := os.Lstat(t.cfg.File); {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return err
	case !info.Mode().IsRegular(): // a pipe to Wireshark, say
		t.endless = true
	case keepPrevious:
		if err := os.Rename(t.cfg.File, t.cfg.File+".1"); err != nil {
			return err
		}
	default:
		if err := os.Chmod(t.cfg.File, 0o600); err != nil {
			return err
		}
	}
	if t.file, err = os.OpenFile(t.cfg.File, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600); err != nil {
		return err
	}
	t.size = int64(len(t.header))
	_, err = t.file.Write(t.header)
	return err
}

// Resize changes the configuration's MaxSize.
func (t *Trace) Resize(maxSize int64) { t.maxSize.Store(maxSize) }

// store gives the trace up at the first failure, as orders matter more than their record.
func (t *Trace) store(blocks []byte, dropped int) {
	if t.failure != nil {
		return
	}
	if dropped > 0 {
		t.log.Warn("packets are missing from the trace", "cause", "the disk is too slow", "count", dropped)
	}
	if limit := t.maxSize.Load(); limit > 0 && t.size >= limit && !t.endless {
		t.failure = cmp.Or(t.file.Close(), t.create(true))
	}
	if t.failure == nil {
		t.size += int64(len(blocks))
		_, t.failure = t.file.Write(blocks)
	}
	if t.failure != nil {
		t.log.Error("the trace has stopped", "cause", t.failure)
	}
}

// Close writes what is queued.
func (t *Trace) Close() error {
	if !t.spool.Close() {
		return errors.New("the end of the trace could not be written in time")
	}
	return cmp.Or(t.failure, t.file.Close())
}
