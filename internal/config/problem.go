package config

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spbridge/spbridge/internal/screen"
)

// Problem is a mistake in a file, or something to be warned of.
type Problem struct {
	File    string `json:"file"`
	Line    int    `json:"line"`
	Key     string `json:"key,omitempty"`
	Message string `json:"message"` // with the remedy

	unreadable bool // so whatever else is found in its line is a consequence
}

func (p Problem) String() string {
	if p.Key == "" {
		return fmt.Sprintf("%s:%d: %s", screen.Printable(p.File), p.Line, p.Message)
	}
	return fmt.Sprintf("%s:%d: %s: %s", screen.Printable(p.File), p.Line, p.Key, p.Message)
}

// Problems is the error for a file that has mistakes. It holds them all, in the order of their lines.
type Problems []Problem

func (ps Problems) Error() string {
	lines := make([]string, len(ps))
	for i, p := range ps {
		lines[i] = p.String()
	}
	return strings.Join(lines, "\n")
}

// sorted makes problems ready to be shown.
func (ps Problems) sorted() (shown Problems) {
	slices.SortStableFunc(ps, func(a, b Problem) int { return cmp.Compare(a.Line, b.Line) })
	unreadable := 0
	for _, p := range ps {
		if p.Line == unreadable {
			continue
		}
		if p.unreadable {
			unreadable = p.Line
		}
		p.Key, p.Message = screen.Printable(p.Key), screen.Printable(p.Message)
		shown = append(shown, p)
	}
	return shown
}
