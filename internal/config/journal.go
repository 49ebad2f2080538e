package config

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

const (
	day = 24 * time.Hour

	// leastJournalAge is above the time for which a terminal goes on retransmitting a request.
	leastJournalAge = time.Hour
	mostJournalAge  = 36500 * day
)

// Journal says where transactions are kept, and for how long.
type Journal struct {
	Dir     string // with none, there is no journal
	MaxAge  time.Duration
	MaxSize int64 // in octets
}

func (r *reader) readJournal(node *table) {
	t, j := r.root.sub("journal"), &r.Journal
	enabled, megabytes := true, int64(4096)
	r.StateDir, _ = r.path(defaultStateDir)
	j.MaxAge = 90 * day
	set(node, "state_dir", &r.StateDir, r.path)
	set(t, "enabled", &enabled, boolean)
	set(t, "max_age", &j.MaxAge, journalAge)
	set(t, "max_megabytes", &megabytes, integer[int64](1, 1<<24))
	if j.MaxSize = megabytes << 20; enabled {
		j.Dir = r.StateDir
	}
}

func journalAge(v any) (time.Duration, error) {
	d, err := text(ParseAge)(v)
	if err != nil || d < leastJournalAge || d > mostJournalAge {
		return 0, fmt.Errorf(`must be a duration from %gh to %dd, in quotes and with a unit as in "90d" or "12h", not %s`,
			leastJournalAge.Hours(), mostJournalAge/day, describe(v))
	}
	return d, nil
}

// ParseAge reads a duration that is not negative, and may begin with whole days: 90d, 1d12h or 30m.
func ParseAge(s string) (time.Duration, error) {
	days, rest, found := strings.Cut(fold(s), "d")
	if !found {
		days, rest = "0", days
	} else if rest == "" {
		rest = "0"
	}
	n, errDays := strconv.ParseUint(days, 10, 16)
	d, errRest := time.ParseDuration(rest)
	whole := time.Duration(n) * day
	if errors.Join(errDays, errRest) != nil || d < 0 || d > math.MaxInt64-whole {
		return 0, fmt.Errorf("%q is no duration like 90d or 2h", s)
	}
	return whole + d, nil
}
