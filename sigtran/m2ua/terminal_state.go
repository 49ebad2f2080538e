package m2ua

import (
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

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
		t.localOutage = s == SetOutage
	case s == FlushBuffers:
		t.backlog = nil
	}
	t.reply(l, Message{Type: StateConfirm, State: s})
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
	if t.congestion > 0 {
		t.reply(l, Message{Type: CongestionIndication, Congestion: t.congestion})
	}
	if t.remoteOutage {
		t.reply(l, Message{Type: StateIndication, Outage: RemoteOutage})
	}
	if t.localOutage {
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
		t.congestion = uint8(min(i.Number, maxLevel))
		t.reportCongestion(now)
	}
}

// reportCongestion tells only of changes, and not too often (§3.3.1.8).
func (t *terminal) reportCongestion(now time.Time) {
	if t.congestion != t.toldCongestion && t.congestionTimer.IsZero() {
		t.toldCongestion, t.congestionTimer = t.congestion, now.Add(congestionInterval)
		t.tell(Message{Type: CongestionIndication, Congestion: t.congestion})
	}
}
