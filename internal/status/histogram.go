package status

import (
	"slices"
	"time"
)

// Bounds are the upper ends of a Histogram's buckets, in seconds.
var Bounds = [...]float64{.0005, .001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 5, 10, 30}

// Histogram counts durations.
type Histogram struct {
	Counts [len(Bounds) + 1]uint64 `json:"counts"` // in each bucket alone; the last is beyond all bounds
	Sum    float64                 `json:"sum_seconds"`
}

// Add counts one more.
func (h *Histogram) Add(d time.Duration) {
	i, _ := slices.BinarySearch(Bounds[:], d.Seconds())
	h.Counts[i]++
	h.Sum += d.Seconds()
}

// Total returns how many have been counted.
func (h *Histogram) Total() (total uint64) {
	for _, n := range h.Counts {
		total += n
	}
	return total
}
