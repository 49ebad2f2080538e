package core

import "slices"

// receiver keeps track of the TSNs that have come, and holds their data until the user reads it.
type receiver struct {
	cfg  *Options
	pool *pool

	started    bool // some DATA has come
	cum        uint32
	blocks     []block // what has come beyond cum, in order
	duplicates []uint32

	charged int // for slots and ready
	offered int // what the peer may still believe the window to be

	slots   ring[slot] // from the oldest TSN that is not yet part of a delivered message
	base    uint32     // that TSN
	ssn     []uint16   // the next for each stream
	waiting map[turn]uint32
	ready   ring[data] // the fragments of whole messages, in the order of delivery
}

func (r *receiver) expect(tsn uint32) { r.cum, r.base = tsn-1, tsn }

// window is the a_rwnd. Less than a packet's worth is not offered, to avoid silly windows (§6.2).
func (r *receiver) window() int {
	if free := r.cfg.ReceiveBuffer - r.charged; free >= min(r.cfg.MTU, r.cfg.ReceiveBuffer/2) {
		return free
	}
	return 0
}

// worthAnUpdate reports whether reading has opened the window enough to tell the peer (§6.2): by a quarter
// of the buffer, or from nearly shut to as wide as reading will make it.
func (r *receiver) worthAnUpdate() bool {
	gain := r.window() - r.offered
	return gain >= r.cfg.ReceiveBuffer/4 || gain > 0 && r.offered < r.cfg.MTU && r.ready.len == 0
}

// hasRoom reports whether a new TSN can be taken. Where §6.2 would renege to make room for one that fills
// a gap, we overdraw the buffer instead, so that nothing acknowledged is ever dropped.
func (r *receiver) hasRoom(tsn uint32) bool {
	switch {
	case tsn-r.base >= maxSpan:
		return false
	case r.charged < r.cfg.ReceiveBuffer:
		return true
	case tsn == r.cum+1 && r.ready.len == 0:
		return true // nothing else can free the buffer, and this stops after one message
	}
	fillsGap := len(r.blocks) > 0 && after(r.blocks[len(r.blocks)-1].last, tsn)
	return fillsGap && r.charged < 2*r.cfg.ReceiveBuffer
}

// search returns the index of the block that holds tsn, or else of the first block beyond it.
func (r *receiver) search(tsn uint32) (i int, found bool) {
	return slices.BinarySearchFunc(r.blocks, tsn, func(b block, tsn uint32) int {
		switch {
		case after(tsn, b.last):
			return -1
		case after(b.first, tsn):
			return 1
		}
		return 0
	})
}

func (r *receiver) has(tsn uint32) bool {
	_, found := r.search(tsn)
	return found || !after(tsn, r.cum)
}

// record notes a new TSN.
func (r *receiver) record(tsn uint32) {
	i, _ := r.search(tsn)
	joinsNext := i < len(r.blocks) && r.blocks[i].first == tsn+1
	var end *uint32 // of the run that tsn continues
	switch {
	case tsn == r.cum+1:
		end = &r.cum
	case i > 0 && r.blocks[i-1].last == tsn-1:
		end = &r.blocks[i-1].last
	}
	switch {
	case end != nil && joinsNext:
		*end = r.blocks[i].last
		r.blocks = slices.Delete(r.blocks, i, i+1)
	case end != nil:
		*end = tsn
	case joinsNext:
		r.blocks[i].first = tsn
	default:
		r.blocks = slices.Insert(r.blocks, i, block{tsn, tsn})
	}
}
