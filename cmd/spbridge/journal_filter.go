package main

import (
	"errors"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/urfave/cli/v2"
	"golang.org/x/text/width"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/journal"
	"github.com/spbridge/spbridge/internal/journal/sqlite"
)

func filterFlags(f *sqlite.Filter) []cli.Flag {
	now := time.Now()
	moment := func(s string) (time.Time, error) { return parseMoment(s, now) }
	return []cli.Flag{
		option(&f.Since, "since", "", "started at this `TIME` or later", moment),
		option(&f.Until, "until", "", "started before this `TIME`", moment),
		eachOf(&f.Peers, "terminal", "of the terminal or legacy NSP with this `NAME`", verbatim),
		eachOf(&f.Types, "type", "with a request of this `TYPE`, such as CRAT", parseEntryType),
		eachOf(&f.Outcomes, "outcome", "with this `OUTCOME`: "+strings.Join(outcomeNames(), ", "), parseEntryOutcome),
		&cli.BoolFlag{Name: "in-doubt", Destination: &f.InDoubt, Usage: "forwarded, with nothing to say whether it was performed"},
		eachOf(&f.Contains, "contains", "with this `TEXT` in the request or the response", func(s string) ([]byte, error) { return someOctets([]byte(s), nil) }),
		eachOf(&f.Contains, "contains-hex", "with these `OCTETS` in the request or the response", func(s string) ([]byte, error) { return someOctets(config.ParseHex(s)) }),
		option(&f.ID, "id", "", "the entry with this `NUMBER`, shown in full", parseEntryID),
		option(&f.Limit, "limit", "", "only the newest `N`", between(1, math.MaxInt32)),
	}
}

func someOctets(b []byte, err error) ([]byte, error) {
	if err == nil && len(b) == 0 {
		err = errors.New("give something to look for")
	}
	return b, err
}

func parseEntryID(s string) (int64, error) {
	id, err := strconv.ParseInt(s, 10, 64)
	if err != nil || id < 1 {
		return 0, errors.New("use a number from the ID column")
	}
	return id, nil
}

func parseEntryType(s string) (appath.Type, error) {
	t, err := journal.ParseType(s)
	if err == nil && t != appath.RSET && t != appath.RESN1 && t != appath.RESN2 {
		return t, nil
	}
	var names []string
	profile := appath.NSSPProfile()
	for _, t := range slices.Concat(profile.Requests[:]...) {
		names = append(names, t.String())
	}
	return 0, errors.New("no request has this type; " + config.Suggest(s, names))
}

func outcomeNames() []string { return slices.Sorted(maps.Keys(journal.Outcomes())) }

func parseEntryOutcome(s string) (journal.Outcome, error) {
	name := strings.NewReplacer("-", " ", "_", " ").Replace(strings.ToLower(s))
	if outcome, ok := journal.Outcomes()[name]; ok {
		return outcome, nil
	}
	if name == "in doubt" {
		return "", errors.New("several outcomes can be in doubt; use --in-doubt")
	}
	return "", errors.New("there is no such outcome; " + config.Suggest(name, outcomeNames()))
}

// parseMoment reads a time in now's zone unless it names another. One without a date is today's.
func parseMoment(s string, now time.Time) (time.Time, error) {
	if age, err := config.ParseAge(s); err == nil {
		return now.Add(-age), nil
	}
	s = strings.NewReplacer("/", "-", "T", " ").Replace(strings.ToUpper(strings.TrimSpace(width.Fold.String(s))))
	if !strings.Contains(s, "-") {
		s = now.Format("2006-1-2 ") + s
	}
	for _, layout := range []string{"", " 15:04", " 15:04:05", " 15:04Z07:00", " 15:04:05Z07:00", " 15:04:05 Z07:00"} {
		if t, err := time.ParseInLocation("2006-1-2"+layout, s, now.Location()); err == nil && !strings.HasSuffix(s, " ") {
			return t, nil
		}
	}
	return time.Time{}, errors.New(`use a time like "2026-04-01 09:30", 09:30 or 2026-04-01T09:30:00+09:00, or an age like 2h or 7d`)
}
