package screen

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// IsText reports whether data is text that is safe to show on a terminal.
func IsText(data []byte) bool {
	return utf8.Valid(data) && !strings.ContainsFunc(string(data), func(r rune) bool { return !unicode.IsGraphic(r) })
}

// Show writes data for people: in quotes if it is text, and else in hex. It is cut after limit octets.
func Show(data []byte, limit int) string {
	if len(data) == 0 {
		return "(no data)"
	}
	head, more := data, ""
	if len(data) > limit {
		head, more = data[:limit], fmt.Sprintf("... (%d octets)", len(data))
	}
	if IsText(data) {
		return strconv.Quote(strings.ToValidUTF8(string(head), "")) + more
	}
	return fmt.Sprintf("% X", head) + more
}
