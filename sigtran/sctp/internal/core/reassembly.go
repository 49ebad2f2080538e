package core

type slotState uint8

const (
	missing slotState = iota
	held
	passed // delivered or discarded
)

// slot is the place of one TSN. Neighbouring fragments of a message form a run, and the slots at its two
// ends describe it, so a fragment joins one in constant time.
type slot struct {
	data
	state  slotState
	run    block
	octets int // in the run
}

// turn is an ordered message's place in its stream.
type turn struct{ stream, ssn uint16 }

// slot returns the place of tsn, or nil if there is none.
func (r *receiver) slot(tsn uint32) *slot {
	if i := tsn - r.base; i < uint32(r.slots.len) {
		return r.slots.at(int(i))
	}
	return nil
}

// claim records a new TSN and returns its place.
func (r *receiver) claim(tsn uint32) *slot {
	r.record(tsn)
	for r.slot(tsn) == nil {
		r.slots.push(slot{})
	}
	return r.slot(tsn)
}

// skip acknowledges a chunk without keeping it.
func (r *receiver) skip(tsn uint32) error {
	r.claim(tsn).state = passed
	return r.retire()
}

// store keeps a new chunk, and delivers the messages that were waiting for it (§6.6, §6.9).
func (r *receiver) store(d data) error {
	d.payload = r.pool.clone(d.payload)
	r.charged, r.offered = r.charged+d.charge(), max(0, r.offered-d.charge())
	s := r.claim(d.tsn)
	s.data, s.state = d, held
	run, octets := block{d.tsn, d.tsn}, len(d.payload)
	if before := r.slot(d.tsn - 1); adjoin(before, s) {
		run.first, octets = before.run.first, octets+before.octets
	}
	if behind := r.slot(d.tsn + 1); adjoin(s, behind) {
		run.last, octets = behind.run.last, octets+behind.octets
	}
	if octets > r.cfg.MaxMessage || run.last-run.first >= maxSpan-1 {
		return layer.Codef(causeOutOfResource, "DATA", "a message is longer than %d octets or %d fragments",
			r.cfg.MaxMessage, maxSpan-1)
	}
	first, last := r.slot(run.first), r.slot(run.last)
	first.run, first.octets, last.run, last.octets = run, octets, run, octets
	if first.is(flagBegin) && last.is(flagEnd) {
		r.order(first)
	}
	return r.retire()
}

// adjoin reports whether b is the fragment after a in one message.
func adjoin(a, b *slot) bool {
	if a == nil || b == nil || a.state != held || b.state != held || a.is(flagEnd) || b.is(flagBegin) {
		return false
	}
	unordered := a.is(flagUnordered)
	return a.stream == b.stream && unordered == b.is(flagUnordered) && (unordered || a.ssn == b.ssn)
}

// order delivers a whole message and any that it held up, or has it wait for its turn.
func (r *receiver) order(first *slot) {
	t := turn{first.stream, first.ssn}
	switch {
	case first.is(flagUnordered):
		r.deliver(first.run)
	case t.ssn != r.ssn[t.stream]:
		if r.waiting == nil {
			r.waiting = map[turn]uint32{}
		}
		r.waiting[t] = first.tsn
	default:
		for tsn, ok := first.tsn, true; ok; tsn, ok = r.waiting[t] {
			delete(r.waiting, t)
			r.deliver(r.slot(tsn).run)
			t.ssn++
		}
		r.ssn[t.stream] = t.ssn
	}
}

func (r *receiver) deliver(run block) {
	for tsn := run.first; tsn != run.last+1; tsn++ {
		s := r.slot(tsn)
		r.ready.push(s.data)
		*s = slot{state: passed}
	}
}

// retire drops the oldest slots that are done with. What is then left up to the cumulative point can only be
// the start of one message: anything else would wait for ever.
func (r *receiver) retire() error {
	for r.slots.len > 0 && r.slots.at(0).state == passed {
		r.slots.pop()
		r.base++
	}
	switch s := r.slot(r.base); {
	case s == nil || s.state == missing:
	case s.is(flagBegin) && r.slot(s.run.last).is(flagEnd):
		return violation("SSN", "%d on stream %d, where %d is next", s.ssn, s.stream, r.ssn[s.stream])
	case !s.is(flagBegin) || s.run.last != r.cum:
		return violation("DATA", "the fragments on stream %d do not make a message", s.stream)
	}
	return nil
}

func (r *receiver) read(buf []byte) (Message, bool) {
	for r.ready.len > 0 {
		d := r.ready.pop()
		buf = append(buf, d.payload...)
		r.charged -= d.charge()
		r.pool.release(d.payload)
		if d.is(flagEnd) {
			return Message{d.stream, d.ppid, d.is(flagUnordered), buf}, true
		}
	}
	return Message{}, false
}
