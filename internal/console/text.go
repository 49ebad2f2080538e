package console

import (
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"

	"golang.org/x/text/width"
)

// Printable escapes whatever a terminal might act on, line ends included.
func Printable(s string) string {
	return escape(s, func(r rune) string { return strings.Trim(strconv.QuoteRuneToASCII(r), "'") })
}

func escape(s string, as func(rune) string) string {
	var b strings.Builder
	for _, r := range s {
		if unicode.IsGraphic(r) {
			b.WriteRune(r)
		} else {
			b.WriteString(as(r))
		}
	}
	return b.String()
}

// PrintJSON writes a line of JSON, and escapes too what JSON allows but a terminal would act on.
func PrintJSON[T any](w io.Writer, v T) error {
	b, err := json.Marshal(v)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(w, escape(string(b), func(r rune) (escaped string) {
		for _, unit := range utf16.AppendRune(nil, r) {
			escaped += fmt.Sprintf(`\u%04x`, unit)
		}
		return escaped
	}))
	return err
}

// page is text for a terminal. All that goes into it is made printable.
type page struct{ strings.Builder }

func (p *page) line(format string, args ...any) {
	p.WriteString(strings.TrimRight(Printable(fmt.Sprintf(format, args...)), " ") + "\n")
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
			row[i] = Printable(row[i])
			widths[i], used[i] = max(widths[i], cells(row[i])), used[i] || n > 0 && row[i] != ""
		}
	}
	p.line("")
	for _, row := range rows {
		var line strings.Builder
		for i, cell := range row {
			if used[i] {
				line.WriteString(cell + strings.Repeat(" ", widths[i]-cells(cell)+2))
			}
		}
		p.line("%s", &line)
	}
}

// cells returns how wide text is on a terminal, where a kanji takes two.
func cells(s string) (n int) {
	for _, r := range s {
		n++
		if kind := width.LookupRune(r).Kind(); kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
			n++
		}
	}
	return n
}
