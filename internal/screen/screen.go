// Package screen makes text, data and JSON safe to show on a terminal, and lays them out there.
package screen

import (
	"strconv"
	"strings"

	"golang.org/x/text/width"
)

// Printable spells out whatever a terminal would act on or hide, line ends included.
func Printable(s string) string {
	quoted := strconv.QuoteToGraphic(s)
	return unquoter.Replace(quoted[1 : len(quoted)-1])
}

var unquoter = strings.NewReplacer(`\"`, `"`, `\\`, `\`)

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
