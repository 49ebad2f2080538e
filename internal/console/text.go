package console

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/spbridge/spbridge/internal/screen"
)

// PrintJSON writes a line of JSON, and escapes too what JSON allows but a terminal would act on.
func PrintJSON[T any](w io.Writer, v T) error {
	b, err := json.Marshal(v)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(w, "%s\n", screen.PrintableJSON(b))
	return err
}

// page is text for a terminal. All that goes into it is made printable.
type page struct{ strings.Builder }

func (p *page) line(format string, args ...any) {
	p.WriteString(strings.TrimRight(screen.Printable(fmt.Sprintf(format, args...)), " ") + "\n")
}

// table writes rows under their headings, after an empty line, and leaves out the columns that are empty.
func (p *page) table(headings string, rows [][]string) {
	if len(rows) == 0 {
		return
	}
	rows = append([][]string{strings.Split(headings, "|")}, rows...)
	widths, used := make([]int, len(rows[0])), make([]bool, len(rows[0]))
	for n, row := range rows {
		for i := range row {
			row[i] = screen.Printable(row[i])
			widths[i], used[i] = max(widths[i], screen.Width(row[i])), used[i] || n > 0 && row[i] != ""
		}
	}
	p.line("")
	for _, row := range rows {
		var line strings.Builder
		for i, cell := range row {
			if used[i] {
				line.WriteString(screen.Pad(cell, widths[i]+2))
			}
		}
		p.line("%s", &line)
	}
}
