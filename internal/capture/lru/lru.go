// Package lru is a map that stays within a budget of memory by forgetting what was used longest ago.
package lru

import "container/list"

// overhead is what an entry is taken to cost beside its stated size.
const overhead = 512

type entry[K comparable, V any] struct {
	key   K
	value V
	size  int
}

// Table is the map.
type Table[K comparable, V any] struct {
	room    int
	index   map[K]*list.Element
	order   list.List // the oldest first
	evicted func(V)
}

// New returns a table of about budget octets. It calls evicted with each value that it forgets, unless that is nil.
func New[K comparable, V any](budget int, evicted func(V)) *Table[K, V] {
	return &Table[K, V]{room: budget, index: map[K]*list.Element{}, evicted: evicted}
}

// Get returns the key's value.
func (t *Table[K, V]) Get(key K) (value V, ok bool) {
	e, ok := t.index[key]
	if !ok {
		return value, false
	}
	t.order.MoveToBack(e)
	return e.Value.(*entry[K, V]).value, true
}

// Put stores a value that holds size octets, or states its new size.
func (t *Table[K, V]) Put(key K, value V, size int) {
	e, ok := t.index[key]
	if !ok {
		e = t.order.PushBack(&entry[K, V]{key: key})
		t.index[key] = e
	}
	t.order.MoveToBack(e)
	stored := e.Value.(*entry[K, V])
	t.room += stored.size - (size + overhead)
	stored.value, stored.size = value, size+overhead
	for t.room < 0 && t.order.Len() > 1 {
		t.evictOldest()
	}
}

// Delete removes the key's value, which does not count as evicted.
func (t *Table[K, V]) Delete(key K) {
	if e, ok := t.index[key]; ok {
		t.room += t.order.Remove(e).(*entry[K, V]).size
		delete(t.index, key)
	}
}

// Drain evicts every value.
func (t *Table[K, V]) Drain() {
	for t.order.Len() > 0 {
		t.evictOldest()
	}
}

func (t *Table[K, V]) evictOldest() {
	oldest := t.order.Front().Value.(*entry[K, V])
	if t.Delete(oldest.key); t.evicted != nil {
		t.evicted(oldest.value)
	}
}
