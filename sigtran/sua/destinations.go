package sua

import (
	"cmp"
	"encoding/binary"
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

const (
	auditInterval = 10 * time.Second // how often an ASP asks after a destination, lest it miss the DAVA
	maxAffected   = 16               // destinations in one message of ours
	maxLevel      = 3
)

// reports holds the message that tells of each condition.
var reports = []ua.Type{
	mtp3.Available: ua.DAVA, mtp3.Unavailable: ua.DUNA, mtp3.Restricted: ua.DRST, mtp3.Congested: ua.SCON,
	mtp3.UserUnavailable: ua.DUPU, mtp3.UserUnequipped: ua.DUPU, mtp3.UserInaccessible: ua.DUPU,
}

// Report tells the peer what has become of a destination (§3.4), unless the ASP is down. An ASP reports
// only its own congestion.
func (l *Link) Report(s mtp3.Status) {
	w := l.out.Start(reports[s.Condition]).Word(ua.TagAffectedPointCode, uint32(s.Destination))
	if s.Condition == mtp3.Congested {
		w.Word(tagCongestion, uint32(s.Level))
	} else if s.Condition >= mtp3.UserUnavailable {
		w.Word(tagUserCause, uint32(s.Condition-mtp3.UserUnavailable)<<16|uint32(s.User))
	}
	l.asp.Tell(w)
}

// Audit asks the peer for the state of destinations (§3.4.3), unless the ASP is down.
func (l *Link) Audit(destinations ...mtp3.PointCode) {
	for some := range slices.Chunk(destinations, maxAffected) {
		var entries []byte
		for _, pc := range some {
			entries = binary.BigEndian.AppendUint32(entries, uint32(pc))
		}
		l.asp.Tell(l.out.Start(ua.DAUD).Param(ua.TagAffectedPointCode, entries))
	}
}

// SetDestinations replaces [Config.Destinations].
func (l *Link) SetDestinations(destinations []mtp3.PointCode) { l.cfg.Destinations = destinations }

// receiveManagement takes reports on destinations in any state, as some peers send them before the ASP is up.
func (l *Link) receiveManagement(now time.Time, m ua.Message) error {
	entries, err := m.MandatoryWords(ua.TagAffectedPointCode)
	r := reader{Message: m, err: cmp.Or(err, l.asp.CheckContext(m))}
	ssn := uint8(r.optional(tagSSN).ID)
	switch {
	case r.err != nil:
		return r.err
	case m.Type == ua.DAUD && l.cfg.Role == ua.ASP:
		return ua.UnexpectedMessage.Errorf("message type", "DAUD, but an ASP is not audited")
	case (m.Type == ua.DAUD || ssn != 0) && l.State() == ua.Down:
		return ua.UnexpectedMessage.Errorf("message type", "%v before ASPUP", m.Type)
	case ssn != 0 && m.Type != ua.DUPU:
		return l.receiveSubsystem(now, &r, entries, ssn)
	case m.Type == ua.DAUD:
		l.answerAudit(entries)
		return nil
	case m.Type != ua.SCON && l.cfg.Pool != nil && l.cfg.Role == ua.SGP:
		return ua.UnexpectedMessage.Errorf("message type", "%v, but of a destination an ASP reports only congestion", m.Type)
	default:
		return l.receiveReport(now, &r, entries)
	}
}

func (l *Link) receiveReport(now time.Time, r *reader, entries ua.Words) error {
	status := r.status(entries)
	// Level 0 is "no congestion or undefined" (§3.10.24), and only ITU's networks leave it undefined.
	if r.err != nil || status.Condition == mtp3.Congested && status.Level == 0 && l.cfg.Variant == mtp3.TTC {
		return r.err
	}
	for entry := range entries.All() {
		if a := affected(entry); a.first() > l.cfg.Variant.MaxPointCode() { // the rest of the list still counts
			r.fail(ua.InvalidParameterValue.Errorf("Affected Point Code", "%d is too large for the %v variant", a.pointCode(), l.cfg.Variant))
		} else if status.Destination = a.first(); l.update(now, a, status.Condition) {
			l.cfg.Notify(now, Event{Kind: m3ua.EventStatus, Status: status, Mask: a.mask()})
		}
	}
	return r.err
}

// status reads all of a report but its destinations.
func (r *reader) status(entries ua.Words) (s mtp3.Status) {
	s.Condition = mtp3.Condition(slices.Index(reports, r.Type))
	switch r.Type {
	case ua.SCON:
		if s.Level = uint8(r.mandatory(tagCongestion, "Congestion Level")); s.Level > maxLevel {
			r.fail(ua.InvalidParameterValue.Errorf("Congestion Level", "%d is not defined", s.Level))
		}
	case ua.DUPU:
		word := r.mandatory(tagUserCause, "User/Cause")
		cause, user := word>>16, uint16(word)
		if len(entries) != 4 || affected(entries.First()).mask() != 0 {
			r.fail(ua.InvalidParameterValue.Errorf("Affected Point Code", "a DUPU is about one destination"))
		} else if cause > uint32(mtp3.UserInaccessible-mtp3.UserUnavailable) || user > 0xFF {
			r.fail(ua.InvalidParameterValue.Errorf("User/Cause", "cause %d of user %d is not defined", cause, user))
		}
		s.Condition, s.User = s.Condition+mtp3.Condition(cause), mtp3.Service(user)
	default:
	}
	return s
}

// update notes a report, and returns whether the user should hear of it.
func (l *Link) update(now time.Time, a affected, c mtp3.Condition) bool {
	if c >= mtp3.Congested {
		return true
	}
	if c != mtp3.Available && l.auditTimer.IsZero() && l.cfg.Role == ua.ASP {
		l.auditTimer = now.Add(auditInterval)
	}
	return l.routes.put(a, c)
}

// audit asks after every configured destination that is impaired, and after the next few of the others.
func (l *Link) audit(now time.Time) {
	available := func(pc mtp3.PointCode) bool { return l.routes.of(pc) == mtp3.Available }
	due := slices.DeleteFunc(slices.Clone(l.cfg.Destinations), available)
	highest, most := l.cfg.Variant.MaxPointCode(), len(due)+maxAffected
	for i := mtp3.PointCode(0); i <= highest && len(due) < most; i++ {
		if l.audited = (l.audited + 1) & highest; !available(l.audited) && !slices.Contains(l.cfg.Destinations, l.audited) {
			due = append(due, l.audited)
		}
	}
	if l.auditTimer = (time.Time{}); len(due) > 0 {
		l.auditTimer = now.Add(auditInterval)
		l.Audit(due...)
	}
}

func (l *Link) answerAudit(entries ua.Words) {
	for entry := range entries.All() {
		if !slices.Contains(l.cfg.Serves, mtp3.PointCode(entry)) {
			l.asp.Tell(l.out.Start(ua.DUNA).Word(ua.TagAffectedPointCode, entry))
		}
		for _, pc := range l.cfg.Serves {
			if !affected(entry).covers(pc) {
				continue
			}
			s := l.status(pc)
			if l.Report(s); s.Condition >= mtp3.Congested { // it is still reached
				l.Report(mtp3.Status{Destination: pc})
			}
		}
	}
}

// reportImpaired warns an ASP that has just gone active.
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
