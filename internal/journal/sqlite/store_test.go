package sqlite

import (
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/journal"
)

var epoch = time.Unix(1_800_000_000, 123456789)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// rig is a gateway's store, in a folder with an awkward name.
type rig struct {
	testing.TB
	*Store
	lastID    int64
	recovered []journal.Entry
}

func newRig(t testing.TB, cfg Config) *rig {
	if cfg.Dir == "" {
		cfg.Dir = filepath.Join(t.TempDir(), "a b#%41&状態", "state")
	}
	r := &rig{TB: t}
	r.start(cfg)
	t.Cleanup(func() { _ = r.Close() })
	return r
}

func (r *rig) check(err error) {
	if r.Helper(); err != nil {
		r.Fatal(err)
	}
}

func (r *rig) start(cfg Config) {
	r.Store, r.recovered = must(Open(cfg)), nil
	r.lastID = must(r.Recover(func(e *journal.Entry) { r.recovered = append(r.recovered, *e) }))
}

func (r *rig) restart() {
	r.check(r.Close())
	r.start(r.cfg)
}

func (r *rig) begin(entries ...journal.Entry) {
	r.Helper()
	r.check(r.Commit(epoch, &journal.Batch{Begun: entries}))
}

func (r *rig) change(entries ...journal.Entry) {
	r.Helper()
	r.check(r.Commit(epoch, &journal.Batch{Changed: entries}))
}

// fill commits answered entries of one size, all on one path.
func (r *rig) fill(count, octets int) {
	entries := make([]journal.Entry, count)
	for i := range entries {
		r.lastID++
		entries[i] = answered(request(r.lastID, 0))
		entries[i].Request = make([]byte, octets)
	}
	r.begin(entries...)
}

func (r *rig) query(f Filter) (entries []journal.Entry) {
	r.Helper()
	reader := must(OpenReader(r.cfg.Dir))
	r.check(reader.Query(r.Context(), f, func(e *journal.Entry) error {
		entries = append(entries, *e)
		return nil
	}))
	r.check(reader.Close())
	return entries
}

func (r *rig) expect(got []journal.Entry, want ...journal.Entry) {
	if r.Helper(); !reflect.DeepEqual(got, want) {
		r.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func (r *rig) expectIDs(entries []journal.Entry, want ...int64) {
	var got []int64
	for _, e := range entries {
		got = append(got, e.ID)
	}
	if r.Helper(); !slices.Equal(got, want) {
		r.Errorf("got the entries %v, want %v", got, want)
	}
}

func request(id int64, path uint8) journal.Entry {
	return journal.Entry{
		ID: id, Started: epoch.Add(time.Duration(id) * time.Millisecond), Peer: "tokyo-1", Path: path, Counter: uint8(id % 128),
		Type: appath.CRAT, UserClass: 1, Request: fmt.Appendf(nil, "03%08d=basic", id),
	}
}

func answered(e journal.Entry) journal.Entry {
	e.Ended, e.TransactionID, e.Outcome, e.Answered, e.Response = e.Started.Add(time.Millisecond), "0a0b0c0d", "result", true, []byte("ok")
	return e
}

func interrupted(e journal.Entry) journal.Entry {
	e.Outcome, e.InDoubt = journal.Interrupted, true
	return e
}

func TestRecoverGivesTheLatestOfEachPath(t *testing.T) {
	r := newRig(t, Config{})
	other, inbound := answered(request(4, 1)), request(8, 1)
	other.Peer, inbound.Inbound = "osaka", true
	r.begin(answered(request(1, 1)), request(2, 1), request(3, 2), other, answered(request(5, 3)))
	r.check(r.Commit(epoch, &journal.Batch{
		Begun:   []journal.Entry{answered(request(6, 4)), answered(request(7, 4)), inbound},
		Changed: []journal.Entry{answered(request(2, 1))},
		Resets:  []journal.Reset{{Peer: "tokyo-1", Path: 3, After: 5}, {Peer: "tokyo-1", Path: 4, After: 6}, {Peer: "nagoya", Path: 1, After: 8}},
	}))
	r.restart()
	r.expect(r.recovered, answered(request(2, 1)), interrupted(request(3, 2)), other, answered(request(7, 4)))
	r.expect(r.query(Filter{InDoubt: true}), interrupted(request(3, 2)), interrupted(inbound))
	if r.lastID != 8 {
		t.Errorf("the last ID is %d", r.lastID)
	}
}

func TestTheLastVersionWinsHoweverOftenABatchIsCommitted(t *testing.T) {
	r := newRig(t, Config{})
	last := answered(request(1, 1))
	last.Late, last.InDoubt, last.Cause, last.Counter, last.Repeats = true, true, "a\x00b", 99, 7
	b := &journal.Batch{
		Begun:   []journal.Entry{request(1, 1), answered(request(2, 2))},
		Changed: []journal.Entry{answered(request(1, 1)), last},
		Resets:  []journal.Reset{{Peer: "tokyo-1", Path: 2, After: 2}},
	}
	for range 2 {
		r.check(r.Commit(epoch, b))
		r.expect(r.query(Filter{}), last, answered(request(2, 2)))
	}
	r.restart()
	r.expect(r.recovered, last)
}

func TestRecoverFindsThePathsThatWereNotSaved(t *testing.T) {
	r := newRig(t, Config{})
	r.begin(answered(request(1, 1)), answered(request(2, 2)), answered(request(3, 3)))
	// A commit fails after the paths were saved in it, so it takes their notes along.
	if err := r.transact(r.savePaths, func() error { return errEnough }); err == nil {
		t.Fatal("the transaction went through")
	}
	r.begin(answered(request(4, 2)))
	r.check(r.Commit(epoch, &journal.Batch{Resets: []journal.Reset{{Peer: "tokyo-1", Path: 3, After: 4}}}))
	other := request(5, 1)
	other.Peer = "osaka"
	r.begin(other)
	reader := must(OpenReader(r.cfg.Dir))
	if peers := must(reader.Peers()); !slices.Equal(peers, []string{"osaka", "tokyo-1"}) {
		t.Errorf("the peers are %q", peers)
	}
	r.check(reader.Close())
	r.restart()
	r.expect(r.recovered, answered(request(1, 1)), answered(request(4, 2)), interrupted(other))
}

func TestAStartHasFewEntriesToRead(t *testing.T) {
	r := newRig(t, Config{})
	r.fill(1, 1)
	r.lastID += maxUnsaved
	r.fill(1, 1)
	r.fill(1, 1)
	if saved := must(number(r.conn, selectSaved)); saved != r.lastID {
		t.Errorf("the paths are saved up to %d of %d", saved, r.lastID)
	}
}

func TestEntriesEndInAnyOrderAndNumber(t *testing.T) {
	r := newRig(t, Config{})
	var want, changed []journal.Entry
	for id := range int64(3*groupRows + 1) {
		want = append(want, request(id+1, uint8(id)))
	}
	r.begin(want...)
	for i, e := range slices.Backward(want) {
		if e.TransactionID = "01020304"; i%3 > 0 {
			changed = append(changed, e)
			e = answered(e)
		}
		want[i], changed = e, append(changed, e)
	}
	r.change(changed...)
	r.expect(r.query(Filter{}), want...)
}
