package replay

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
)

const toTheEnd = math.MaxInt

var errRange = errors.New("use offsets from 0, as in 4 or 4-7, or 4- for all from there on, with commas between")

// span is the offsets from first to last.
type span struct{ first, last int }

// Ignore is the offsets in data at which a difference does not count.
type Ignore []span

// ParseIgnore reads ranges such as "0,4-7,20-".
func ParseIgnore(s string) (ranges Ignore, err error) {
	for part := range strings.SplitSeq(s, ",") {
		from, to, isRange := strings.Cut(strings.TrimSpace(part), "-")
		var r span
		if r.first, err = strconv.Atoi(from); !isRange {
			r.last = r.first
		} else if r.last = toTheEnd; to != "" && err == nil {
			r.last, err = strconv.Atoi(to)
		}
		if err != nil || r.last < r.first {
			return nil, errRange
		}
		ranges = append(ranges, r)
	}
	return ranges, nil
}

// differ returns the first offset at which a and b differ. Only a range that is open to the end excuses
// another length, lest a short failure that fits a range pass for an empty success.
func (ig Ignore) differ(a, b []byte) (offset int, differs bool) {
	common := min(len(a), len(b))
	for i := range common {
		if a[i] != b[i] && !slices.ContainsFunc(ig, func(r span) bool { return r.first <= i && i <= r.last }) {
			return i, true
		}
	}
	return common, len(a) != len(b) && !slices.ContainsFunc(ig, func(r span) bool { return r.first <= common && r.last == toTheEnd })
}
