package m2pa

import (
	"cmp"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// The streams (§4.1.2).
const (
	statusStream = 0
	dataStream   = 1
)

// Link is one end of a signalling link. It is not safe for concurrent use.
//
// What a request of level 3 gives rise to is indicated by the next Advance, which is then due at once.
type Link struct {
	cfg       Config
	connected bool
	state     state
	open      bool // to Send: from entering service until level 3 knows that it has ended
	emergency bool
	conditions

	queue        queue
	accepted     uint32 // the FSN of the last message given to level 3
	acknowledged uint32 // the last BSN sent

	pending      []mtp3.Indication
	pendingSince time.Time
	out          []byte
}

// conditions is all that ends when a link goes out of service.
type conditions struct {
	timer        time.Time // T1, T2, T3 or T4, as the state has it
	provingTimer time.Time
	pollTimer    time.Time
	stalled      time.Time // since when the association has taken nothing
	t6           time.Time
	t7From       time.Time // when the peer last became able to acknowledge
	readyTimer   time.Time // for the Ready that ends a processor outage

	peerEmergency, peerReady  bool
	busy, peerBusy, congested bool
	outage, peerOutage        bool
	awaited                   []Status // what we have sent to end an outage, in order; a Ready will answer each
	held                      []entry  // received during our outage
}

var _ mtp3.Level2 = (*Link)(nil)

// NewLink returns a link that is out of service and has no association.
func NewLink(cfg Config) *Link {
	cfg.Timers = cfg.withDefaults()
	l := &Link{cfg: cfg}
	l.resetSequence()
	return l
}

// resetSequence makes 0 the first number each way, as in MTP2.
func (l *Link) resetSequence() {
	l.queue, l.accepted, l.acknowledged = queue{base: sequenceMask}, sequenceMask, sequenceMask
}

// Connected says that an association has been set up.
func (l *Link) Connected(now time.Time) {
	if l.state > stateNotAligned {
		l.connected = false
		l.fail(now, errRestarted)
	}
	l.connected = true
	l.sendStatus(statusStream, OutOfService) // §4.1.3
	if l.state == stateNotAligned {
		l.align(now)
	}
	l.indicate(now)
}

// Disconnected says that the association is lost (§4.1.7). Retrieval is still possible.
func (l *Link) Disconnected(now time.Time, cause error) {
	if l.connected = false; l.state != stateOutOfService {
		l.fail(now, cmp.Or(cause, errLost))
	}
	l.indicate(now)
}

// Start aligns the link, and drops whatever has not been retrieved. It waits for an association for T2.
func (l *Link) Start(now time.Time, emergency bool) {
	if l.state != stateOutOfService {
		return
	}
	l.withdraw()
	l.resetSequence()
	l.emergency = emergency
	l.align(now)
}

// Stop takes the link out of service, with no indication. The association stays (§4.1.6).
func (l *Link) Stop(time.Time) {
	if l.withdraw(); l.state != stateOutOfService {
		l.leave()
	}
}

func (l *Link) leave() {
	l.state, l.conditions = stateOutOfService, conditions{}
	l.sendStatus(statusStream, OutOfService)
}

func (l *Link) fail(now time.Time, cause error) {
	l.leave()
	l.post(now, mtp3.Indication{Kind: mtp3.OutOfService, Err: cause})
}

// Receive handles a message from the peer. An error says why it was discarded.
func (l *Link) Receive(now time.Time, stream uint16, message []byte) error {
	l.indicate(now)
	m, err := Parse(message)
	switch {
	case err != nil && m.Status == Alignment: // of another version (§4.1.9)
		l.refuse(now, err)
	case err != nil:
	case m.Type == LinkStatus:
		err = l.receiveStatus(now, stream, m)
	default:
		err = l.receiveData(now, m)
	}
	l.indicate(now)
	l.transmit(now)
	l.sendAcknowledgement()
	return err
}

// Deadline returns when Advance is next needed, or the zero time.
func (l *Link) Deadline() time.Time {
	return deadline.Earliest(l.pendingSince, l.timer, l.provingTimer, l.pollTimer, l.t6, l.t7(), l.readyTimer)
}

// Advance handles the timers that have run out, and gives the indications that are waiting.
func (l *Link) Advance(now time.Time) {
	switch {
	case deadline.Due(now, l.timer):
		l.alignmentTimeout(now)
	case deadline.Due(now, l.provingTimer):
		l.sendProving(now)
	case deadline.Due(now, l.t6):
		l.fail(now, layer.Errorf("T6", "the peer has been busy for %v", l.cfg.T6))
	case deadline.Due(now, l.t7()):
		l.fail(now, layer.Errorf("T7", "a message was not acknowledged within %v", l.cfg.T7))
	case deadline.Due(now, l.readyTimer):
		l.fail(now, layer.Errorf("T7", "no Ready within %v of the end of a processor outage", l.cfg.T7))
	}
	l.transmit(now)
	l.indicate(now)
}

func (l *Link) post(now time.Time, i mtp3.Indication) {
	l.pending, l.pendingSince = append(l.pending, i), deadline.Earliest(l.pendingSince, now)
}

func (l *Link) indicate(now time.Time) {
	for len(l.pending) > 0 {
		i := l.pending[0]
		if l.pending = l.pending[1:]; i.Kind == mtp3.OutOfService {
			l.open = false
		}
		l.cfg.Notify(now, i)
	}
	l.pending, l.pendingSince = nil, time.Time{}
}

// withdraw drops the news of a state that level 3 has itself put an end to.
func (l *Link) withdraw() {
	l.open = false
	l.pending = slices.DeleteFunc(l.pending, func(i mtp3.Indication) bool {
		return i.Kind != mtp3.Received && i.Kind != mtp3.BSNT && i.Kind != mtp3.Retrieved && i.Kind != mtp3.RetrievalComplete
	})
}

func (l *Link) sendStatus(stream uint16, s Status) {
	l.send(stream, Message{Type: LinkStatus, Status: s})
}

// send numbers a message and sends it. Only the data stream acknowledges, as the peer may ignore the other's BSN.
func (l *Link) send(stream uint16, m Message) {
	if !l.connected {
		return
	}
	if stream == dataStream && (!l.busy || m.Status == ProcessorRecovered || m.Status == Ready) {
		l.acknowledged = l.accepted
	}
	m.BSN, m.FSN = l.acknowledged, l.queue.fsn()
	l.out = m.Append(l.out[:0])
	l.cfg.Send(stream, l.out)
}
