package m2ua

import (
	"errors"
	"fmt"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// establishInterval, of our own choosing, is how often an Establish Request is repeated (§3.3.1.3).
const establishInterval = 10 * time.Second

// ErrUnreachable is why a link is out of service, and nothing can be retrieved from it, once the ASP has
// ceased to be active for it.
var ErrUnreachable = errors.New("m2ua: the ASP is not active at the gateway")

var (
	errOutOfService = errors.New("m2ua: the link is out of service")
	errReleased     = errors.New("m2ua: the gateway reports the link out of service")
	errNotRetrieved = errors.New("m2ua: the gateway could not retrieve")
	errNoAnswer     = errors.New("m2ua: the gateway did not answer the Retrieval Request")
)

// phase is the state of a signalling link.
type phase uint8

const (
	outOfService phase = iota
	aligning
	inService
)

// Interface is a gateway's signalling link, as the MTP3 of an ASP uses it. It is an [mtp3.Level2].
//
// Messages that the link had accepted can be Received after Stop, though not after the BSNT that counts them.
type Interface struct {
	cfg  InterfaceConfig
	asp  *ASP
	id   ua.Context // on the present association
	flow uint8
	acks acks

	phase    phase
	active   bool // the ASP is, for this interface
	intact   bool // and has been since the link was established, so the gateway's buffers are ours
	answered bool // its registration is

	emergency, toldEmergency  bool
	localOutage, remoteOutage bool // at the gateway, and at the link's far end

	recoveryTimer time.Time // runs while the link is in service without its association
	waiting       []held    // for it to return, or else to be retrieved

	// Each timer runs while its request is unanswered.
	establishTimer, releaseTimer, bsnTimer, retrievalTimer time.Time

	owed     []mtp3.Indication // not to be given within a call from MTP3
	owedFrom time.Time
}

var _ mtp3.Level2 = (*Interface)(nil)

// Start establishes the link, as soon as the ASP is active for it. TTC has no emergency alignment.
func (i *Interface) Start(now time.Time, emergency bool) {
	if i.phase != outOfService {
		return
	}
	i.phase, i.emergency, i.intact = aligning, emergency && !i.asp.ttc(), false
	i.owed, i.waiting, i.bsnTimer, i.retrievalTimer = nil, nil, time.Time{}, time.Time{}
	i.establish(now)
}

// establish waits for a release to be confirmed, so that no old answer is taken for a new one.
func (i *Interface) establish(now time.Time) {
	if i.phase != aligning || !i.active || !i.releaseTimer.IsZero() {
		return
	}
	if i.emergency {
		i.send(Message{Type: StateRequest, State: SetEmergency})
	} else if i.toldEmergency {
		i.send(Message{Type: StateRequest, State: ClearEmergency})
	}
	i.toldEmergency, i.intact, i.establishTimer = i.emergency, true, now.Add(establishInterval)
	i.send(Message{Type: EstablishRequest})
}

// Stop releases the link.
func (i *Interface) Stop(now time.Time) {
	if i.phase != outOfService {
		i.leaveService()
		i.release(now)
	}
}

func (i *Interface) release(now time.Time) {
	if i.active && i.releaseTimer.IsZero() {
		i.releaseTimer = now.Add(answerTimeout)
		i.send(Message{Type: ReleaseRequest})
	}
}

func (i *Interface) leaveService() {
	i.phase, i.establishTimer, i.recoveryTimer = outOfService, time.Time{}, time.Time{}
	i.localOutage, i.remoteOutage = false, false
	i.acks.forget()
}

func (i *Interface) fail(now time.Time, cause error) {
	i.leaveService()
	i.owe(now, mtp3.Indication{Kind: mtp3.OutOfService, Err: cause})
}

// Send gives the gateway a message: its SIO and its SIF. Only TTC carries the priority.
func (i *Interface) Send(now time.Time, message []byte, priority uint8) error {
	switch {
	case len(message) == 0 || len(message) > maxData:
		return fmt.Errorf("m2ua: a message of %d octets, where a signalling link takes 1 to %d", len(message), maxData)
	case i.phase != inService:
		return errOutOfService
	case i.suspended():
		return i.keep(message, priority)
	case i.asp.link.cfg.Congested != nil && i.asp.link.cfg.Congested():
		return ua.ErrCongested
	}
	i.sendData(now, message, priority)
	return nil
}

func (i *Interface) sendData(now time.Time, message []byte, priority uint8) {
	i.send(Message{Type: Data, Data: message, TTC: i.asp.ttc(), Priority: priority, Correlation: i.acks.next(now)})
}

// RetrieveBSNT asks the gateway for the number of the last message that the link accepted.
func (i *Interface) RetrieveBSNT(now time.Time) {
	if !i.intact {
		i.owe(now, mtp3.Indication{Kind: mtp3.BSNT, Err: ErrUnreachable})
		return
	}
	i.bsnTimer = now.Add(answerTimeout)
	i.send(Message{Type: RetrievalRequest, Action: RetrieveBSN})
}

// Retrieve asks the gateway for the messages after number fsnc. If that is negative, the request has no
// number, which our own gateway takes to mean those that were never sent.
func (i *Interface) Retrieve(now time.Time, fsnc int32) {
	if !i.intact {
		i.handBack(now)
		return
	}
	i.retrievalTimer = now.Add(answerTimeout)
	i.send(Message{Type: RetrievalRequest, Action: RetrieveMessages, Sequence: ua.Optional{ID: uint32(fsnc), Present: fsnc >= 0}})
}

// Request sends a State Request, whose confirmation comes as an EventReport.
func (i *Interface) Request(s State) error {
	switch {
	case s > CongestionDiscard || i.asp.ttc() && !s.inTTC():
		return fmt.Errorf("m2ua: the %v variant has no request %q", i.asp.cfg.Variant, s)
	case !i.active:
		return ErrUnreachable
	}
	i.toldEmergency = i.toldEmergency || s == SetEmergency
	i.send(Message{Type: StateRequest, State: s})
	return nil
}

func (i *Interface) context() ua.Context { return i.id }

func (i *Interface) send(m Message) {
	l := i.asp.link
	l.asp.Reply(i.id, i.flow, m.Append(&l.out))
}

func (i *Interface) endBSN(now time.Time, number uint32, err error) {
	if !i.bsnTimer.IsZero() {
		i.bsnTimer = time.Time{}
		i.owe(now, mtp3.Indication{Kind: mtp3.BSNT, Number: number, Err: err})
	}
}

func (i *Interface) endRetrieval(now time.Time, err error) {
	if !i.retrievalTimer.IsZero() {
		i.retrievalTimer = time.Time{}
		i.owe(now, mtp3.Indication{Kind: mtp3.RetrievalComplete, Err: err})
	}
}

func (i *Interface) owe(now time.Time, indication mtp3.Indication) {
	i.owed, i.owedFrom = append(i.owed, indication), now
}

func (i *Interface) flush(now time.Time) {
	for len(i.owed) > 0 {
		next := i.owed[0]
		i.owed = i.owed[1:]
		i.cfg.Notify(now, next)
	}
}

func (i *Interface) deadline() time.Time {
	if len(i.owed) > 0 {
		return i.owedFrom
	}
	return deadline.Earliest(i.establishTimer, i.releaseTimer, i.bsnTimer, i.retrievalTimer, i.recoveryTimer, i.acks.timer)
}

func (i *Interface) advance(now time.Time) {
	if deadline.Due(now, i.recoveryTimer) {
		i.fail(now, ErrUnreachable)
		i.release(now)
	}
	if deadline.Due(now, i.acks.timer) {
		i.fail(now, errUnacknowledged)
		i.release(now)
	}
	if deadline.Due(now, i.releaseTimer) {
		i.releaseTimer = time.Time{}
		i.establish(now)
	}
	if deadline.Due(now, i.establishTimer) {
		i.establish(now)
	}
	if deadline.Due(now, i.bsnTimer) {
		i.endBSN(now, 0, errNoAnswer)
	}
	if deadline.Due(now, i.retrievalTimer) {
		i.endRetrieval(now, errNoAnswer)
	}
	i.flush(now)
}
