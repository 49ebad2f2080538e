package m2pa

import (
	"bytes"
	"cmp"
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// Send queues a copy of a message, which is its SIO and its SIF. Messages leave in the order that they
// came, whatever their priority.
func (l *Link) Send(now time.Time, message []byte, priority uint8) error {
	switch {
	case len(message) == 0 || len(message) > maxData:
		return layer.Errorf("data", "%d octets are outside 1 to %d", len(message), maxData)
	case !l.open:
		return ErrOutOfService
	case len(l.queue.entries) >= maxQueued:
		return ErrFull
	}
	l.queue.entries = append(l.queue.entries, entry{data: bytes.Clone(message), priority: l.priority(priority)})
	l.transmit(now)
	return nil
}

func (l *Link) priority(p uint8) uint8 {
	if l.cfg.Variant != mtp3.TTC {
		return 0
	}
	return min(p, 3)
}

// transmit sends as much as the peer and the association will take.
func (l *Link) transmit(now time.Time) {
	if l.state != stateInService {
		return
	}
	stalled := cmp.Or(l.stalled, now)
	l.pollTimer, l.stalled = time.Time{}, time.Time{}
	if !l.suspended() {
		l.queue.reclaim()
	}
	for l.queue.waiting() && !l.suspended() {
		if l.cfg.Congested != nil && l.cfg.Congested() {
			l.pollTimer, l.stalled = now.Add(pollInterval), stalled
			break
		}
		e := l.queue.next(now)
		stalled = now
		l.send(dataStream, Message{Type: UserData, Priority: e.priority, Data: e.data})
	}
	// §4.1.5 starts T6 only for messages that have been sent, which would let the others wait for ever.
	if l.peerBusy && l.t6.IsZero() && len(l.queue.entries) > 0 {
		l.t6 = now.Add(l.cfg.T6)
	}
	l.checkCongestion(now)
}

func (l *Link) suspended() bool { return l.peerBusy || l.peerOutage || len(l.awaited) > 0 }

// t7 runs for each message, so it is that of the oldest (§4.2.1). It also runs for one that the
// association will not take, which would otherwise wait for ever.
func (l *Link) t7() time.Time {
	since := l.stalled
	if l.queue.sent > 0 {
		since = l.queue.entries[0].sentAt
	}
	switch {
	case l.state != stateInService || since.IsZero() || l.suspended():
		return time.Time{}
	case since.After(l.t7From):
		return since.Add(l.cfg.T7)
	default:
		return l.t7From.Add(l.cfg.T7)
	}
}

func (l *Link) checkCongestion(now time.Time) {
	switch depth := len(l.queue.entries); {
	case l.cfg.Variant == mtp3.TTC:
	case !l.congested && depth >= congestionOnset:
		l.congested = true
		l.post(now, mtp3.Indication{Kind: mtp3.LinkCongestion, Number: 1})
	case l.congested && depth <= congestionAbatement:
		l.congested = false
		l.post(now, mtp3.Indication{Kind: mtp3.LinkCongestion})
	}
}

// sendAcknowledgement sends empty User Data, unless a message has carried the BSN already (§4.2.1).
func (l *Link) sendAcknowledgement() {
	if l.state == stateInService && l.acknowledged != l.accepted && !l.busy && len(l.awaited) == 0 {
		l.send(dataStream, Message{Type: UserData})
	}
}

func (l *Link) receiveData(now time.Time, m Message) error {
	expected := (l.accepted + uint32(len(l.held)) + 1) & sequenceMask
	if l.state == stateAlignedReady && len(m.Data) > 0 && m.FSN == expected { // it has overtaken the Ready
		l.enterService(now)
		l.indicate(now)
	}
	if l.state != stateInService {
		return nil // it was on its way when the link failed, and the peer can retrieve it
	}
	switch {
	case len(m.Data) > maxData:
		return layer.Errorf("data", "%d octets are more than %d", len(m.Data), maxData)
	case len(m.Data) > 0 && m.FSN != expected:
		return layer.Errorf("FSN", "%d, where %d is next", m.FSN, expected)
	}
	// A BSN that acknowledges nothing is ignored. If no better one comes, T7 runs out.
	switch l.queue.acknowledge(m.BSN); {
	case len(m.Data) == 0:
	case l.outage:
		l.hold(now, m)
	default:
		l.accepted = m.FSN
		l.cfg.Notify(now, mtp3.Indication{Kind: mtp3.Received, Message: m.Data, Priority: l.priority(m.Priority)})
	}
	return nil
}

// RetrieveBSNT asks for the number of the last message accepted, which has 24 bits (§4.2.3).
func (l *Link) RetrieveBSNT(now time.Time) {
	if l.state != stateOutOfService {
		l.post(now, mtp3.Indication{Kind: mtp3.BSNT, Err: errStarted})
		return
	}
	l.post(now, mtp3.Indication{Kind: mtp3.BSNT, Number: l.accepted})
}

// Retrieve asks for the messages after number fsnc. If that is negative, or no number that the peer can
// have had last, it gives only those that were never sent (§4.2.3).
func (l *Link) Retrieve(now time.Time, fsnc int32) {
	if l.state != stateOutOfService {
		l.post(now, mtp3.Indication{Kind: mtp3.RetrievalComplete, Err: errStarted})
		return
	}
	var err error
	q := &l.queue
	if fsnc < 0 || fsnc > sequenceMask || !q.acknowledge(uint32(fsnc)) {
		if fsnc >= 0 {
			err = layer.Errorf("FSNC", "%d is outside %d to %d", fsnc, q.base, q.fsn())
		} else if q.exposed > 0 {
			err = layer.Errorf("FSNC", "none is known, and %d messages were not acknowledged", q.exposed)
		}
		q.entries = q.entries[q.exposed:]
	}
	for _, e := range slices.DeleteFunc(q.entries, entry.flushed) {
		l.post(now, mtp3.Indication{Kind: mtp3.Retrieved, Message: e.data, Priority: e.priority})
	}
	*q = queue{base: q.base}
	l.post(now, mtp3.Indication{Kind: mtp3.RetrievalComplete, Err: err})
}
