package screen

import (
	"fmt"
	"strings"
)

// Page is text for a terminal. All that goes into it is made printable.
type Page struct{ strings.Builder }

// Line writes one line.
func (p *Page) Line(format string, args ...any) {
	p.WriteString(strings.TrimRight(Printable(fmt.Sprintf(format, args...)), " ") + "\n")
}

// Table writes rows under their headings, which | separates, after an empty line. It leaves out empty columns.
func (p *Page) Table(headings string, rows [][]string) {
	if len(rows) == 0 {
		return
	}
	rows = append([][]string{strings.Split(headings, "|")}, rows...)
	widths, used := make([]int, len(rows[0])), make([]bool, len(rows[0]))
	for n, row := range rows {
		for i := range row {
			row[i] = Printable(row[i])
			widths[i], used[i] = max(widths[i], Width(row[i])), used[i] || n > 0 && row[i] != ""
		}
	}
	p.Line("")
	for _, row := range rows {
		var line strings.Builder
		for i, cell := range row {
			if used[i] {
				line.WriteString(Pad(cell, widths[i]+2))
			}
		}
		p.Line("%s", &line)
	}
}
