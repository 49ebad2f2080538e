package sqlite

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/journal"
)

func (r *rig) expectError(err error, parts ...string) {
	r.Helper()
	for _, part := range append(parts, r.file) {
		if err == nil || !strings.Contains(err.Error(), part) {
			r.Errorf("got the error %v, want one with %q", err, part)
		}
	}
}

func TestASecondGatewayIsRefusedAndTheFirstGoesOn(t *testing.T) {
	r := newRig(t, Config{})
	_, err := Open(r.cfg)
	r.expectError(err, "another gateway")
	r.begin(request(1, 1))
	r.expect(r.query(Filter{}), request(1, 1))
}

func TestReadersNeverKeepAGatewayFromStarting(t *testing.T) {
	r := newRig(t, Config{})
	r.fill(10, 10)
	stop, done := make(chan struct{}), make(chan error)
	go func(dir string) {
		for {
			reader, err := OpenReader(dir)
			if err == nil {
				err = errors.Join(reader.Query(t.Context(), Filter{}, func(*journal.Entry) error { return nil }), reader.Close())
			}
			select {
			case <-stop:
			default:
				if err == nil {
					continue
				}
			}
			done <- err
			return
		}
	}(r.cfg.Dir)
	for range 50 {
		r.restart()
		r.fill(1, 10)
	}
	close(stop)
	r.check(<-done)
}

func TestAReaderCreatesNothing(t *testing.T) {
	dir := t.TempDir()
	for _, d := range []string{dir, filepath.Join(dir, "state")} {
		if _, err := OpenReader(d); !errors.Is(err, ErrNoJournal) || len(must(os.ReadDir(dir))) > 0 {
			t.Errorf("got %v, and the files %v", err, must(os.ReadDir(dir)))
		}
	}
}

func TestAFileThatIsRefusedStaysAsItIs(t *testing.T) {
	pragma := func(statement string) func(*rig) {
		return func(r *rig) {
			db := must(connect(r.file, "rw"))
			must(db.ExecContext(r.Context(), statement))
			r.check(db.Close())
		}
	}
	content := func(b []byte) func(*rig) { return func(r *rig) { r.check(os.WriteFile(r.file, b, fileMode)) } }
	for name, c := range map[string]struct {
		spoil func(*rig)
		want  string
	}{
		"newer":     {pragma("PRAGMA user_version = 2"), "a newer spbridge wrote it, with schema version 2"},
		"foreign":   {pragma("PRAGMA application_id = 0"), "not a journal of spbridge"},
		"text":      {content(bytes.Repeat([]byte("text\n"), 5000)), "restore a backup"},
		"empty":     {content(nil), "only 0 octets"},
		"cut short": {func(r *rig) { r.check(os.Truncate(r.file, size(r.file)/2)) }, "the file is damaged"},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, Config{})
			r.fill(500, 100)
			r.check(r.Close())
			c.spoil(r)
			before := must(os.ReadFile(r.file))
			_, err := Open(r.cfg)
			r.expectError(err, c.want)
			_, err = OpenReader(r.cfg.Dir)
			r.expectError(err, c.want)
			if !bytes.Equal(must(os.ReadFile(r.file)), before) {
				t.Error("the file has changed")
			}
		})
	}
}

func TestAWALWithoutItsDatabaseIsKept(t *testing.T) {
	r := newRig(t, Config{})
	r.check(errors.Join(r.Close(), os.Remove(r.file), os.WriteFile(r.file+"-wal", []byte("orders"), fileMode)))
	_, err := Open(r.cfg)
	if r.expectError(err, "its WAL is there"); size(r.file+"-wal") != 6 {
		t.Error("the WAL has changed")
	}
}

