package simulation

import (
	"flag"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"sync"
	"testing"
)

var (
	oneSeed      = flag.Uint64("seed", 0, "run only this seed, and tell all that happens")
	firstSeed    = flag.Uint64("from", 1, "the first seed")
	transactions = flag.Int("transactions", 0, "run seeds until so many orders have had a response")
)

const mostFailures = 10

// events are what the faults and the workload must bring about.
var events = []string{
	"seeds with m3ua", "seeds with sua", "seeds with m2pa", "seeds with m2ua", "chains", "long results",
	"AP-path messages lost", "frames repeated", "signalling messages lost", "signalling messages repeated",
	"operations left unanswered", "commits refused", "orders given up", "sequence errors", "late answer", "RECV answered",
	"retransmission: answered with the stored response", "retransmission: its dialogue is still open",
	"repeats after a restart", "repeats after a time-out", "repeats after the dialogue had ended",
	"repeats by duplicates = forward", "repeats on a path that was reset or reused",
}

// campaign is a run of seeds on all processors.
type campaign struct {
	sync.Mutex
	next   uint64
	tally  tally
	failed int
}

func (c *campaign) take() (seed uint64, more bool) {
	c.Lock()
	defer c.Unlock()
	enough := either(*transactions > 0, c.tally["transactions"] >= *transactions, c.next == *firstSeed+seeds)
	if enough || c.failed >= mostFailures {
		return 0, false
	}
	c.next++
	return c.next - 1, true
}

func (c *campaign) add(t *testing.T, seed uint64, w *world) {
	c.Lock()
	defer c.Unlock()
	for what, n := range w.tally {
		c.tally[what] += n
	}
	if w.verdict != nil {
		c.failed++
		t.Errorf("seed %d: %v\nto see it again: go test ./internal/simulation -run Seeds -seed %d", seed, w.verdict, seed)
	}
}

func TestSeeds(t *testing.T) {
	if *oneSeed != 0 {
		if w := simulate(*oneSeed, t.Output()); w.verdict != nil {
			t.Fatal(w.verdict)
		}
		return
	}
	c := &campaign{next: *firstSeed, tally: tally{}}
	var workers sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for seed, more := c.take(); more; seed, more = c.take() {
				c.add(t, seed, simulate(seed, nil))
			}
		})
	}
	workers.Wait()
	ran := int(c.next - *firstSeed)
	_, _ = fmt.Fprintf(t.Output(), "%9d seeds\n", ran)
	for _, what := range slices.Sorted(maps.Keys(c.tally)) {
		_, _ = fmt.Fprintf(t.Output(), "%9d %s\n", c.tally[what], what)
	}
	if c.failed == 0 {
		c.checkFloors(t, ran)
	}
}

// checkFloors fails a campaign that has shown little. A short one may miss the rarer events by chance.
func (c *campaign) checkFloors(t *testing.T, ran int) {
	floors := tally{"transactions": 300 * ran}
	if ran >= 200 {
		for _, f := range faults {
			floors[f.name] = ran / 4
		}
		for _, what := range events {
			floors[what] = ran / 20
		}
	}
	for what, floor := range floors {
		if c.tally[what] < floor {
			t.Errorf("%q was counted %d times in %d seeds, and should be at least %d", what, c.tally[what], ran, floor)
		}
	}
}

func TestASeedAlwaysGivesTheSameTraffic(t *testing.T) {
	digests := map[uint32]bool{}
	for seed := range uint64(seeds / 10) {
		first, second := simulate(seed+1, nil).traffic.Sum32(), simulate(seed+1, nil).traffic.Sum32()
		if first != second || digests[first] {
			t.Errorf("seed %d gave the digests %08x and %08x, after %x", seed+1, first, second, slices.Collect(maps.Keys(digests)))
		}
		digests[first] = true
	}
}
