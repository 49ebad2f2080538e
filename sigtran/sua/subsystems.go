package sua

import (
	"cmp"
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// SCCP management (Q.713 §5): a format identifier, the affected subsystem and point code, and a
// multiplicity indicator. SSC adds a congestion level.
const (
	managementSSN      = 1
	managementSize     = 5
	managementPriority = 3
	maxRestriction     = 7 // §3.10.24
)

// format is the format identifier of SCCP management.
type format uint8

const (
	ssa format = 1 + iota
	ssp
	sst
	sor
	sog
	ssc
)

// counterparts holds the message that stands for each format, when it has an SSN (§3.4). An SOR has an SMI too.
var counterparts = []ua.Type{ssa: ua.DAVA, ssp: ua.DUNA, sst: ua.DAUD, sor: ua.DRST, sog: ua.DRST, ssc: ua.SCON}

// subsystemState is what SCCP management and SUA's network management both say.
type subsystemState struct {
	format   format
	affected sccp.Entity
	level    uint8
}

// subsystemState reads u as SCCP management, unless it is something else or has yet to be translated.
func (u *Unitdata) subsystemState(v mtp3.Variant) (s subsystemState, ok bool) {
	b := u.Data
	if u.Returned || u.Segmented || u.Destination.SSN != managementSSN || u.Destination.Routing == OnTitle || len(b) < managementSize {
		return s, false
	}
	s.format = format(b[0])
	s.affected = sccp.Entity{PointCode: (mtp3.PointCode(b[2]) | mtp3.PointCode(b[3])<<8) & v.MaxPointCode(), SSN: b[1]}
	if len(b) > managementSize {
		s.level = min(b[managementSize]&0x0F, maxRestriction)
	}
	return s, s.format >= ssa && s.format <= ssc && s.affected.SSN != 0
}

func (s *subsystemState) append(w *ua.Builder) *ua.Builder {
	w.Start(counterparts[s.format]).Word(ua.TagAffectedPointCode, uint32(s.affected.PointCode)).Word(tagSSN, uint32(s.affected.SSN))
	return w.Optional(tagCongestion, when(s.format == ssc, uint32(s.level))).Optional(tagSMI, when(s.format == sor, 0))
}

// tells reports whether a format goes as network management. Where that has no message in our direction,
// as for an ASP's own subsystems, it goes in a CLDT.
func (l *Link) tells(f format) bool {
	return !l.verbatim && (l.cfg.Role != ua.ASP || f != ssa && f != ssp)
}

// receiveManagement tells messages about a subsystem from those about destinations.
func (l *Link) receiveManagement(now time.Time, m ua.Message) error {
	entries, err := l.core.Affected(m)
	r := reader{Message: m, err: err}
	switch ssn := uint8(r.optional(tagSSN).ID); {
	case r.err != nil:
		return r.err
	case ssn == 0 || m.Type == ua.DUPU:
		return l.core.Manage(now, m, entries)
	case l.State() == ua.Down:
		return ua.UnexpectedMessage.Errorf("message type", "%v before ASPUP", m.Type)
	default:
		return l.receiveSubsystems(now, &r, entries, ssn)
	}
}

// receiveSubsystems handles each point code of a message with an SSN (§3.9.18).
func (l *Link) receiveSubsystems(now time.Time, r *reader, entries ua.Words, ssn uint8) error {
	s := subsystemState{format: format(slices.Index(counterparts, r.Type))}
	switch {
	case s.format == ssc:
		s.level = min(uint8(r.mandatory(tagCongestion, "Congestion Level")), maxRestriction)
	case s.format == sor && !r.optional(tagSMI).Present:
		s.format = sog
	}
	if r.err != nil {
		return r.err
	}
	for entry := range entries.All() {
		switch s.affected = (sccp.Entity{PointCode: mtp3.PointCode(entry), SSN: ssn}); {
		case s.affected.PointCode > l.cfg.Variant.MaxPointCode(): // the rest of the list still counts
			r.fail(ua.InvalidParameterValue.Errorf("Affected Point Code", "a %v with an SSN is about single point codes of the %v variant", r.Type, l.cfg.Variant))
		case s.format == sst && (l.cfg.Allowed != nil || s.affected.PointCode != l.cfg.PointCode):
			l.answerAudit(s.affected)
		default:
			l.giveState(now, s, l.sender(r.Message))
		}
	}
	return r.err
}

// answerAudit reports a subsystem that is prohibited or unknown too, where an SST has no answer (§4.5.3).
func (l *Link) answerAudit(e sccp.Entity) {
	s := subsystemState{format: ssp, affected: e}
	served := e.PointCode == l.cfg.PointCode || l.core.Serves(e.PointCode)
	if served && (l.cfg.Allowed == nil || l.cfg.Allowed(e)) {
		s.format = ssa
	}
	l.asp.Tell(s.append(&l.out))
}

// giveState hands the user SCCP management.
func (l *Link) giveState(now time.Time, s subsystemState, sender mtp3.PointCode) {
	pc := s.affected.PointCode
	t := mtp3.Transfer{OPC: cmp.Or(sender, l.heard, pc), DPC: l.cfg.PointCode, Priority: managementPriority}
	data := []byte{byte(s.format), s.affected.SSN, byte(pc), byte(pc >> 8), 0}
	if s.format == ssc {
		data = append(data, s.level)
	}
	if s.format == sor { // the grant goes to the point that asks
		t.OPC = pc
	}
	l.give(now, t, &sccp.Message{Type: sccp.UDT, Called: sccp.Address{SSN: managementSSN}, Calling: sccp.Address{SSN: managementSSN}, Data: data})
}
