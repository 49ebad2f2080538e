package sqlite

import (
	"database/sql"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/journal"
)

func TestFilters(t *testing.T) {
	r := newRig(t, Config{})
	entries := version1()
	early := answered(request(6, 6)) // the clock was set back
	early.Started = epoch.Add(-48 * time.Hour)
	r.begin(append(entries, early)...)
	for name, c := range map[string]struct {
		Filter
		want []int64
	}{
		"id":        {Filter{ID: 3}, []int64{3}},
		"absent id": {Filter{ID: 7}, nil},
		"since":     {Filter{Since: entries[3].Started}, []int64{4, 5}},
		"until":     {Filter{Until: entries[1].Started}, []int64{1, 6}},
		"any year":  {Filter{Since: epoch.AddDate(-900, 0, 0), Until: epoch.AddDate(900, 0, 0), Limit: 1}, []int64{6}},
		"peer":      {Filter{Peers: []string{"東京", "osaka"}}, []int64{4}},
		"type":      {Filter{Types: []appath.Type{appath.RECV}}, []int64{4}},
		"outcomes":  {Filter{Outcomes: []journal.Outcome{journal.Open, "unavailable"}}, []int64{2, 5}},
		"in doubt":  {Filter{InDoubt: true}, []int64{2}},
		"octets":    {Filter{Contains: [][]byte{{0xFC, 0}}}, []int64{3}},
		"both":      {Filter{Contains: [][]byte{[]byte("1=b"), []byte("ok")}}, []int64{1}},
		"wildcard":  {Filter{Contains: [][]byte{[]byte("%")}}, nil},
		"limit":     {Filter{Outcomes: []journal.Outcome{"result"}, Limit: 3}, []int64{3, 4, 6}},
	} {
		t.Run(name, func(t *testing.T) {
			r := &rig{TB: t, Store: r.Store}
			r.expectIDs(r.query(c.Filter), c.want...)
		})
	}
}

func TestOpenEntriesAreInDoubtWhileNoGatewayRuns(t *testing.T) {
	r := newRig(t, Config{})
	r.begin(request(1, 1), answered(request(2, 2)))
	r.check(r.Close())
	r.expect(r.query(Filter{InDoubt: true}), interrupted(request(1, 1)))
	r.expect(r.query(Filter{Outcomes: []journal.Outcome{journal.Interrupted}, Limit: 1}), interrupted(request(1, 1)))
	r.expect(r.query(Filter{Outcomes: []journal.Outcome{journal.Open}}))
}

func TestPagesJoinUpAcrossGaps(t *testing.T) {
	r := newRig(t, Config{})
	r.fill(idsPerRead+1, 1)
	r.lastID += 1 << 40
	r.fill(40, 60000)
	for limit, want := range map[int]int{0: idsPerRead + 41, 41: 41, idsPerRead + 40: idsPerRead + 40, 1 << 30: idsPerRead + 41} {
		got := r.query(Filter{Limit: limit})
		if len(got) != want || got[want-1].ID != r.lastID || !slices.IsSortedFunc(got, func(a, b journal.Entry) int { return int(a.ID - b.ID) }) {
			t.Errorf("limit %d: got %d entries, want %d", limit, len(got), want)
		}
	}
}

func TestAFollowerSeesEachEndOnce(t *testing.T) {
	r := newRig(t, Config{})
	reader := must(OpenReader(r.cfg.Dir))
	defer func() { r.check(reader.Close()) }()
	r.begin(request(1, 1), answered(request(2, 2)), answered(request(3, 3)))
	all, matching := reader.Follow(Filter{Limit: 1}), reader.Follow(Filter{Contains: [][]byte{[]byte("ok")}})
	poll := func(f *Follower, want ...int64) {
		t.Helper()
		var got []journal.Entry
		r.check(f.Poll(t.Context(), func(e *journal.Entry) error {
			got = append(got, *e)
			return nil
		}))
		r.expectIDs(got, want...)
	}
	poll(all, 3)
	poll(matching, 2, 3)
	r.begin(request(4, 4), request(5, 5), answered(request(6, 6)))
	poll(all, 6)
	poll(matching, 6)
	poll(all)
	r.change(answered(request(5, 5)), answered(request(1, 1)))
	poll(all, 1, 5)
	r.check(r.Close())
	poll(all, 4)
	r.start(r.cfg)
	poll(all)
	poll(matching, 1, 5)
}

func TestOpenEntriesTakeNoPlaceInAFollowersLimit(t *testing.T) {
	r := newRig(t, Config{})
	r.begin(answered(request(1, 1)), answered(request(2, 2)), answered(request(3, 3)), request(4, 4), request(5, 5))
	reader := must(OpenReader(r.cfg.Dir))
	var got []journal.Entry
	r.check(reader.Follow(Filter{Limit: 2}).Poll(t.Context(), func(e *journal.Entry) error {
		got = append(got, *e)
		return nil
	}))
	r.check(reader.Close())
	r.expectIDs(got, 2, 3)
}

func TestNoQueryReadsEveryEntry(t *testing.T) {
	r := newRig(t, Config{})
	plan := func(query string, args ...any) (steps string) {
		r.check(each(r.conn, func(rows *sql.Rows) error {
			var n int
			var step string
			err := rows.Scan(&n, &n, &n, &step)
			steps += step + "\n"
			return err
		}, "EXPLAIN QUERY PLAN "+query, args...))
		return steps
	}
	const merged = "MERGE (UNION ALL)\nLEFT\nSEARCH closed USING "
	for filter, want := range map[*Filter]string{
		{Since: epoch, Peers: []string{"osaka"}}: merged + "INTEGER PRIMARY KEY",
		{InDoubt: true}:                          merged + "INDEX doubtful",
	} {
		from := filter.from(span{1, idsPerRead}, true)
		if got := plan("SELECT "+columns+from.text+" ORDER BY id", from.args...); !strings.HasPrefix(got, want) {
			t.Errorf("%s:\n%s", from.text, got)
		}
	}
	if got := plan(selectLastID); !strings.HasPrefix(got, "MERGE") || strings.Contains(got, "TEMP") {
		t.Errorf("%s:\n%s", selectLastID, got)
	}
}
