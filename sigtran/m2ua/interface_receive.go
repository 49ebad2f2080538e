package m2ua

import (
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// receive handles a message from the gateway. A late answer has no effect.
func (i *Interface) receive(now time.Time, m Message) error {
	i.flush(now)
	defer i.flush(now)
	switch m.Type {
	case Data:
		if m.Correlation.Present { // §3.3.1.2
			i.send(Message{Type: DataAck, Correlation: m.Correlation})
		}
		i.cfg.Notify(now, mtp3.Indication{Kind: mtp3.Received, Message: m.Data, Priority: m.Priority})
	case DataAck:
		i.acks.take(now, m.Correlation.ID)
	case EstablishConfirm:
		i.established(now)
	case ReleaseConfirm, ReleaseIndication:
		i.released(now, m.Type)
	case StateConfirm, StateIndication, CongestionIndication:
		return i.reported(now, m)
	case RetrievalConfirm:
		return i.confirmed(now, m)
	case RetrievalIndication, RetrievalComplete:
		return i.retrieved(now, m)
	default:
		return otherRole(m.Type)
	}
	return nil
}

func (i *Interface) established(now time.Time) {
	if i.suspended() && i.active {
		i.resume(now)
	}
	if !i.establishTimer.IsZero() {
		i.phase, i.establishTimer = inService, time.Time{}
		i.owe(now, mtp3.Indication{Kind: mtp3.InService})
	}
}

func (i *Interface) released(now time.Time, t ua.Type) {
	switch {
	case i.phase == inService, t == ReleaseIndication && !i.establishTimer.IsZero():
		i.fail(now, errReleased)
	case t == ReleaseConfirm && !i.releaseTimer.IsZero():
		i.releaseTimer = time.Time{}
		i.establish(now)
	}
}

func (i *Interface) reported(now time.Time, m Message) error {
	switch {
	case m.Type != StateConfirm && i.asp.ttc():
		return notInTTC(m.Type.String())
	case i.phase != inService:
	case m.Type == CongestionIndication:
		i.owe(now, mtp3.Indication{Kind: mtp3.LinkCongestion, Number: uint32(m.Congestion)})
	case m.Type == StateIndication:
		i.followOutage(now, m.Outage)
	case m.State == ClearOutage:
		i.followOutage(now, LocalRecovered)
	}
	i.asp.link.cfg.Notify(now, Event{Kind: EventReport, Interface: i.cfg.ID, Message: m})
	return nil
}

// followOutage tells MTP3 of an outage at either end of the link, as both are remote to it.
func (i *Interface) followOutage(now time.Time, o Outage) {
	before := i.localOutage || i.remoteOutage
	if o == LocalOutage || o == LocalRecovered {
		i.localOutage = o == LocalOutage
	} else {
		i.remoteOutage = o == RemoteOutage
	}
	switch after := i.localOutage || i.remoteOutage; {
	case after && !before:
		i.owe(now, mtp3.Indication{Kind: mtp3.RemoteOutage})
	case before && !after:
		i.owe(now, mtp3.Indication{Kind: mtp3.RemoteRecovered})
	}
}

// confirmed also takes a sequence number of -1 for a failure, as §5.3.6 draws it.
func (i *Interface) confirmed(now time.Time, m Message) error {
	failed := m.Failed || int32(m.Sequence.ID) < 0
	switch {
	case m.Action == RetrieveMessages:
		if failed {
			i.endRetrieval(now, errNotRetrieved)
		}
	case failed:
		i.endBSN(now, 0, errNotRetrieved)
	case !m.Sequence.Present:
		i.endBSN(now, 0, errNotRetrieved)
		return ua.MissingParameter.Errorf(tagSequence.String(), "missing from the %v", m.Type)
	default:
		i.endBSN(now, m.Sequence.ID, nil)
	}
	return nil
}

// retrieved refuses a message that comes too late, as MTP3 has sent newer ones by then.
func (i *Interface) retrieved(now time.Time, m Message) error {
	if m.Data != nil {
		if i.retrievalTimer.IsZero() {
			return ua.UnexpectedMessage.Errorf("message type", "%v, though no retrieval is under way", m.Type)
		}
		i.retrievalTimer = now.Add(answerTimeout)
		i.cfg.Notify(now, mtp3.Indication{Kind: mtp3.Retrieved, Message: m.Data, Priority: m.Priority})
	}
	if m.Type == RetrievalComplete {
		i.endRetrieval(now, nil)
	}
	return nil
}
