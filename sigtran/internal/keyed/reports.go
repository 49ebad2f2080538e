package keyed

import (
	"cmp"
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

const maxLevel = 3

// reports holds the message that tells of each condition.
var reports = []ua.Type{
	mtp3.Available: ua.DAVA, mtp3.Unavailable: ua.DUNA, mtp3.Restricted: ua.DRST, mtp3.Congested: ua.SCON,
	mtp3.UserUnavailable: ua.DUPU, mtp3.UserUnequipped: ua.DUPU, mtp3.UserInaccessible: ua.DUPU,
}

// Report tells the peer what has become of a destination (§4.5.1), unless the ASP is down. An ASP reports
// only its own congestion.
func (l *Procedures) Report(s mtp3.Status) {
	w := l.start(reports[s.Condition]).Word(ua.TagAffectedPointCode, uint32(s.Destination))
	switch {
	case s.Condition == mtp3.Congested && (s.Level != 0 || l.dialect.LevelMandatory):
		w.Word(l.dialect.Congestion, uint32(s.Level))
	case s.Condition >= mtp3.UserUnavailable:
		w.Word(l.dialect.UserCause, uint32(s.Condition-mtp3.UserUnavailable)<<16|uint32(s.User))
	}
	l.asp.Tell(w)
}

func (l *Procedures) start(t ua.Type) *ua.Builder {
	if l.out.Start(t); l.dialect.Scoped {
		l.out.Optional(l.dialect.Appearance, l.cfg.Appearance).ContextHere()
	}
	return &l.out
}

// Affected returns the destinations of a network management message, or why it is not taken. Reports are
// taken in any state, as some peers send them before the ASP is up.
func (l *Link[K]) Affected(m ua.Message) (ua.Words, error) {
	entries, err := m.MandatoryWords(ua.TagAffectedPointCode)
	switch err = cmp.Or(err, l.asp.CheckContext(m)); {
	case err != nil || m.Type != ua.DAUD:
	case l.cfg.Role == ua.ASP:
		err = ua.UnexpectedMessage.Errorf("message type", "DAUD, but an ASP is not audited")
	case l.State() == ua.Down:
		err = ua.UnexpectedMessage.Errorf("message type", "DAUD before ASPUP")
	}
	return entries, err
}

// Manage handles a network management message about the destinations that Affected returned (§4.5).
func (l *Link[K]) Manage(now time.Time, m ua.Message, entries ua.Words) error {
	if m.Type == ua.DAUD {
		l.answerAudit(entries)
		return nil
	}
	if m.Type != ua.SCON && l.cfg.SharesPool && l.cfg.Role == ua.SGP {
		return ua.UnexpectedMessage.Errorf("message type", "%v, but of a destination an ASP reports only congestion", m.Type)
	}
	status, news, err := l.parseStatus(m, entries)
	if !news {
		return err
	}
	for entry := range entries.All() {
		if a := affected(entry); a.first() > l.cfg.Variant.MaxPointCode() { // the rest of the list still counts
			err = ua.InvalidParameterValue.Errorf("Affected Point Code", "%d is too large for the %v variant", a.pointCode(), l.cfg.Variant)
		} else if status.Destination = a.first(); l.update(now, a, status.Condition) {
			l.cfg.Reported(now, status, a.mask())
		}
	}
	return err
}

// parseStatus reads all of a report but its destinations. The end of a congestion is no news, as MTP
// has no primitive for it (§3.4.4).
func (l *Procedures) parseStatus(m ua.Message, entries ua.Words) (s mtp3.Status, news bool, err error) {
	s.Condition = mtp3.Condition(slices.Index(reports, m.Type))
	switch m.Type {
	case ua.SCON:
		level, err := m.Word(l.dialect.Congestion)
		if l.dialect.LevelMandatory { // only ITU's networks leave the level undefined
			_, err = mandatory(m, l.dialect.Congestion, "Congestion Level")
			level.Present = l.cfg.Variant == mtp3.TTC
		}
		if s.Level = uint8(level.ID); s.Level > maxLevel {
			err = ua.InvalidParameterValue.Errorf("Congestion Level", "%d is not defined", s.Level)
		}
		return s, err == nil && (!level.Present || s.Level != 0), err
	case ua.DUPU:
		word, err := mandatory(m, l.dialect.UserCause, "User/Cause")
		cause, user := word>>16, uint16(word)
		switch {
		case err != nil:
		case len(entries) != 4 || affected(entries.First()).mask() != 0: // §3.4.5
			err = ua.InvalidParameterValue.Errorf("Affected Point Code", "a DUPU is about one destination")
		case cause > uint32(mtp3.UserInaccessible-mtp3.UserUnavailable) || user > 0xFF:
			err = ua.InvalidParameterValue.Errorf("User/Cause", "cause %d of user %d is not defined", cause, user)
		}
		s.Condition, s.User = s.Condition+mtp3.Condition(cause), mtp3.Service(user)
		return s, err == nil, err
	default:
		return s, true, nil
	}
}

// update notes a report, and returns whether the user should hear of it.
func (l *Procedures) update(now time.Time, a affected, c mtp3.Condition) bool {
	if c >= mtp3.Congested {
		return true
	}
	if c != mtp3.Available && l.auditTimer.IsZero() && l.cfg.Role == ua.ASP {
		l.auditTimer = now.Add(auditInterval)
	}
	return l.routes.put(a, c)
}
