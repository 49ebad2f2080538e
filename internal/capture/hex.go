package capture

import (
	"encoding/hex"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

var (
	comment  = regexp.MustCompile(`/\*.*?\*/|(#|//).*`)
	label    = regexp.MustCompile(`^.*[G-WYZg-wyz\x{80}-\x{10FFFF}][^:=>]*[:=>]`) // as in "sent: 41 00" or "pkt[] = {"
	prefixes = strings.NewReplacer("0x", " ", "0X", " ", `\x`, " ")
)

// normalise makes full-width characters plain ones, and drops those that cannot be seen.
func normalise(line string) string {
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

// dump is a listing with an offset before each row, and perhaps the same octets as text after it.
type dump struct {
	octets   []byte
	row      int  // where the last one starts
	swapped  bool // the rows are words with their low octet first, as from od -x and a bare hexdump
	repeated bool // a * stands for rows like the last
}

// cutOffset takes the offset from the start of a line.
func cutOffset(line string) (offset, rest string, colon bool) {
	end := strings.IndexAny(line+" ", " \t:")
	offset = strings.TrimPrefix(line[:end], "0x")
	rest, colon = strings.CutPrefix(line[end:], ":")
	return offset, rest, colon
}

// startDump reads a first row. Its offset is zero, and set apart from the octets by its width or a colon:
// "0000 0003 1001 21" is XOT in groups of two.
func startDump(line string) (d dump, ok bool) {
	offset, rest, colon := cutOffset(line)
	words := strings.Fields(rest)
	if len(offset) < 3 || strings.Trim(offset, "0") != "" || len(words) == 0 {
		return d, false
	}
	if colon && rest[0] != ' ' && rest[0] != '\t' || !colon && len(words[0]) >= len(offset) {
		return d, false
	}
	d.swapped = !colon && len(offset) == 7 && len(words[0]) == 4
	d.add(rest)
	return d, d.octets != nil
}

// continues takes the line if it is the dump's next. Offsets are in hex, or in octal or decimal from od.
func (d *dump) continues(line string) bool {
	if d.octets == nil {
		return false
	}
	if line == "*" {
		d.repeated = true
		return true
	}
	offset, rest, _ := cutOffset(line)
	bases := []int{16, 8, 10}
	if len(offset) == 7 && !d.swapped {
		bases = []int{8, 16, 10}
	}
	for _, base := range bases {
		if at, err := strconv.ParseUint(offset, base, 31); err == nil && len(offset) >= 3 && d.reach(int(at), rest == "") {
			d.add(rest)
			return true
		}
	}
	return false
}

// reach makes the dump as long as the next offset says, if that can be.
func (d *dump) reach(at int, final bool) bool {
	last := d.octets[d.row:]
	switch {
	case d.repeated && at > len(d.octets) && at <= maxFrame && len(last) > 0 && (at-d.row)%len(last) == 0:
		d.octets = append(d.octets, slices.Repeat(last, (at-len(d.octets))/len(last))...)
	case final && d.swapped && at == len(d.octets)-1: // the last word was padded
		d.octets = d.octets[:at]
	case at != len(d.octets):
		return false
	}
	d.repeated = false
	return true
}

func (d *dump) add(row string) {
	octets := readRow(row)
	for i := 0; d.swapped && i+1 < len(octets); i += 2 {
		octets[i], octets[i+1] = octets[i+1], octets[i]
	}
	d.row, d.octets = len(d.octets), append(d.octets, octets...)
}

// readRow reads octets up to the column of text. That may itself look like hex, so it is known by a wide
// gap before it, or by spelling the octets so far.
func readRow(row string) (octets []byte) {
	for row != "" {
		rest := strings.TrimLeft(row, " \t")
		if gap := len(row) - len(rest); len(octets) > 0 && (gap > 2 && len(octets) != 8 || gap > 4 || gap > 1 && spells(rest, octets)) {
			break
		}
		end := strings.IndexAny(rest+" ", " \t")
		more, err := hex.DecodeString(strings.ReplaceAll(rest[:end], "-", ""))
		if err != nil {
			break
		}
		octets, row = append(octets, more...), rest[end:]
	}
	return octets
}

// spells reports whether text is the octets with a dot for each that does not print. Spaces do not count,
// as they get trimmed, and some tools put one in the middle.
func spells(text string, octets []byte) bool {
	for _, octet := range octets {
		if octet < ' ' || octet > '~' {
			octet = '.'
		}
		if text = strings.TrimLeft(text, " "); octet == ' ' {
			continue
		}
		if text == "" || text[0] != octet {
			return false
		}
		text = text[1:]
	}
	return text == ""
}
