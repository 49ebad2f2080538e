package m2pa

import (
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// enter moves to a state of alignment, and starts its timer.
func (l *Link) enter(now time.Time, s state, limit time.Duration) {
	l.state, l.timer, l.provingTimer = s, deadline.After(now, limit), time.Time{}
}

func (l *Link) align(now time.Time) {
	l.enter(now, stateNotAligned, l.cfg.T2)
	l.sendStatus(statusStream, Alignment)
}

func (l *Link) aligned(now time.Time) {
	l.peerReady, l.peerOutage = false, false
	l.enter(now, stateAligned, l.cfg.T3)
	l.sendProving(now)
}

func (l *Link) prove(now time.Time) {
	period := l.cfg.T4Normal
	if l.emergency || l.peerEmergency {
		period = l.cfg.T4Emergency
	}
	l.enter(now, stateProving, period)
	l.sendProving(now)
}

func (l *Link) sendProving(now time.Time) {
	if l.state == stateProving {
		l.provingTimer = now.Add(l.cfg.ProvingInterval)
	}
	if l.emergency {
		l.sendStatus(statusStream, ProvingEmergency)
	} else {
		l.sendStatus(statusStream, ProvingNormal)
	}
}

func (l *Link) enterService(now time.Time) {
	l.enter(now, stateInService, 0)
	l.open = true
	l.post(now, mtp3.Indication{Kind: mtp3.InService})
	if l.peerOutage {
		l.post(now, mtp3.Indication{Kind: mtp3.RemoteOutage})
	}
}

func (l *Link) alignmentTimeout(now time.Time) {
	switch {
	case !l.connected:
		l.fail(now, layer.Errorf("T2", "no association within %v", l.cfg.T2))
	case l.state == stateNotAligned:
		l.fail(now, layer.Errorf("T2", "the peer did not begin alignment within %v", l.cfg.T2))
	case l.state == stateAligned:
		l.fail(now, layer.Errorf("T3", "the peer did not begin proving within %v", l.cfg.T3))
	case l.state == stateAlignedReady:
		l.fail(now, layer.Errorf("T1", "the peer was not ready within %v", l.cfg.T1))
	default:
		l.enter(now, stateAlignedReady, l.cfg.T1)
		if l.sendStatus(statusStream, Ready); l.peerReady {
			l.enterService(now)
		}
	}
}

func (l *Link) refuse(now time.Time, cause error) {
	if l.state == stateOutOfService {
		l.sendStatus(statusStream, OutOfService)
	} else {
		l.fail(now, cause)
	}
}

// receiveStatus follows Q.703 §7, but for the peer saying each thing only once (§4.1.3).
func (l *Link) receiveStatus(now time.Time, stream uint16, m Message) error {
	switch s := m.Status; {
	case l.cfg.Variant == mtp3.TTC && (s == ProcessorOutage || s == ProcessorRecovered):
		return layer.Errorf("state", "TTC has no %v", s)
	case l.state == stateOutOfService || !l.connected:
	case l.state == stateNotAligned:
		if s <= ProvingEmergency {
			l.peerEmergency = s == ProvingEmergency
			l.aligned(now)
		}
	case s == OutOfService:
		l.fail(now, layer.Errorf("state", "the peer has taken the link out of service"))
	case s == Alignment && l.state >= stateAlignedReady:
		l.fail(now, layer.Errorf("state", "the peer has begun alignment again"))
	case l.state == stateInService:
		l.statusInService(now, stream, m)
	default:
		l.statusInAlignment(now, m)
	}
	return nil
}

func (l *Link) statusInAlignment(now time.Time, m Message) {
	switch m.Status {
	case Alignment:
		if l.state == stateProving {
			l.aligned(now)
		}
		return
	case ProvingNormal, ProvingEmergency:
	case Ready:
		l.peerReady = true
	case ProcessorOutage, ProcessorRecovered:
		l.peerReady, l.peerOutage = true, m.Status == ProcessorOutage
	default:
		return
	}
	// Peers differ in the number that they start from, and this tells it (§4.2.1).
	l.accepted, l.acknowledged = m.FSN, m.FSN
	hastened := m.Status == ProvingEmergency && !l.peerEmergency && !l.emergency
	l.peerEmergency = l.peerEmergency || m.Status == ProvingEmergency
	switch {
	case l.state == stateAligned, l.state == stateProving && hastened:
		l.prove(now)
	case l.state == stateAlignedReady && l.peerReady:
		l.enterService(now)
		l.peerReady = m.Status == Ready
	}
}

func (l *Link) statusInService(now time.Time, stream uint16, m Message) {
	switch m.Status {
	case ProvingNormal, ProvingEmergency:
		if l.peerReady { // or else the data stream has overtaken it
			l.fail(now, layer.Errorf("state", "the peer has begun proving again"))
		}
	case Ready:
		if stream == statusStream {
			l.peerReady = true
		} else {
			l.resynchronise(now, m.BSN)
		}
	case Busy, BusyEnded:
		l.queue.acknowledge(m.BSN)
		l.receiveBusy(now, m.Status == Busy)
	default:
		l.queue.acknowledge(m.BSN)
		l.receiveOutage(now, m.Status == ProcessorOutage)
	}
}
