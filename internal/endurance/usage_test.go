package endurance

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
)

// The sizes of memory.
const (
	KiB = 1 << 10
	MiB = 1 << 20
)

// usage is what a process holds.
type usage struct {
	goroutines, descriptors int
	heap                    int // that is live
	resident                int // which also has SQLite's memory, as that is not on Go's heap
}

func (u usage) String() string {
	return fmt.Sprintf("%d goroutines, %d descriptors, %d KiB of heap, %d KiB resident", u.goroutines, u.descriptors, u.heap/KiB, u.resident/KiB)
}

func liveHeap() int {
	runtime.GC()
	runtime.GC() // a pool is emptied by the second
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	return int(m.HeapAlloc)
}

// floor returns the least of each figure. What is in use for a moment does not lift that, and what leaks does.
func floor(samples []usage) usage {
	f := samples[0]
	for _, u := range samples {
		f = usage{min(f.goroutines, u.goroutines), min(f.descriptors, u.descriptors), min(f.heap, u.heap), min(f.resident, u.resident)}
	}
	return f
}

// drift is how far a floor may rise. The console's history takes 150 KiB as it fills, and queues keep the room
// that they once needed.
var drift = usage{goroutines: 1, descriptors: 1, heap: 256 * KiB, resident: 8 * MiB}

// leastSamples is how many a trend needs.
const leastSamples = 20

// trend compares the last quarter of the samples with the second, as caches fill during the first.
func trend(samples []usage) (early, late usage, risen []string) {
	quarter := len(samples) / 4
	early, late = floor(samples[quarter:2*quarter]), floor(samples[3*quarter:])
	for name, over := range map[string]bool{
		"goroutines":  late.goroutines-early.goroutines > drift.goroutines,
		"descriptors": late.descriptors-early.descriptors > drift.descriptors,
		"heap":        late.heap-early.heap > drift.heap,
		"resident":    late.resident-early.resident > drift.resident,
	} {
		if over {
			risen = append(risen, name)
		}
	}
	slices.Sort(risen)
	return early, late, risen
}

func TestATrendIsALeakAndNotNoise(t *testing.T) {
	for want, at := range map[string]func(i int) usage{
		"":            func(i int) usage { return usage{30 + i%7, 20 + i%3*i, min(i, 20)*MiB + i%5*MiB, 40 * MiB} },
		"goroutines":  func(i int) usage { return usage{goroutines: 30 + i%7 + i/10} },
		"descriptors": func(i int) usage { return usage{descriptors: 20 + i/20} },
		"heap":        func(i int) usage { return usage{heap: i%5*MiB + i*8*KiB} },
		"resident":    func(i int) usage { return usage{resident: i * 200 * KiB} },
	} {
		samples := make([]usage, 100)
		for i := range samples {
			samples[i] = at(i)
		}
		if _, _, risen := trend(samples); strings.Join(risen, " ") != want {
			t.Errorf("%q rose, want %q", risen, want)
		}
	}
}
