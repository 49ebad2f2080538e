package replay

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"os"
	"strings"

	"github.com/spbridge/spbridge/internal/capture"
	"github.com/spbridge/spbridge/internal/session"
	"github.com/spbridge/spbridge/internal/textfile"
)

const (
	wholeFile   = math.MaxInt64
	maxWarnings = 20
)

var errChanged = errors.New("the file has changed since it was opened; replay a copy that nothing writes to")

type fileKind uint8

const (
	sessionFile fileKind = iota
	journalFile
	captureFile
)

// Recording is a session, a journal export or a capture. It is read from the disk each time it is needed.
type Recording struct {
	Name string
	// Warnings are what the latest reading found to be missing or unclear.
	Warnings []string

	file   io.ReaderAt
	closer io.Closer
	kind   fileKind
}

// Open opens a file, or standard input for "-", and tells its kind by its content.
func Open(path string) (_ *Recording, err error) {
	r, f := &Recording{Name: "standard input"}, os.Stdin
	if path != "-" {
		if f, err = os.Open(path); err != nil {
			return nil, err
		}
		r.Name = path
	}
	if err = r.hold(f); err == nil {
		err = r.identify()
	}
	if err != nil {
		r.Close()
		return nil, fmt.Errorf("%s: %w", r.Name, err)
	}
	return r, nil
}

// hold copies what can be read only once, such as a pipe.
func (r *Recording) hold(f *os.File) error {
	r.closer = f
	info, err := f.Stat()
	if err != nil || info.Mode().IsRegular() {
		r.file = steadyFile{f, info}
		return err
	}
	if info.IsDir() {
		return errors.New("this is a folder; name a file")
	}
	copied, err := newScratch()
	if err != nil {
		return err
	}
	defer f.Close()
	r.file, r.closer = copied, copied
	_, err = io.Copy(copied, f)
	return err
}

// Close releases the file.
func (r *Recording) Close() { _ = r.closer.Close() }

func (r *Recording) identify() error {
	var head [8]byte
	n, err := r.file.ReadAt(head[:], 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if capture.IsCapture(head[:n]) {
		r.kind = captureFile
		return nil
	}
	text, err := textfile.NewReader(io.NewSectionReader(r.file, 0, textfile.MaxLine))
	if err != nil {
		return err
	}
	for line, err := text.Next(); err == nil; line, err = text.Next() {
		if line = strings.TrimSpace(line); line != "" {
			if line[0] == '{' {
				r.kind = journalFile
			}
			break
		}
	}
	return nil
}

// place names where an exchange is in the file.
func (r *Recording) place(line int) string {
	if r.kind == captureFile {
		return fmt.Sprintf("%s: frame %d", r.Name, line)
	}
	return fmt.Sprintf("%s:%d", r.Name, line)
}

func (r *Recording) warn(text string) {
	switch n := len(r.Warnings); {
	case n < maxWarnings:
		r.Warnings = append(r.Warnings, text)
	case n == maxWarnings:
		r.Warnings = append(r.Warnings, "further warnings are left out")
	}
}

// yielder takes an exchange or an error, and reports whether more are wanted.
type yielder = func(*session.Exchange, error) bool

// exchanges reads the file from its start. It goes on after a *textfile.Mistake.
func (r *Recording) exchanges() iter.Seq2[*session.Exchange, error] {
	return func(yield yielder) {
		if r.Warnings = nil; r.kind == captureFile {
			r.readCapture(yield)
			return
		}
		switch text, err := textfile.NewReader(r.file); {
		case err != nil:
			yield(nil, err)
		case r.kind == journalFile:
			r.readJournal(text, yield)
		default:
			for s := session.NewReader(r.Name, text); ; {
				if e, err := s.Next(); errors.Is(err, io.EOF) || !yield(&e, err) {
					return
				}
			}
		}
	}
}
