package m2pa

import (
	"bytes"
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// SetBusy asks the peer of a link in service to send no more, or lets it go on (§4.1.5). What is on its way
// is still delivered. The peer gives the link up after its T6.
func (l *Link) SetBusy(_ time.Time, busy bool) {
	if l.state != stateInService || busy == l.busy {
		return
	}
	if l.busy = busy; busy {
		l.sendStatus(statusStream, Busy)
		return
	}
	l.sendStatus(statusStream, BusyEnded)
	l.sendAcknowledgement()
}

func (l *Link) receiveBusy(now time.Time, busy bool) {
	if l.peerBusy && !busy {
		l.t6, l.t7From = time.Time{}, now
	}
	l.peerBusy = busy
}

// SetOutage begins or ends a local processor outage on a link in service (§4.1.4). Messages that arrive
// during it are held, and are delivered when it ends, unless [Link.Flush] comes first.
func (l *Link) SetOutage(now time.Time, outage bool) error {
	switch {
	case l.cfg.Variant == mtp3.TTC:
		return errExcluded
	case l.state != stateInService:
		return ErrOutOfService
	case outage == l.outage:
	case outage:
		l.outage = true
		l.sendStatus(dataStream, ProcessorOutage)
	default:
		for _, e := range l.held {
			l.post(now, mtp3.Indication{Kind: mtp3.Received, Message: e.data})
		}
		l.accepted = (l.accepted + uint32(len(l.held))) & sequenceMask
		l.outage, l.held = false, nil
		l.awaitReady(now, ProcessorRecovered)
	}
	return nil
}

// Flush discards what a processor outage at either end has left to grow old: the messages that are held,
// and those that are unsent or unacknowledged (§4.1.4). It may be called until traffic resumes.
func (l *Link) Flush(now time.Time) error {
	if !l.outage && !l.peerOutage && len(l.awaited) == 0 {
		return errNoOutage
	}
	l.held = nil
	l.queue.flush()
	l.checkCongestion(now)
	return nil
}

func (l *Link) hold(now time.Time, m Message) {
	if len(l.held) >= maxQueued {
		l.fail(now, layer.Errorf("data", "the peer sent more than %d messages during a processor outage", maxQueued))
		return
	}
	l.held = append(l.held, entry{data: bytes.Clone(m.Data)})
}

func (l *Link) receiveOutage(now time.Time, outage bool) {
	if outage == l.peerOutage {
		return
	}
	if l.peerOutage = outage; outage {
		l.post(now, mtp3.Indication{Kind: mtp3.RemoteOutage})
		return
	}
	l.post(now, mtp3.Indication{Kind: mtp3.RemoteRecovered})
	l.awaitReady(now, Ready)
}

// awaitReady sends a status that the peer answers with Ready. Traffic waits for that, as only its BSN
// accounts for all that we have sent.
func (l *Link) awaitReady(now time.Time, s Status) {
	if len(l.awaited) >= maxAwaited {
		l.fail(now, layer.Errorf("state", "%d processor outages have ended with no Ready", maxAwaited))
		return
	}
	l.awaited, l.readyTimer = append(l.awaited, s), now.Add(l.cfg.T7)
	l.sendStatus(dataStream, s)
}

// resynchronise handles the Ready that ends a processor outage. What the peer discarded is sent again.
func (l *Link) resynchronise(now time.Time, bsn uint32) {
	if len(l.awaited) == 0 {
		return
	}
	if !l.queue.acknowledge(bsn) && !l.queue.passed(bsn) { // the other stream may have brought a later BSN
		l.fail(now, layer.Errorf("BSN", "%d in a Ready is outside %d to %d", bsn, l.queue.base, l.queue.fsn()))
		return
	}
	answered := l.awaited[0]
	if l.awaited = l.awaited[1:]; len(l.awaited) == 0 {
		l.queue.sent, l.readyTimer = 0, time.Time{}
	}
	if answered == ProcessorRecovered {
		l.sendStatus(dataStream, Ready)
	}
}
