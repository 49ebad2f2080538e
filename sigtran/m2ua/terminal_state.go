package m2ua

import (
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// levels is how congested a link is (§3.3.1.8).
type levels struct{ status, discard uint8 }

// control confirms a State Request only if it was carried out (§3.3.1.5).
func (t *terminal) control(now time.Time, l *Link, s State) error {
	controller, ok := t.cfg.Link.(Controller)
	switch {
	case t.sgp.ttc() && !s.inTTC():
		return notInTTC("request to " + s.String())
	case s == SetEmergency || s == ClearEmergency:
		t.emergency = s == SetEmergency
	case s == Audit:
		t.audit(l)
	case !ok || !controller.Control(now, s):
		return ua.InvalidParameterValue.Errorf(tagState.String(), "the link cannot do %q", s)
	case s == SetOutage || s == ClearOutage:
		t.askedOutage = s == SetOutage
	case s == FlushBuffers:
		t.backlog = nil
	}
	t.reply(l, Message{Type: StateConfirm, State: s})
	if s == ClearOutage && t.ownOutage {
		t.reply(l, Message{Type: StateIndication, Outage: LocalOutage})
	}
	return nil
}

// audit repeats the indications that led to the link's state (§5.3.8). One that is aligning will have its own.
func (t *terminal) audit(l *Link) {
	switch t.phase {
	case outOfService:
		t.reply(l, Message{Type: ReleaseIndication})
	case inService:
		t.reply(l, Message{Type: EstablishConfirm})
	}
	if t.congestion != (levels{}) {
		t.reply(l, t.congestionIndication())
	}
	if t.remoteOutage {
		t.reply(l, Message{Type: StateIndication, Outage: RemoteOutage})
	}
	if t.askedOutage || t.ownOutage {
		t.reply(l, Message{Type: StateIndication, Outage: LocalOutage})
	}
}

func (t *terminal) report(now time.Time, i mtp3.Indication) {
	switch i.Kind {
	case mtp3.RemoteOutage:
		t.remoteOutage = true
		t.tell(Message{Type: StateIndication, Outage: RemoteOutage})
	case mtp3.RemoteRecovered:
		t.remoteOutage = false
		t.tell(Message{Type: StateIndication, Outage: RemoteRecovered})
	default:
		t.congestion.status = uint8(min(i.Number, maxLevel))
		t.reportCongestion(now)
	}
}

// reportCongestion tells only of changes, and not too often (§3.3.1.8).
func (t *terminal) reportCongestion(now time.Time) {
	if t.congestion != t.toldCongestion && t.congestionTimer.IsZero() {
		t.toldCongestion, t.congestionTimer = t.congestion, now.Add(congestionInterval)
		t.tell(t.congestionIndication())
	}
}

func (t *terminal) congestionIndication() Message {
	return Message{
		Type: CongestionIndication, Congestion: t.congestion.status, Discard: ua.Optional{ID: uint32(t.congestion.discard), Present: t.discards},
	}
}

// setOutage reports no recovery while the outage that the ASP asked for lasts.
func (t *terminal) setOutage(out bool) {
	if out == t.ownOutage {
		return
	}
	switch t.ownOutage = out; {
	case t.phase != inService:
	case out:
		t.tell(Message{Type: StateIndication, Outage: LocalOutage})
	case !t.askedOutage:
		t.tell(Message{Type: StateIndication, Outage: LocalRecovered})
	}
}
