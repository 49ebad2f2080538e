// Package loadshare divides traffic among routes by its signalling link selection.
package loadshare

import "slices"

// selections is how many values an SLS has in the ITU and TTC variants.
const selections = 16

// Table remembers which route each SLS takes. Messages can overtake each other when an SLS moves, so
// one moves only if its route has gone, or to give a new route its share.
type Table[T comparable] struct {
	routes []T
	owners [selections]T
}

// Pick returns the one of routes that an SLS takes. There must be at least one, and none may be zero.
func (t *Table[T]) Pick(sls uint8, routes []T) T {
	if !slices.Equal(routes, t.routes) {
		t.routes = append(t.routes[:0], routes...)
		t.balance()
	}
	return t.owners[sls%selections]
}

func (t *Table[T]) balance() {
	loads := make([]int, len(t.routes))
	for _, owner := range t.owners {
		if i := slices.Index(t.routes, owner); i >= 0 {
			loads[i]++
		}
	}
	give := func(sls int) {
		least := slices.Index(loads, slices.Min(loads))
		t.owners[sls] = t.routes[least]
		loads[least]++
	}
	for sls, owner := range t.owners {
		if !slices.Contains(t.routes, owner) {
			give(sls)
		}
	}
	for slices.Max(loads) > slices.Min(loads)+1 {
		most := slices.Index(loads, slices.Max(loads))
		loads[most]--
		give(slices.Index(t.owners[:], t.routes[most]))
	}
}
