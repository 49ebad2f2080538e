package main

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/journal"
	"github.com/spbridge/spbridge/internal/journal/sqlite"
	"github.com/spbridge/spbridge/internal/proctest"
)

// journalSite is the example configuration, with the test in the gateway's place.
type journalSite struct {
	*testing.T
	dir, file string
	store     *sqlite.Store
}

func newJournalSite(t *testing.T) *journalSite {
	s := &journalSite{T: t, dir: t.TempDir()}
	s.file = filepath.Join(s.dir, "gateway.toml")
	s.check(os.WriteFile(s.file, []byte(config.Example), 0o600))
	return s
}

func (s *journalSite) check(err error) {
	if s.Helper(); err != nil {
		s.Fatal(err)
	}
}

func (s *journalSite) commit(b journal.Batch) {
	if s.store == nil {
		store, err := sqlite.Open(sqlite.Config{Dir: filepath.Join(s.dir, "state")})
		s.check(err)
		s.store = store
		s.Cleanup(func() { _ = store.Close() })
	}
	s.check(s.store.Commit(time.Now(), &b))
}

func (s *journalSite) journal(args ...string) (status int, stdout, stderr string) {
	var out, errs strings.Builder
	status = run(append([]string{"spbridge", "journal", "-c", s.file}, args...), &out, &errs)
	return status, out.String(), errs.String()
}

func (s *journalSite) expect(want int, text string, args ...string) {
	s.Helper()
	if status, stdout, stderr := s.journal(args...); status != want || !strings.Contains(stdout+stderr, text) {
		s.Errorf("%q: got status %d, output %q, errors %q", args, status, stdout, stderr)
	}
}

func journalled(id int64, request string, outcome journal.Outcome) journal.Entry {
	return journal.Entry{ID: id, Started: time.Now(), Peer: "tokyo-1", Type: appath.CRAT, Request: []byte(request), Outcome: outcome}
}

func TestJournalFilters(t *testing.T) {
	s := newJournalSite(t)
	old := journalled(1, "a=基本", "too long")
	old.Started, old.Peer, old.Type, old.InDoubt = old.Started.Add(-3*time.Hour), "retired", appath.DELE, true
	s.commit(journal.Batch{Begun: []journal.Entry{old, journalled(2, "b", "result"), journalled(3, "c", journal.Open)}})
	for args, want := range map[string]string{
		"": "123", "--since 2h": "23", "--until 2h": "1", "--terminal retired": "1", "--terminal retired --terminal ｔｏｋｙｏ-1": "123",
		"--type dele": "1", "--outcome too-long --outcome open": "13", "--in-doubt": "1", "--contains 基本": "1", "--contains-hex 0x62": "2",
		"--limit 2": "23", "--limit 1 --outcome result": "2", "--contains z": "",
	} {
		status, stdout, stderr := s.journal(strings.Fields(args)...)
		got := ""
		for line := range strings.Lines(stdout) {
			got += strings.TrimPrefix(strings.Fields(line)[0], "ID")
		}
		if status != 0 || got != want {
			t.Errorf("%q: got status %d, output %q, errors %q", args, status, stdout, stderr)
		}
	}
	s.expect(0, "|a=......|", "--id", "1")
	s.expect(0, `"outcome":"open"`, "--id", "3", "--json")
	s.expect(exitFailure, "no entry 4", "--id", "4")
	s.check(s.store.Close())
	s.expect(0, "interrupted, in doubt", "--in-doubt")
}

func TestJournalRefusesWrongUsage(t *testing.T) {
	s := newJournalSite(t)
	for args, want := range map[string]string{
		"--terminal tokio-1":      `did you mean "tokyo-1"?`,
		"--outcome rejcted":       `did you mean "rejected"?`,
		"--outcome in-doubt":      "use --in-doubt",
		"--type CRAB":             `did you mean "CRAT"?`,
		"--type RESN2":            "no request has this type",
		"--since soon":            "use a time like",
		"--since 1h --until 2h":   "must be earlier",
		"--contains=":             "something to look for",
		"--contains-hex ABC":      "pairs of hex digits",
		"--json --format csv":     "contradict",
		"--follow --until 1h":     "leave out --until",
		"--follow --outcome open": "none is open",
		"--limit 0":               "from 1 to",
	} {
		s.expect(exitUsage, want, strings.Fields(args)...)
	}
}

