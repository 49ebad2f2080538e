package sqlite

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/journal"
)

// model is what [journal.Store] promises, with no thought for speed.
type model struct {
	entries       map[int64]journal.Entry
	latest, reset map[pathKey]int64
	peers         map[string]bool
	highestID     int64
}

func (m *model) commit(b *journal.Batch) {
	for e := range entriesOf(b) {
		m.entries[e.ID], m.peers[e.Peer], m.highestID = *e, true, max(m.highestID, e.ID)
		if key := (pathKey{e.Peer, e.Path}); !e.Inbound {
			m.latest[key] = max(m.latest[key], e.ID)
		}
	}
	for _, r := range b.Resets {
		m.reset[pathKey{r.Peer, r.Path}] = r.After
	}
}

func (m *model) repeatable(e journal.Entry) bool {
	key := pathKey{e.Peer, e.Path}
	return m.latest[key] == e.ID && m.reset[key] < e.ID
}

func (m *model) where(selected func(journal.Entry) bool) (entries []journal.Entry) {
	for _, id := range slices.Sorted(maps.Keys(m.entries)) {
		if selected(m.entries[id]) {
			entries = append(entries, m.entries[id])
		}
	}
	return entries
}

// trial treats a store and the model alike, as a [journal.Writer] might.
type trial struct {
	*rig
	model
	*rand.Rand
	now      time.Time
	batch    journal.Batch
	open     []journal.Entry
	reader   *Reader
	follower *Follower
	followed map[int64]bool
}

// anyPath makes a few paths busy, and many quiet.
func (t *trial) anyPath() (peer string, path uint8) {
	return fmt.Sprint("tokyo-", t.IntN(1<<t.IntN(8))), uint8(t.IntN(2))
}

// gather adds to the batch, which may hold what a failed commit left.
func (t *trial) gather() {
	b := &t.batch
	t.open = slices.DeleteFunc(t.open, func(e journal.Entry) bool {
		ends := t.IntN(3) == 0
		if ends {
			e = answered(e)
			e.InDoubt = t.IntN(5) == 0
		}
		if e.TransactionID = fmt.Sprint(t.Uint32()); ends || t.IntN(4) == 0 {
			b.Changed = append(b.Changed, e)
		}
		return ends
	})
	if t.IntN(10) == 0 {
		t.lastID += maxUnsaved
	}
	for range t.IntN(1 + t.IntN(2*groupRows)) {
		t.lastID++
		e := request(t.lastID, 0)
		e.Peer, e.Path = t.anyPath()
		e.Started, e.Inbound, e.Request = t.now, t.IntN(8) == 0, make([]byte, 1+t.IntN(2000))
		if t.IntN(3) == 0 {
			e = answered(e)
		} else {
			t.open = append(t.open, e)
		}
		if b.Begun = append(b.Begun, e); t.IntN(40) == 0 {
			peer, path := t.anyPath()
			b.Resets = append(b.Resets, journal.Reset{Peer: peer, Path: path, After: t.lastID})
		}
	}
}

// spoiled runs a job with one kind of statement failing, and reports whether the job did without that.
func (t *trial) spoiled(job func() error) bool {
	if t.IntN(3) > 0 {
		t.check(job())
		return true
	}
	statements := []string{"INSERT ON closed", "DELETE ON open", "DELETE ON closed", "INSERT ON hours", "UPDATE ON paths", "UPDATE ON state"}
	t.check(t.script("CREATE TEMP TRIGGER spoil BEFORE " + statements[t.IntN(len(statements))] + " BEGIN SELECT raise(ABORT, 'spoiled'); END"))
	err := job()
	t.check(t.script("DROP TRIGGER spoil"))
	return err == nil
}

func (t *trial) commit() {
	t.gather()
	notes := unsavedPaths{maps.Clone(t.paths.latest), t.paths.ids}
	if !t.spoiled(func() error { return t.Commit(t.now, &t.batch) }) {
		return
	}
	if t.model.commit(&t.batch); t.IntN(8) > 0 {
		t.batch = journal.Batch{}
	} else if t.paths.latest != nil { // it went through, but was reported as failed
		t.paths = notes
	}
}

