package capture

import (
	"encoding/hex"
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/unicode/norm"
)

var (
	comment  = regexp.MustCompile(`/\*.*?\*/|(#|//).*|.*_len = \d+;`)             // the last from xxd -i
	label    = regexp.MustCompile(`^.*[G-WYZg-wyz\x{80}-\x{10FFFF}][^:=>]*[:=>]`) // as in "sent: 41 00" or "pkt[] = {"
	prefixes = strings.NewReplacer("0x", " ", "0X", " ", `\x`, " ")
)

// normalise makes full-width characters plain ones, and drops those that cannot be seen.
func normalise(line string) string {
	if !utf8.ValidString(line) { // as Japanese editions of Windows save it
		line, _ = japanese.ShiftJIS.NewDecoder().String(line)
	}
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		switch {
		case unicode.Is(unicode.Cf, r):
			return -1
		case unicode.Is(unicode.Pd, r) || r == '−' || r == 'ー' || r == '、':
			return '-'
		}
		return r
	}, norm.NFKC.String(line)))
}

func isSeparator(r rune) bool {
	return unicode.IsSpace(r) || strings.ContainsRune(",:;-.|_[]{}()<>\"'`\\", r)
}

// plainHex reads a line that has no offset. A digit alone is an octet, as in 0x1 or a:b:c.
func plainHex(line string) (octets []byte, err error) {
	line = label.ReplaceAllString(comment.ReplaceAllString(line, ""), "")
	for word := range strings.FieldsFuncSeq(prefixes.Replace(line), isSeparator) {
		digits := word
		if len(digits) == 1 {
			digits = "0" + digits
		}
		if octets, err = hex.AppendDecode(octets, []byte(digits)); err != nil {
			return nil, fmt.Errorf("%+.24q is not pairs of hex digits", word)
		}
	}
	return octets, nil
}