func TestJournalIsFoundDespiteMistakes(t *testing.T) {
	s := newJournalSite(t)
	s.commit(journal.Batch{Begun: []journal.Entry{journalled(1, "0312345678", "result")}})
	s.check(os.WriteFile(s.file, []byte(config.Example+"\n[[terminal]\n"), 0o600))
	s.expect(0, "0312345678", "--terminal", "tokyo-1")
	s.expect(0, "has mistakes")
}

func TestJournalBeforeThereIsOne(t *testing.T) {
	s := newJournalSite(t)
	s.expect(0, "no journal in")
	if _, err := os.Stat(filepath.Join(s.dir, "state")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the folder was made: %v", err)
	}
	s.check(os.WriteFile(s.file, []byte(config.Example+"[journal]\nenabled = false\n"), 0o600))
	s.expect(exitFailure, "turns the journal off")
}

func TestJournalExportsToAPrivateFile(t *testing.T) {
	s := newJournalSite(t)
	s.commit(journal.Batch{Begun: []journal.Entry{journalled(1, "a", "result")}})
	for name, want := range map[string]string{"a.CSV": "\uFEFFid,", "a.jsonl": `{"spbridge_journal":1,`, "a.session": "spbridge session 1\nat="} {
		file := filepath.Join(s.dir, name)
		s.check(os.WriteFile(file, []byte(strings.Repeat("stale", 500)), 0o644))
		s.expect(0, "", "--output", file)
		content, errRead := os.ReadFile(file)
		info, errStat := os.Stat(file)
		s.check(errors.Join(errRead, errStat))
		if !strings.HasPrefix(string(content), want) || strings.Contains(string(content), "stale") || info.Mode().Perm() != 0o600 && runtime.GOOS != "windows" {
			t.Errorf("%s has the mode %v, and holds %q", name, info.Mode(), content)
		}
	}
	for _, file := range append(sqlite.Files(filepath.Join(s.dir, "state")), s.file) {
		s.expect(exitUsage, "would overwrite", "--output", file)
	}
}

func TestJournalFollowsFromBeforeTheFirstStart(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs SIGTERM")
	}
	s := newJournalSite(t)
	follower := proctest.Start(t, "spbridge", "journal", "-c", s.file, "--follow")
	follower.Await("no journal in")
	s.commit(journal.Batch{Begun: []journal.Entry{journalled(1, "slow", journal.Open), journalled(2, "quick", "result")}})
	follower.Await(`result +"quick"`)
	s.commit(journal.Batch{Changed: []journal.Entry{journalled(1, "slow", "error")}})
	follower.Await(`error +"slow"`)
	follower.Terminate()
	follower.Expect(0, "STARTED")
	if out := follower.Output(); strings.Count(out, "CRAT") != 2 {
		t.Errorf("got %s", out)
	}
}

func TestTimesAsPeopleWriteThem(t *testing.T) {
	now := time.Date(2026, 4, 2, 8, 0, 0, 0, time.FixedZone("JST", 9*60*60))
	for text, want := range map[string]string{
		"2h": "04-02 06:00:00", "1d": "04-01 08:00:00", "7:30": "04-02 07:30:00", "０７：３０：１５": "04-02 07:30:15",
		"2026-03-01": "03-01 00:00:00", "2026/3/1 9:30": "03-01 09:30:00", "2026-03-01 09:30:01.250": "03-01 09:30:01",
		"2026-03-01T00:30:00Z": "03-01 09:30:00", "2026-03-01t00:30:00-01:00": "03-01 10:30:00",
		"": "", "5": "", "-2h": "", "25:00": "", "2026-02-30": "",
	} {
		got, err := parseMoment(text, now)
		if (err != nil) != (want == "") || err == nil && got.In(now.Location()).Format("01-02 15:04:05") != want {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}
