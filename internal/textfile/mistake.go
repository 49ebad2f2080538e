package textfile

import (
	"fmt"
	"strings"
)

// maxListed bounds the mistakes that are kept, for a large file that is wrong in every line.
const maxListed = 200

// Mistake is something wrong in one line. The lines after it can still be read.
type Mistake struct {
	File    string
	Line    int
	Message string // with the remedy
}

func (m *Mistake) Error() string { return fmt.Sprintf("%s:%d: %s", m.File, m.Line, m.Message) }

// Mistakes is the error for a whole file.
type Mistakes struct {
	listed []string
	more   int
}

// Add notes one more.
func (ms *Mistakes) Add(m error) {
	if len(ms.listed) < maxListed {
		ms.listed = append(ms.listed, m.Error())
	} else {
		ms.more++
	}
}

// Err returns nil if there are none.
func (ms *Mistakes) Err() error {
	if ms.listed == nil {
		return nil
	}
	return ms
}

func (ms *Mistakes) Error() string {
	text := strings.Join(ms.listed, "\n")
	if ms.more > 0 {
		text += fmt.Sprintf("\nand %d more mistakes", ms.more)
	}
	return text
}
