package core

import (
	"cmp"
	"iter"
	"slices"
	"time"
)

// span is the sender's chunks from index lo up to, but without, hi.
type span struct{ lo, hi int }

// without yields the indices that are in a and not in b, both being in order and free of overlaps. Comparing
// each SACK with the last keeps the work in proportion to the news in it, and not to the window.
func without(a, b []span) iter.Seq[int] {
	return func(yield func(int) bool) {
		for _, s := range a {
			for i := s.lo; i < s.hi; {
				switch {
				case len(b) > 0 && b[0].hi <= i:
					b = b[1:]
				case len(b) > 0 && b[0].lo <= i:
					i = b[0].hi
				case yield(i):
					i++
				default:
					return
				}
			}
		}
	}
}

// receiveSACK follows §6.2.1 D.
func (a *Association) receiveSACK(now time.Time, c tlv) error {
	if !a.state.sending() {
		return nil
	}
	s := &a.out
	k, err := parseSACK(c)
	if err != nil || after(s.cum, k.cum) { // overtaken by a later one
		return err
	}
	advanced := k.cum != s.cum
	if err := a.ackThrough(now, k.cum); err != nil {
		return err
	}
	s.window, s.heard = int(min(k.window, maxBuffer)), true
	newest := a.ackGaps(now, k.blocks)
	if s.recovering && advanced && len(s.gaps) > 0 { // §7.2.4
		newest = s.gaps[len(s.gaps)-1].lo
	}
	a.growWindows()
	a.countMisses(newest)
	a.endProbe()
	a.setT3(now)
	return nil
}

// ackThrough frees the chunks as far as a Cumulative TSN Ack.
func (a *Association) ackThrough(now time.Time, cum uint32) error {
	s := &a.out
	if cum-s.cum > uint32(s.sent) {
		return violation("Cumulative TSN Ack", "covers DATA that was never sent")
	}
	n := int(cum - s.cum)
	for range n {
		if c := s.chunks.at(0); c.state == inFlight {
			c.path.t3 = time.Time{} // for setT3 to start again (§6.3.2 R3)
		}
		a.credit(now, 0)
		c := s.chunks.pop()
		s.octets, s.charged = s.octets-len(c.payload), s.charged-c.charge()
		a.e.pool.release(c.payload)
	}
	s.cum, s.sent = cum, s.sent-n
	s.firstMarked, s.firstHole = max(0, s.firstMarked-n), max(0, s.firstHole-n)
	for i, g := range s.gaps {
		s.gaps[i] = span{max(0, g.lo-n), max(0, g.hi-n)}
	}
	s.recovering = s.recovering && after(s.recoverTo, cum)
	s.probing = s.probing && n == 0
	a.checkWritable()
	return nil
}

// credit notes that the peer has the chunk at index i.
func (a *Association) credit(now time.Time, i int) {
	switch c := a.out.chunks.at(i); c.state {
	case inFlight:
		p := c.path
		p.acked += c.size()
		a.errors = 0
		a.reached(p)
		if !c.resent && !c.sentAt.Before(p.nextSample) {
			a.measure(p, now.Sub(c.sentAt))
			p.nextSample = now.Add(1)
		}
	case marked:
		a.errors = 0
	}
	a.out.move(i, gapAcked)
}

// ackGaps takes in the Gap Ack Blocks, and returns the highest index that is newly acknowledged, or zero.
func (a *Association) ackGaps(now time.Time, blocks []byte) (newest int) {
	s := &a.out
	gaps := s.spans(blocks)
	for i := range without(gaps, s.gaps) {
		a.credit(now, i)
		newest = i
	}
	s.renege(gaps)
	return newest
}

// renege replaces the gaps. A chunk that is no longer in one is outstanding again, and has been missed once.
func (s *sender) renege(gaps []span) {
	for i := range without(s.gaps, gaps) {
		s.move(i, inFlight)
		c := s.chunks.at(i)
		c.misses, c.resent, s.firstHole = 1, true, min(s.firstHole, i)
	}
	s.gaps, s.spare = gaps, s.gaps
}

// spans puts Gap Ack Blocks in order, and trims away overlaps and what was never sent. The first chunk is
// never among them: if the peer had it, the cumulative point would say so, and T3-rtx must keep running.
func (s *sender) spans(blocks []byte) []span {
	all := s.spare[:0]
	for ; len(blocks) > 0; blocks = blocks[4:] {
		all = append(all, span{int(be.Uint16(blocks)) - 1, int(be.Uint16(blocks[2:]))})
	}
	slices.SortFunc(all, func(a, b span) int { return cmp.Compare(a.lo, b.lo) })
	kept, floor := all[:0], 1
	for _, g := range all {
		if g = (span{max(g.lo, floor), min(g.hi, s.sent)}); g.lo < g.hi {
			kept, floor = append(kept, g), g.hi
		}
	}
	return kept
}

func (a *Association) growWindows() {
	for _, p := range a.paths {
		p.grow(a.out.recovering)
	}
}

// countMisses gives a miss indication to each chunk in flight before the index end, and marks for fast
// retransmit those that have had three (§7.2.4).
func (a *Association) countMisses(end int) {
	s := &a.out
	for s.firstHole < end && (s.chunks.at(s.firstHole).hasted || s.chunks.at(s.firstHole).state == gapAcked) {
		s.firstHole++
	}
	lossy := make([]*path, 0, MaxAddrs)
	for i := range without([]span{{s.firstHole, end}}, s.gaps) {
		c := s.chunks.at(i)
		if c.state != inFlight || c.hasted {
			continue
		}
		if c.misses++; c.misses >= missLimit {
			c.hasted = true
			s.move(i, marked)
			a.stats.FastRetransmits++
			if !slices.Contains(lossy, c.path) {
				lossy = append(lossy, c.path)
			}
		}
	}
	if len(lossy) > 0 && !s.recovering {
		s.recovering, s.recoverTo, s.hurry = true, s.cum+uint32(s.sent), true
		for _, p := range lossy {
			p.halve()
		}
	}
}

// endProbe repeats a zero window probe as soon as the window opens, as its timer may be a minute away.
func (a *Association) endProbe() {
	if s := &a.out; s.probing && s.window >= s.chunks.at(0).charge() {
		s.probing = false
		s.move(0, marked)
		a.resetRTO(s.chunks.at(0).path)
	}
}

// setT3 runs T3-rtx on just those paths that have something in flight (§6.3.2).
func (a *Association) setT3(now time.Time) {
	for _, p := range a.paths {
		if p.flight == 0 {
			p.t3 = time.Time{}
		} else if p.t3.IsZero() {
			p.t3 = now.Add(p.rto)
		}
	}
}
