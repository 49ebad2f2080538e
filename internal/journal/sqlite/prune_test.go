package sqlite

import (
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/journal"
)

func (r *rig) pruneAll(now time.Time) (steps int) {
	for steps = 1; must(r.Prune(now)); steps++ {
		if steps > 1000 {
			r.Fatal("pruning does not end")
		}
	}
	return steps
}

func (r *rig) expectWithinSize() {
	if r.Helper(); size(r.file)+size(r.file+"-wal") > r.cfg.MaxSize {
		r.Fatalf("the file has %d octets, and the WAL %d", size(r.file), size(r.file+"-wal"))
	}
}

func TestOldEntriesGoInStepsAndTheirIDsStayUsed(t *testing.T) {
	r := newRig(t, Config{MaxAge: time.Hour})
	r.fill(9999, 10)
	r.fill(1, 10)
	if steps := r.pruneAll(epoch.Add(time.Hour + 9999*time.Millisecond)); steps < 3 {
		t.Errorf("it took %d steps", steps)
	}
	r.expectIDs(r.query(Filter{}), 9999, 10000)
	r.pruneAll(epoch.Add(3 * time.Hour))
	if r.restart(); r.lastID != 10000 || r.recovered != nil || r.query(Filter{}) != nil {
		t.Errorf("the last ID is %d, and %v is recovered", r.lastID, r.recovered)
	}
}

func TestOpenAndPostdatedEntriesHoldNothingUp(t *testing.T) {
	r := newRig(t, Config{MaxAge: time.Hour})
	postdated := answered(request(2, 2))
	postdated.Started = epoch.AddDate(10, 0, 0)
	r.begin(request(1, 1), postdated, answered(request(3, 3)))
	r.pruneAll(epoch.Add(2 * time.Hour))
	r.expectIDs(r.query(Filter{}), 1, 2)
	r.change(answered(request(1, 1)))
	r.pruneAll(epoch.Add(2*time.Hour + sweepPeriod))
	r.expectIDs(r.query(Filter{}), 2)
}

func TestTheOldestMakeRoomAfterTheClockIsSetBack(t *testing.T) {
	r := newRig(t, Config{MaxAge: time.Hour, MaxSize: 1 << 20})
	r.fill(500, 1000)
	now := epoch.AddDate(-20, 0, 0)
	r.pruneAll(now)
	for range 10 {
		r.lastID++
		e := answered(request(r.lastID, 0))
		e.Started, e.Request = now, make([]byte, 40000)
		r.begin(e)
		r.pruneAll(now)
	}
	r.expectIDs(r.query(Filter{Until: epoch}), 501, 502, 503, 504, 505, 506, 507, 508, 509, 510)
	r.expectIDs(r.query(Filter{ID: 1}))
}

func TestTheSizeHoldsWhileAReaderIsStalled(t *testing.T) {
	r := newRig(t, Config{MaxSize: 1 << 20})
	quiet := answered(request(1, 7))
	r.begin(quiet)
	r.lastID++
	r.fill(1000, 100)
	reader := must(OpenReader(r.cfg.Dir))
	r.check(reader.Query(t.Context(), Filter{}, func(e *journal.Entry) error {
		for i := 0; e.ID == 1 && i < 200; i++ {
			r.fill(100, 200)
			r.pruneAll(epoch)
			r.expectWithinSize()
		}
		return nil
	}))
	r.check(reader.Close())
	if kept := len(r.query(Filter{})); kept < 2000 {
		t.Errorf("only %d entries are kept", kept)
	}
	r.restart()
	r.expect(r.recovered[:1], quiet)
}

func TestPruningKeepsUpWhenItOnlyTakesTurnsWithCommits(t *testing.T) {
	r := newRig(t, Config{MaxSize: 1 << 20})
	for range 8 {
		r.fill(2*stepEntries, 1)
		must(r.Prune(epoch))
	}
	if size(r.file) > 2*r.cfg.MaxSize {
		t.Errorf("the file has %d octets", size(r.file))
	}
}

func TestALowerLimitShrinksTheFile(t *testing.T) {
	r := newRig(t, Config{})
	r.fill(200, 40000)
	r.cfg.MaxSize = 1 << 20
	r.restart()
	r.pruneAll(epoch)
	r.expectWithinSize()
	r.expectIDs(r.query(Filter{Limit: 2}), 199, 200)
}

func TestPruningEndsWhenAllThatIsLeftIsSpared(t *testing.T) {
	r := newRig(t, Config{MaxSize: 1 << 20})
	for path := range uint8(30) {
		e := answered(request(int64(path)+1, path))
		e.Request = make([]byte, 60000)
		r.begin(e)
	}
	r.pruneAll(epoch)
	if r.restart(); len(r.recovered) != 30 {
		t.Errorf("%d paths are recovered", len(r.recovered))
	}
}

func TestTheWALShrinksOnceAForeignReaderLetsGo(t *testing.T) {
	r := newRig(t, Config{MaxSize: 8 << 20})
	db := must(connect(r.file, "ro"))
	tx := must(db.BeginTx(t.Context(), nil))
	must(number(tx, "SELECT count(*) FROM entries"))
	for range 20 {
		r.fill(2, 50000)
	}
	r.check(tx.Rollback())
	r.fill(1, 1)
	r.fill(1, 1)
	if r.check(db.Close()); size(r.file+"-wal") > r.cfg.walSize() {
		t.Errorf("the WAL has %d octets", size(r.file+"-wal"))
	}
}
