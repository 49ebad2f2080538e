package m3ua

import (
	"errors"
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// auditInterval is how often an ASP asks after a destination that is unavailable, lest it miss the
// DAVA (§4.5.3).
const auditInterval = 10 * time.Second

const (
	tagUserCause  ua.Tag = 0x0204
	tagCongestion ua.Tag = 0x0205
)

var (
	errCongested  = errors.New("the destination is congested")
	errNoUserPart = errors.New("the user part is unavailable at the destination")
)

// affected is an entry of the Affected Point Code parameter: a count of wild low bits, and a point
// code (§3.4.1).
type affected uint32

func (a affected) covers(pc mtp3.PointCode) bool {
	wild := a >> 24
	return a&0xFFFFFF>>wild == affected(pc)>>wild
}

// receiveManagement handles SS7 signalling network management (§4.5). It does so in any state, as some
// peers report on their destinations before the ASP is up.
func (l *Link) receiveManagement(now time.Time, m ua.Message) error {
	entries, err := m.MandatoryWords(ua.TagAffectedPointCode)
	if err == nil {
		err = l.asp.CheckContext(m)
	}
	if err != nil {
		return err
	}
	if m.Type == ua.DAUD {
		return l.answerAudit(entries)
	}
	if !concernsUs(m) {
		return nil
	}
	for _, pc := range l.cfg.Destinations {
		for entry := range entries.All() {
			if affected(entry).covers(pc) {
				l.update(now, m.Type, pc)
				break
			}
		}
	}
	return nil
}

// concernsUs is false for the end of a congestion (§3.4.4), and for news of another user part (§3.4.5).
func concernsUs(m ua.Message) bool {
	if level, _ := m.Words(tagCongestion); m.Type == ua.SCON && level != nil {
		return uint8(level.First()) != 0
	}
	if user, _ := m.Words(tagUserCause); m.Type == ua.DUPU && user != nil {
		return uint16(user.First()) == uint16(mtp3.SCCP)
	}
	return true
}

func (l *Link) update(now time.Time, t ua.Type, pc mtp3.PointCode) {
	e := Event{Kind: EventStatus, Destination: pc}
	switch {
	case t == ua.SCON:
		e.Err = errCongested
	case t == ua.DUPU:
		e.Err = errNoUserPart
	case (t == ua.DUNA) == l.unavailable[pc]:
		return
	case t == ua.DUNA:
		e.Kind, l.unavailable[pc] = EventPause, true
		if l.auditTimer.IsZero() && l.cfg.Role == ua.ASP {
			l.auditTimer = now.Add(auditInterval)
		}
	default: // a restricted route is still a route
		e.Kind = EventResume
		delete(l.unavailable, pc)
	}
	l.cfg.Notify(now, e)
}

func (l *Link) audit(now time.Time) {
	l.auditTimer = time.Time{}
	for _, pc := range l.cfg.Destinations {
		if l.unavailable[pc] {
			l.auditTimer = now.Add(auditInterval)
			l.tell(ua.DAUD, uint32(pc))
		}
	}
}

func (l *Link) answerAudit(entries ua.Words) error {
	if l.cfg.Role == ua.ASP {
		return ua.UnexpectedMessage.Errorf("message type", "DAUD, but an ASP is not audited")
	}
	for entry := range entries.All() {
		if !slices.Contains(l.cfg.Serves, mtp3.PointCode(entry)) {
			l.tell(ua.DUNA, entry)
		}
		for _, pc := range l.cfg.Serves {
			if affected(entry).covers(pc) {
				l.tell(ua.DAVA, uint32(pc))
			}
		}
	}
	return nil
}

// tell sends a management message, unless the ASP is down (§4.3.4.1).
func (l *Link) tell(t ua.Type, entry uint32) {
	if l.State() != ua.Down {
		l.cfg.Send(0, l.asp.Compose(t).Word(ua.TagAffectedPointCode, entry).Bytes())
	}
}