func (t *trial) prune() {
	t.follow()
	var more bool
	done := t.spoiled(func() (err error) { more, err = t.Prune(t.now); return err }) && !more
	kept := must(column[int64](t.conn, "SELECT id FROM entries ORDER BY id"))
	for id, e := range t.entries {
		old, ended := t.now.Sub(e.Started) > t.cfg.MaxAge, e.Outcome != journal.Open
		if _, found := slices.BinarySearch(kept, id); !found {
			if delete(t.entries, id); !ended || !old && (t.cfg.MaxSize == 0 || t.repeatable(e)) {
				t.Fatalf("entry %d was dropped", id)
			}
		} else if done && old && ended && t.cfg.MaxSize == 0 && t.sweep.began.Equal(t.now) {
			t.Fatalf("entry %d was kept", id)
		}
	}
}

func (t *trial) follow() {
	var got []journal.Entry
	t.check(t.follower.Poll(t.Context(), func(e *journal.Entry) error {
		got = append(got, *e)
		return nil
	}))
	t.expectSame(got, func(e journal.Entry) bool { return e.Outcome != journal.Open && !t.followed[e.ID] })
	for _, e := range got {
		t.followed[e.ID] = true
	}
}

func (t *trial) read() {
	since := t.now.Add(-time.Duration(t.Int64N(int64(t.cfg.MaxAge))))
	t.expectSame(t.query(Filter{}), func(journal.Entry) bool { return true })
	t.expectSame(t.query(Filter{Since: since, InDoubt: true}), func(e journal.Entry) bool { return e.InDoubt && !e.Started.Before(since) })
	if got, want := must(t.reader.Peers()), slices.Sorted(maps.Keys(t.peers)); !slices.Equal(got, want) {
		t.Fatalf("the peers are %q, want %q", got, want)
	}
}

// expectSame leaves the requests out, which would bury a difference.
func (t *trial) expectSame(got []journal.Entry, selected func(journal.Entry) bool) {
	t.Helper()
	want := t.where(selected)
	for _, entries := range [][]journal.Entry{got, want} {
		for i := range entries {
			entries[i].Request = fmt.Append(nil, len(entries[i].Request))
		}
	}
	if t.expect(got, want...); t.Failed() {
		t.FailNow()
	}
}

// crash goes on with a copy of the files, so that nothing that Close does can help.
func (t *trial) crash() {
	cfg := t.cfg
	cfg.Dir = t.TempDir()
	for _, name := range []string{fileName, fileName + "-wal"} {
		t.check(os.WriteFile(filepath.Join(cfg.Dir, name), must(os.ReadFile(filepath.Join(t.cfg.Dir, name))), fileMode))
	}
	t.check(t.reader.Close())
	t.check(t.Close())
	t.start(cfg)
	for id, e := range t.entries {
		if e.Outcome == journal.Open {
			t.entries[id] = interrupted(e)
		}
	}
	if t.expectSame(t.recovered, t.repeatable); t.lastID != t.highestID {
		t.Fatalf("the last ID is %d, want %d", t.lastID, t.highestID)
	}
	t.attach()
}

func (t *trial) attach() {
	t.check(t.script("PRAGMA synchronous = OFF")) // no power is lost here
	t.batch, t.open, t.reader = journal.Batch{}, nil, must(OpenReader(t.cfg.Dir))
	t.follower, t.followed = t.reader.Follow(Filter{}), map[int64]bool{}
}

func TestTheStoreFollowsItsModel(t *testing.T) {
	for seed := range uint64(4) {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			tr := &trial{
				rig:   newRig(t, Config{MaxAge: 3 * time.Hour, MaxSize: int64(seed % 2 * 256 << 10)}),
				model: model{entries: map[int64]journal.Entry{}, latest: map[pathKey]int64{}, reset: map[pathKey]int64{}, peers: map[string]bool{}},
				Rand:  rand.New(rand.NewPCG(seed, 0)), now: epoch,
			}
			tr.attach()
			defer func() { _ = tr.reader.Close() }()
			for range 150 {
				tr.now = tr.now.Add(time.Millisecond << tr.IntN(25))
				switch n := tr.IntN(20); {
				case n < 11:
					tr.commit()
				case n < 17:
					tr.prune()
				case n < 19:
					tr.read()
				default:
					tr.crash()
				}
			}
		})
	}
}
