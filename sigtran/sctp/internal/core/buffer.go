package core

import "math/bits"

// ring is a queue that can be indexed from its front.
type ring[T any] struct {
	items     []T // as many as a power of two
	head, len int
}

// at returns a pointer that holds until the next push.
func (r *ring[T]) at(i int) *T { return &r.items[(r.head+i)&(len(r.items)-1)] }

func (r *ring[T]) push(item T) {
	if r.len == len(r.items) {
		items := make([]T, max(8, 2*r.len))
		n := copy(items, r.items[r.head:])
		copy(items[n:], r.items[:r.head])
		r.items, r.head = items, 0
	}
	*r.at(r.len) = item
	r.len++
}

func (r *ring[T]) pop() (item T) {
	item, *r.at(0) = *r.at(0), item
	r.head, r.len = (r.head+1)&(len(r.items)-1), r.len-1
	return item
}

// pool recycles the payloads of chunks. Its sizes are powers of two, so that a chunk never holds on to more
// than twice what it is charged.
type pool struct {
	free  [17][][]byte // up to 64 KiB
	spare int
}

func sizeClass(n int) int { return bits.Len(uint(max(n, minCharge) - 1)) }

func (p *pool) clone(b []byte) []byte {
	class := sizeClass(len(b))
	last := len(p.free[class]) - 1
	if last < 0 {
		return append(make([]byte, 0, 1<<class), b...)
	}
	buf := p.free[class][last]
	p.free[class][last], p.free[class] = nil, p.free[class][:last]
	p.spare -= cap(buf)
	return append(buf, b...)
}

func (p *pool) release(b []byte) {
	if p.spare+cap(b) <= maxPooled {
		class := sizeClass(cap(b))
		p.free[class] = append(p.free[class], b[:0])
		p.spare += cap(b)
	}
}
