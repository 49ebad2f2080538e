//go:build unix

package sqlite

import (
	"fmt"
	"syscall"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/journal"
	"github.com/spbridge/spbridge/internal/loop"
)

// perSecond is how many transactions come between two prunings. Virtual time is too slow to pace those.
const perSecond = 30000

// BenchmarkTransaction writes each transaction as a gateway does, in three commits, to a journal that is full.
func BenchmarkTransaction(b *testing.B) {
	for _, open := range []int{1, 100, 1000} {
		b.Run(fmt.Sprint("open=", open), func(b *testing.B) {
			r := newRig(b, Config{MaxAge: 24 * time.Hour, MaxSize: 128 << 20})
			for size(r.file) < r.cfg.MaxSize-r.cfg.walSize() {
				r.fill(10000, 120)
			}
			load := newLoad(r, open)
			r.pruneAll(load.loop.Now())
			b.ReportAllocs()
			b.ResetTimer()
			before := processorTime()
			for load.ended < b.N {
				for next := min(load.ended+perSecond, b.N); load.ended < next; {
					load.loop.Run(time.Millisecond)
				}
				r.pruneAll(load.loop.Now())
			}
			b.ReportMetric(float64(processorTime()-before)/float64(load.ended), "cpu-ns/op")
		})
	}
}

func processorTime() time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		panic(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// load keeps transactions open on the paths of ten terminals. A commit takes a millisecond of its virtual time.
type load struct {
	loop   *loop.Loop
	writer *journal.Writer
	ended  int
}

func newLoad(r *rig, open int) *load {
	l := &load{loop: loop.NewVirtual(request(r.lastID, 0).Started)}
	check := func(_ time.Time, err error) { r.check(err) }
	l.writer = must(journal.NewWriter(l.loop, r.Store, func(*journal.Entry) {}, journal.Watcher{Committed: check, Pruned: check}))
	for i := range open {
		l.loop.After(time.Duration(i%3)*time.Millisecond, l.path(fmt.Sprint("tokyo-", i%10), uint8(i/10)))
	}
	return l
}

// path returns the start of an endless series of transactions. It allocates nothing, so the journal's share shows.
func (l *load) path(peer string, n uint8) (begin func(time.Time)) {
	var r journal.Record
	data := make([]byte, 60)
	acknowledge := func(now time.Time) {
		l.ended++
		begin(now)
	}
	end := func(now time.Time) {
		r.Ended, r.Outcome, r.Answered, r.Response = now, "result", true, data
		l.writer.Put(&r)
		l.writer.Then(acknowledge)
	}
	forward := func(time.Time) {
		r.TransactionID = "0a0b0c0d"
		l.writer.Put(&r)
		l.writer.Then(end)
	}
	return func(now time.Time) {
		r = journal.Record{Entry: journal.Entry{
			Started: now, Peer: peer, Path: n, Counter: (r.Counter + 1) % 128, Type: appath.CRAT, UserClass: 1, Request: data,
		}}
		l.writer.Put(&r)
		l.writer.Then(forward)
	}
}
