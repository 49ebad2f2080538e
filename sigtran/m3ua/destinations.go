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
			l.cfg.Send(0, l.asp.Compose(ua.DAUD).Word(ua.TagAffectedPointCode, uint32(pc)).Bytes())
		}
	}
}

func (l *Link) answerAudit(entries ua.Words) error {
	if l.cfg.Role == ua.ASP {
		return ua.UnexpectedMessage.Errorf("message type", "DAUD, but an ASP is not audited")
	}
	for entry := range entries.All() {
		answer := ua.DUNA
		if slices.ContainsFunc(l.cfg.Serves, affected(entry).covers) {
			answer = ua.DAVA
		}
		l.cfg.Send(0, l.asp.Compose(answer).Word(ua.TagAffectedPointCode, entry).Bytes())
	}
	return nil
}
