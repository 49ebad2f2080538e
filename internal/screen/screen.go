// Package screen makes text safe to show on a terminal, and measures it there.
package screen

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/width"
)

// Printable spells out whatever a terminal would act on or hide, line ends included.
func Printable(s string) string {
	quoted := strconv.QuoteToGraphic(s)
	return unquoter.Replace(quoted[1 : len(quoted)-1])
}

var unquoter = strings.NewReplacer(`\"`, `"`, `\\`, `\`)

// PrintableJSON escapes what JSON allows in a string but a terminal would act on, such as the C1 controls.
func PrintableJSON(encoded []byte) []byte {
	out := make([]byte, 0, len(encoded))
	for _, r := range string(encoded) {
		if unicode.IsGraphic(r) {
			out = utf8.AppendRune(out, r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			out = fmt.Appendf(out, `\u%04x`, unit)
		}
	}
	return out
}

// Width returns how many cells text takes, where a kanji takes two.
func Width(s string) (cells int) {
	for _, r := range s {
		cells++
		if kind := width.LookupRune(r).Kind(); kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
			cells++
		}
	}
	return cells
}

// Pad fills text up to so many cells.
func Pad(s string, cells int) string { return s + strings.Repeat(" ", max(cells-Width(s), 0)) }
