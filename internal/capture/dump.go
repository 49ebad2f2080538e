package capture

import (
	"encoding/hex"
	"slices"
	"strconv"
	"strings"
)

// dump is a listing with an offset before each row, and perhaps the same octets as text after it.
type dump struct {
	octets   []byte
	start    int  // the first offset
	base     int  // of the offsets, once a row has shown it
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

// startDump reads a first row. Its offset is set apart from the octets by its width or a colon: "0000 0003
// 1001 21" is XOT in groups of two. One that is not zero also needs the column of text to vouch for it.
func startDump(line string) (d dump, ok bool) {
	offset, rest, colon := cutOffset(line)
	start, err := strconv.ParseUint(offset, 16, 31)
	words := strings.Fields(rest)
	if len(offset) < 3 || err != nil || len(words) == 0 {
		return d, false
	}
	if colon && rest[0] != ' ' && rest[0] != '\t' || !colon && len(words[0]) > min(len(offset)-1, 4) {
		return d, false
	}
	if octets, text := readRow(rest); start != 0 && !spells(text, octets) && !spells(strings.Trim(text, "|"), octets) {
		return d, false
	}
	d.start, d.swapped = int(start), !colon && (len(offset) == 6 || len(offset) == 7) && len(words[0]) == 4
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
	if d.base != 0 {
		bases = []int{d.base}
	} else if len(offset) == 7 && !d.swapped {
		bases = []int{8, 16, 10}
	}
	for _, base := range bases {
		if at, err := strconv.ParseUint(offset, base, 31); err == nil && len(offset) >= 3 && d.reach(int(at)-d.start, rest == "") {
			if d.add(rest); at >= 10 {
				d.base = base
			}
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
	octets, _ := readRow(row)
	for i := 0; d.swapped && i+1 < len(octets); i += 2 {
		octets[i], octets[i+1] = octets[i+1], octets[i]
	}
	d.row, d.octets = len(d.octets), append(d.octets, octets...)
}

// readRow reads octets up to the column of text. That may itself look like hex, so it is known by a wide
// gap before it, or by spelling the octets so far.
func readRow(row string) (octets []byte, text string) {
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
	return octets, strings.TrimSpace(row)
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
