package lru

import (
	"slices"
	"testing"
)

func TestWhatWasUsedLongestAgoGoesFirst(t *testing.T) {
	var evicted []string
	table := New[int](3*overhead+10, func(s string) { evicted = append(evicted, s) })
	table.Put(1, "one", 0)
	table.Put(2, "two", 0)
	table.Put(3, "three", 10)
	table.Get(1)
	table.Put(3, "grown", 11)
	if _, kept := table.Get(2); kept {
		t.Error("the table is over its budget")
	}
	table.Put(4, "deleted", 0)
	table.Delete(4)
	if table.Drain(); !slices.Equal(evicted, []string{"two", "one", "grown"}) {
		t.Errorf("got %q", evicted)
	}
}