func TestTheEntriesBeforeDamageCanBeRead(t *testing.T) {
	for place, percent := range map[string]int{"middle": 50, "end": 100} {
		t.Run(place, func(t *testing.T) {
			r := newRig(t, Config{})
			r.fill(2000, 100)
			r.check(r.Close())
			b := must(os.ReadFile(r.file))
			clear(b[len(b)*percent/100-2*pageSize:][:2*pageSize])
			r.check(os.WriteFile(r.file, b, fileMode))
			reader, read := must(OpenReader(r.cfg.Dir)), 0
			if peers, err := reader.Peers(); err != nil || len(peers) != 1 { // which the command asks for first
				t.Errorf("got the peers %q, %v", peers, err)
			}
			r.expectError(reader.Query(t.Context(), Filter{}, func(*journal.Entry) error { read++; return nil }), "the file is damaged", "restore a backup")
			if r.check(reader.Close()); read < 500 {
				t.Errorf("only %d entries came before the damage", read)
			}
		})
	}
}

func TestACommitCanBeRepeatedOnceThereIsRoom(t *testing.T) {
	r := newRig(t, Config{})
	r.begin(request(1, 1))
	large := request(2, 2)
	large.Request = make([]byte, appath.MaxData)
	b := &journal.Batch{Begun: []journal.Entry{large}, Changed: []journal.Entry{answered(request(1, 1))}}
	r.check(r.script("PRAGMA max_page_count = 1")) // SQLite's own stand-in for a full disk
	for range 2 {
		r.expectError(r.Commit(epoch, b), "the disk is full", "free some space")
		r.expect(r.query(Filter{}), request(1, 1))
	}
	r.check(r.script("PRAGMA max_page_count = 1000"))
	r.check(r.Commit(epoch, b))
	r.expect(r.query(Filter{}), answered(request(1, 1)), large)
}

func TestCommitsWaitForTheDisk(t *testing.T) {
	r := newRig(t, Config{})
	for query, want := range map[string]int64{
		"PRAGMA synchronous": 2, "PRAGMA fullfsync": 1, "PRAGMA auto_vacuum": 2, "SELECT journal_mode = 'wal' FROM pragma_journal_mode": 1,
	} {
		if got := must(number(r.conn, query)); got != want {
			t.Errorf("%s: got %d, want %d", query, got, want)
		}
	}
}

// version1 is what testdata/version1.db holds. The file is never to be written again.
func version1() []journal.Entry {
	failed, repeat, inbound := request(2, 2), answered(request(3, 2)), answered(request(4, 128))
	failed.Ended, failed.Outcome, failed.Cause, failed.InDoubt = failed.Started.Add(5e9), "unavailable", "no answer", true
	repeat.Repeats, repeat.Late, repeat.Response = 2, true, []byte{0xFF, 0xFC, 0x00}
	inbound.Peer, inbound.Inbound, inbound.Type, inbound.UserClass, inbound.Request, inbound.Response = "東京", true, appath.RECV, 8, nil, nil
	return []journal.Entry{answered(request(1, 1)), failed, repeat, inbound, request(5, 5)}
}

func copyOfVersion1(t *testing.T) (dir string) {
	dir = t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, fileName), must(os.ReadFile("testdata/version1.db")), fileMode); err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestTheSchemaIsStillVersion1(t *testing.T) {
	fresh, kept := newRig(t, Config{}), newRig(t, Config{Dir: copyOfVersion1(t)})
	for _, query := range []string{"SELECT sql FROM sqlite_schema ORDER BY name", "PRAGMA user_version", "PRAGMA page_size", "PRAGMA auto_vacuum"} {
		if got, want := must(column[string](fresh.conn, query)), must(column[string](kept.conn, query)); !slices.Equal(got, want) {
			t.Errorf("a change needs a new version, and a way there from this one:\ngot  %q\nwant %q", got, want)
		}
	}
}

func TestSchemaVersion1IsFoundWhole(t *testing.T) {
	dir, want := copyOfVersion1(t), version1()
	want[4] = interrupted(want[4])
	unopened := &rig{TB: t, Store: &Store{cfg: Config{Dir: dir}}}
	unopened.expect(unopened.query(Filter{}), want...)

	r := newRig(t, Config{Dir: dir})
	r.expect(r.recovered, want[0], want[2], want[4])
	r.expect(r.query(Filter{Since: epoch}), want...)
	r.fill(1, 1)
	r.expectIDs(r.query(Filter{Limit: 2}), 5, 6)
}
