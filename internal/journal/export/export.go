// Package export writes the journal's entries for people and for other programs. Whatever an entry holds,
// the output has no control character but the ends of its lines.
package export

import (
	"bufio"
	"encoding/json"
	"io"

	"github.com/spbridge/spbridge/internal/journal"
)

// Writer writes entries in one format. It buffers, and may be flushed at any time.
type Writer interface {
	Write(e *journal.Entry) error
	Flush() error
}

type jsonLines struct{ out *bufio.Writer }

// JSONLines writes one object a line.
func JSONLines(w io.Writer) Writer { return jsonLines{bufio.NewWriter(w)} }

func (j jsonLines) Write(e *journal.Entry) error {
	line, err := json.Marshal(e)
	if err == nil {
		_, err = j.out.Write(append(line, '\n'))
	}
	return err
}

func (j jsonLines) Flush() error { return j.out.Flush() }
