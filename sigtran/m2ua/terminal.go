package m2ua

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// Limits of our own choosing.
const (
	maxBacklog         = 8192 // messages that level 2 has not taken; at half of it, the link is failed
	retryInterval      = 10 * time.Millisecond
	congestionInterval = 100 * time.Millisecond // between Congestion Indications (§3.3.1.8)
)

var errBacklog = errors.New("m2ua: more messages wait for the link than can be kept")

// terminal joins one level 2 to its application server.
type terminal struct {
	cfg    TerminalConfig
	sgp    *SGP
	server *ua.Server
	flow   uint8
	acks   acks

	provisioned bool // for a registration

	phase                       phase
	emergency, remoteOutage     bool
	askedOutage, ownOutage      bool // of the local processor: by the ASP, and by the owner
	congestion, toldCongestion  levels
	discards                    bool // the owner gives discard levels
	retryTimer, congestionTimer time.Time

	// backlog is what level 2 has not taken: because it is full, or failed before the ASP could know.
	backlog   []held
	overflown bool
	bsnAsker  *Link
	retrieval retrieval
}

type held struct {
	data     []byte
	priority uint8
}

func (t *terminal) context() ua.Context { return some(t.cfg.ID) }

func (t *terminal) reply(l *Link, m Message) { l.asp.Reply(t.context(), t.flow, m.Append(&t.sgp.out)) }

// tell sends to the server. Only data is missed if there is none, as a new ASP establishes or audits.
func (t *terminal) tell(m Message) { _ = t.server.SendFor(t.context(), t.flow, m.Append(&t.sgp.out)) }

// receive handles a message from an ASP that is active for the terminal.
func (t *terminal) receive(now time.Time, l *Link, m Message) error {
	switch m.Type {
	case Data:
		if m.Correlation.Present { // §3.3.1.2
			t.reply(l, Message{Type: DataAck, Correlation: m.Correlation})
		}
		t.transmit(now, m)
	case DataAck:
		t.acknowledge(now, t.acks.take(now, m.Correlation.ID))
	case EstablishRequest:
		t.establish(now, l)
	case ReleaseRequest:
		t.stop(now)
		t.reply(l, Message{Type: ReleaseConfirm})
	case StateRequest:
		return t.control(now, l, m.State)
	case RetrievalRequest:
		t.retrieve(now, l, m)
	default:
		return otherRole(m.Type)
	}
	return nil
}

func (t *terminal) establish(now time.Time, l *Link) {
	switch t.phase {
	case inService: // §3.3.1.3
		t.reply(l, Message{Type: EstablishConfirm})
	case outOfService:
		t.phase, t.backlog, t.overflown, t.bsnAsker, t.retrieval = aligning, nil, false, nil, retrieval{}
		t.cfg.Link.Start(now, t.emergency)
	}
}

func (t *terminal) transmit(now time.Time, m Message) {
	switch {
	case t.phase == inService && len(t.backlog) == 0 && t.cfg.Link.Send(now, m.Data, m.Priority) == nil:
		return
	case len(t.backlog) < maxBacklog:
		t.backlog = append(t.backlog, held{slices.Clone(m.Data), m.Priority})
	case !t.overflown:
		t.overflown = true
		t.lose(now, errBacklog)
	}
	switch {
	case t.phase != inService:
	case len(t.backlog) >= maxBacklog/2: // which leaves room for what the ASP sends before it knows
		t.fail(now)
	case t.retryTimer.IsZero():
		t.retryTimer = now.Add(retryInterval)
	}
}

func (t *terminal) drain(now time.Time) {
	for t.retryTimer = (time.Time{}); len(t.backlog) > 0; t.backlog = t.backlog[1:] {
		if t.cfg.Link.Send(now, t.backlog[0].data, t.backlog[0].priority) != nil {
			t.retryTimer = now.Add(retryInterval)
			return
		}
	}
}

func (t *terminal) lose(now time.Time, cause error) {
	t.sgp.notify(now, Event{Kind: EventLost, Interface: t.cfg.ID, Err: cause})
}

func (t *terminal) stop(now time.Time) {
	if t.phase != outOfService {
		t.leaveService()
		t.cfg.Link.Stop(now)
	}
}

func (t *terminal) fail(now time.Time) {
	t.stop(now)
	t.tell(Message{Type: ReleaseIndication})
}

func (t *terminal) leaveService() {
	t.phase, t.remoteOutage, t.congestion, t.toldCongestion = outOfService, false, levels{}, levels{}
	t.retryTimer, t.congestionTimer = time.Time{}, time.Time{}
	t.acks.forget()
}

func (t *terminal) indicate(now time.Time, i mtp3.Indication) {
	switch i.Kind {
	case mtp3.InService:
		if t.phase == aligning {
			t.phase = inService
			if t.tell(Message{Type: EstablishConfirm}); t.ownOutage {
				t.tell(Message{Type: StateIndication, Outage: LocalOutage})
			}
			t.drain(now)
		}
	case mtp3.OutOfService:
		if t.phase != outOfService {
			t.leaveService()
			t.tell(Message{Type: ReleaseIndication})
		}
	case mtp3.Received:
		t.forward(now, i)
	case mtp3.BSNT, mtp3.Retrieved, mtp3.RetrievalComplete:
		t.retrieved(now, i)
	case mtp3.RemoteOutage, mtp3.RemoteRecovered, mtp3.LinkCongestion:
		if t.phase == inService && !t.sgp.ttc() {
			t.report(now, i)
		}
	}
}

// forward fails the link if a message has nowhere to go, as level 2 would go on acknowledging them.
func (t *terminal) forward(now time.Time, i mtp3.Indication) {
	if err := t.server.Ready(); err != nil {
		t.stop(now)
		t.lose(now, fmt.Errorf("m2ua: a message from the link was discarded: %w", err))
		return
	}
	t.tell(Message{Type: Data, Data: i.Message, TTC: t.sgp.ttc(), Priority: i.Priority, Correlation: t.acks.next(now)})
	if !t.acks.wanted {
		t.acknowledge(now, 1)
	}
}

func (t *terminal) acknowledge(now time.Time, n int) {
	if link, ok := t.cfg.Link.(Acknowledger); ok && n > 0 {
		link.Acknowledge(now, n)
	}
}

// followServer stops a link that has no MTP3 left, so that its far end changes over (§1.5.5). It does not
// wait for T(r) if level 2 would then have to acknowledge what the ASP may never have got (§3.3.1.2).
func (t *terminal) followServer(now time.Time) {
	switch _, withholds := t.cfg.Link.(Acknowledger); {
	case t.server.State() == ua.Active:
		return
	case t.server.State() != ua.Pending:
		t.stop(now)
		t.emergency = false
	case withholds && t.acks.outstanding():
		t.fail(now)
	}
	t.bsnAsker, t.retrieval = nil, retrieval{}
	t.acks.forget()
}

func (t *terminal) advance(now time.Time) {
	if deadline.Due(now, t.acks.timer) {
		t.acks.forget()
		t.fail(now)
		t.lose(now, errUnacknowledged)
	}
	if deadline.Due(now, t.retryTimer) {
		t.drain(now)
	}
	if deadline.Due(now, t.congestionTimer) {
		t.congestionTimer = time.Time{}
		t.reportCongestion(now)
	}
}
