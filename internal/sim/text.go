package sim

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/sigtran/ase"
)

// Printable reports whether data is text that is safe to show on a terminal.
func Printable(data []byte) bool {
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
	if Printable(data) {
		return strconv.Quote(strings.ToValidUTF8(string(head), "")) + more
	}
	return fmt.Sprintf("% X", head) + more
}

// Failure says what failure a response reports, or returns "" if it does not fit the template for them.
func Failure(template bridge.Template, response []byte) string {
	code, indication, ok := template.Match(response)
	switch outcome := bridge.OutcomeOf(code, indication); {
	case !ok:
		return ""
	case outcome != bridge.Error:
		return outcome.String()
	case code == 0 && indication == 0:
		return "failed"
	default:
		return fmt.Sprintf("error %v, indication %v", ase.ErrorCode(code), ase.Indication(indication))
	}
}
