package m3ua

import (
	"cmp"
	"encoding/binary"
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

const (
	// auditInterval is how often an ASP asks after a destination, lest it miss the DAVA (§4.5.3).
	auditInterval = 10 * time.Second
	// maxAffected is how many destinations one message of ours names (TTC TR-1005 §5.3.6.1.4).
	maxAffected = 16
	maxLevel    = 3
)

const (
	tagUserCause  ua.Tag = 0x0204
	tagCongestion ua.Tag = 0x0205
)

// reports holds the message that tells of each condition.
var reports = []ua.Type{
	mtp3.Available: ua.DAVA, mtp3.Unavailable: ua.DUNA, mtp3.Restricted: ua.DRST, mtp3.Congested: ua.SCON,
	mtp3.UserUnavailable: ua.DUPU, mtp3.UserUnequipped: ua.DUPU, mtp3.UserInaccessible: ua.DUPU,
}

// Report tells the peer what has become of a destination (§4.5.1), unless the ASP is down. An ASP reports
// only its own congestion.
func (l *Link) Report(s mtp3.Status) {
	w := l.about(reports[s.Condition], uint32(s.Destination))
	switch {
	case s.Condition == mtp3.Congested && s.Level != 0:
		w.Word(tagCongestion, uint32(s.Level))
	case s.Condition >= mtp3.UserUnavailable:
		w.Word(tagUserCause, uint32(s.Condition-mtp3.UserUnavailable)<<16|uint32(s.User))
	}
	l.asp.Tell(w)
}

// Audit asks the peer for the state of destinations (§4.5.3), unless the ASP is down.
func (l *Link) Audit(destinations ...mtp3.PointCode) {
	for some := range slices.Chunk(destinations, maxAffected) {
		var entries []byte
		for _, pc := range some {
			entries = binary.BigEndian.AppendUint32(entries, uint32(pc))
		}
		l.asp.Tell(start(&l.out, ua.DAUD, l.cfg.Appearance).Param(ua.TagAffectedPointCode, entries))
	}
}

// SetDestinations replaces [Config.Destinations].
func (l *Link) SetDestinations(destinations []mtp3.PointCode) { l.cfg.Destinations = destinations }

func (l *Link) about(t ua.Type, entry uint32) *ua.Builder {
	return start(&l.out, t, l.cfg.Appearance).Word(ua.TagAffectedPointCode, entry)
}

// receiveManagement handles SS7 signalling network management (§4.5). It takes reports in any state, as
// some peers send them before the ASP is up.
func (l *Link) receiveManagement(now time.Time, m ua.Message) error {
	entries, err := m.MandatoryWords(ua.TagAffectedPointCode)
	if err = cmp.Or(err, l.asp.CheckContext(m), checkAppearance(m, l.cfg.Appearance)); err != nil {
		return err
	}
	if m.Type == ua.DAUD {
		return l.answerAudit(entries)
	}
	if m.Type != ua.SCON && l.cfg.Pool != nil && l.cfg.Role == ua.SGP {
		return ua.UnexpectedMessage.Errorf("message type", "%v, but an ASP reports only congestion", m.Type)
	}
	status, news, err := parseStatus(m, entries)
	if !news {
		return err
	}
	for entry := range entries.All() {
		if a := affected(entry); a.first() > l.cfg.Variant.MaxPointCode() { // the rest of the list still counts
			err = ua.InvalidParameterValue.Errorf("Affected Point Code", "%d is too large for the %v variant", a.pointCode(), l.cfg.Variant)
		} else if status.Destination = a.first(); l.update(now, a, status.Condition) {
			l.cfg.Notify(now, Event{Kind: EventStatus, Status: status, Mask: a.mask()})
		}
	}
	return err
}

// parseStatus reads all of a report but its destinations. The end of a congestion is no news, as MTP
// has no primitive for it (§3.4.4).
func parseStatus(m ua.Message, entries ua.Words) (s mtp3.Status, news bool, err error) {
	s.Condition = mtp3.Condition(slices.Index(reports, m.Type))
	switch m.Type {
	case ua.SCON:
		level, err := m.Word(tagCongestion)
		if s.Level = uint8(level.ID); s.Level > maxLevel {
			err = ua.InvalidParameterValue.Errorf("Congestion Indications", "level %d is not defined", s.Level)
		}
		return s, err == nil && (!level.Present || s.Level != 0), err
	case ua.DUPU:
		word, err := m.MandatoryWord(tagUserCause)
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
func (l *Link) update(now time.Time, a affected, c mtp3.Condition) bool {
	if c >= mtp3.Congested {
		return true
	}
	if c != mtp3.Available && l.auditTimer.IsZero() && l.cfg.Role == ua.ASP {
		l.auditTimer = now.Add(auditInterval)
	}
	paused, restricted := l.unavailable.put(a, c == mtp3.Unavailable), l.restricted.put(a, c == mtp3.Restricted)
	return paused || restricted
}

// audit asks after every configured destination that is impaired, and after the next few of the others.
func (l *Link) audit(now time.Time) {
	impaired := func(pc mtp3.PointCode) bool { return l.unavailable.has(pc) || l.restricted.has(pc) }
	due := slices.DeleteFunc(slices.Clone(l.cfg.Destinations), func(pc mtp3.PointCode) bool { return !impaired(pc) })
	highest, most := l.cfg.Variant.MaxPointCode(), len(due)+maxAffected
	for i := mtp3.PointCode(0); i <= highest && len(due) < most; i++ {
		if l.audited = (l.audited + 1) & highest; impaired(l.audited) && !slices.Contains(l.cfg.Destinations, l.audited) {
			due = append(due, l.audited)
		}
	}
	if l.auditTimer = (time.Time{}); len(due) > 0 {
		l.auditTimer = now.Add(auditInterval)
		l.Audit(due...)
	}
}

func (l *Link) answerAudit(entries ua.Words) error {
	switch {
	case l.cfg.Role == ua.ASP:
		return ua.UnexpectedMessage.Errorf("message type", "DAUD, but an ASP is not audited")
	case l.State() == ua.Down:
		return ua.UnexpectedMessage.Errorf("message type", "DAUD before ASPUP")
	}
	for entry := range entries.All() {
		if !slices.Contains(l.cfg.Serves, mtp3.PointCode(entry)) {
			l.asp.Tell(l.about(ua.DUNA, entry))
		}
		for _, pc := range l.cfg.Serves {
			if !affected(entry).covers(pc) {
				continue
			}
			s := l.status(pc)
			if l.Report(s); s.Condition >= mtp3.Congested { // it is still reached (§4.5.3)
				l.Report(mtp3.Status{Destination: pc})
			}
		}
	}
	return nil
}

// reportImpaired warns an ASP that has just gone active (§4.5.1).
func (l *Link) reportImpaired() {
	for _, pc := range l.cfg.Serves {
		if s := l.status(pc); s.Condition != mtp3.Available {
			l.Report(s)
		}
	}
}

func (l *Link) status(pc mtp3.PointCode) (s mtp3.Status) {
	if l.cfg.Status != nil {
		s = l.cfg.Status(pc)
	}
	s.Destination = pc
	return s
}
