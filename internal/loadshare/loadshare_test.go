package loadshare

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSharesAreEvenAndOnlyThoseMoveThatMust(t *testing.T) {
	var table Table[int]
	var before [selections]int
	random, routes := rand.New(rand.NewPCG(1, 2)), []int{1}
	for range 2000 {
		changed := 1 + random.IntN(6)
		if i := slices.Index(routes, changed); i < 0 {
			routes = append(routes, changed)
		} else if len(routes) > 1 {
			routes = slices.Delete(routes, i, i+1)
		}
		loads := make([]int, len(routes))
		for sls, was := range before {
			is := table.Pick(uint8(sls), routes)
			if was != 0 && is != was && was != changed && is != changed {
				t.Fatalf("SLS %d moved from %d to %d when %d came or went", sls, was, is, changed)
			}
			before[sls] = is
			loads[slices.Index(routes, is)]++
		}
		if slices.Max(loads) > slices.Min(loads)+1 {
			t.Fatalf("the routes %v have the loads %v", routes, loads)
		}
	}
}
