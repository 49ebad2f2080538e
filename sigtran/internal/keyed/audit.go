package keyed

import (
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
)

// Audit asks the peer for the state of destinations (§4.5.3), unless the ASP is down.
func (l *Procedures) Audit(destinations ...mtp3.PointCode) {
	for some := range slices.Chunk(destinations, maxAffected) {
		var entries []byte
		for _, pc := range some {
			entries = binary.BigEndian.AppendUint32(entries, uint32(pc))
		}
		l.asp.Tell(l.start(ua.DAUD).Param(ua.TagAffectedPointCode, entries))
	}
}

// SetDestinations replaces the Destinations of the Config.
func (l *Procedures) SetDestinations(destinations []mtp3.PointCode) {
	l.cfg.Destinations = destinations
}

// audit asks after every configured destination that is impaired, and after the next few of the others.
func (l *Procedures) audit(now time.Time) {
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

func (l *Procedures) answerAudit(entries ua.Words) {
	for entry := range entries.All() {
		if !slices.Contains(l.cfg.Serves, mtp3.PointCode(entry)) {
			l.asp.Tell(l.start(ua.DUNA).Word(ua.TagAffectedPointCode, entry))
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
}

// reportImpaired warns an ASP that has just gone active (§4.5.1).
func (l *Procedures) reportImpaired() {
	for _, pc := range l.cfg.Serves {
		if s := l.status(pc); s.Condition != mtp3.Available {
			l.Report(s)
		}
	}
}

func (l *Procedures) status(pc mtp3.PointCode) (s mtp3.Status) {
	if l.cfg.Status != nil {
		s = l.cfg.Status(pc)
	}
	s.Destination = pc
	return s
}

// Serves reports whether an audit would find a point code within reach.
func (l *Link[K]) Serves(pc mtp3.PointCode) bool {
	return slices.Contains(l.cfg.Serves, pc) && l.status(pc).Condition != mtp3.Unavailable
}
