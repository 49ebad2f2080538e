package m2pa

import (
	"slices"
	"time"
)

type entry struct {
	data     []byte // nil once flushed
	priority uint8
	sentAt   time.Time
}

func (e entry) flushed() bool { return e.data == nil }

// queue is the retransmission buffer, followed by the transmission buffer.
type queue struct {
	entries []entry
	base    uint32 // the FSN before the first entry's
	sent    int    // how many count as sent
	exposed int    // how many the peer may have, which is more than that after a resynchronisation
}

// fsn returns the number of the last message sent.
func (q *queue) fsn() uint32 { return (q.base + uint32(q.sent)) & sequenceMask }

// passed reports whether a later message than this has been acknowledged.
func (q *queue) passed(bsn uint32) bool { return (q.base-bsn)&sequenceMask <= maxQueued }

func (q *queue) waiting() bool { return q.sent < len(q.entries) }

// flush discards every message. Those that the peer may have keep their numbers, which it may yet acknowledge.
func (q *queue) flush() {
	clear(q.entries[q.exposed:])
	q.entries = q.entries[:q.exposed]
	for i := range q.entries {
		q.entries[i].data = nil
	}
}

// reclaim frees the numbers of flushed messages, once a resynchronisation has shown that the peer lacks them.
func (q *queue) reclaim() {
	if q.waiting() && q.entries[q.sent].flushed() {
		q.entries = q.entries[:q.sent+len(slices.DeleteFunc(q.entries[q.sent:], entry.flushed))]
		q.exposed = q.sent
	}
}

// next returns the first message that is waiting, which now counts as sent.
func (q *queue) next(now time.Time) *entry {
	e := &q.entries[q.sent]
	e.sentAt = now
	q.sent++
	q.exposed = max(q.exposed, q.sent)
	return e
}

// acknowledge drops the messages up to bsn, and reports whether the peer can have had that one last.
func (q *queue) acknowledge(bsn uint32) bool {
	n := int((bsn - q.base) & sequenceMask)
	if n > q.exposed {
		return false
	}
	clear(q.entries[:n])
	q.entries, q.base, q.sent, q.exposed = q.entries[n:], bsn, max(q.sent-n, 0), q.exposed-n
	return true
}
