package mtp3

import (
	"slices"
	"time"
)

// linkSet holds the links to one adjacent point.
type linkSet struct {
	adjacent PointCode
	links    []*Link   // oldest first
	up       bool      // one of them is available
	allowed  bool      // a TRA has come
	restart  time.Time // until when traffic waits for one

	// accepted holds the BSNT of each link that has failed. It outlives the link, as the peer may ask late.
	accepted [selections]sequence
}

// sequence is a forward sequence number, if it is known.
type sequence struct {
	number uint32
	known  bool
}

func (n *Node) linkSet(adjacent PointCode) *linkSet {
	if i := slices.IndexFunc(n.sets, func(s *linkSet) bool { return s.adjacent == adjacent }); i >= 0 {
		return n.sets[i]
	}
	return nil
}

// link returns the oldest link with a code, or nil.
func (s *linkSet) link(code uint8) *Link {
	if i := slices.IndexFunc(s.links, func(l *Link) bool { return l.cfg.Code == code }); i >= 0 {
		return s.links[i]
	}
	return nil
}

func (s *linkSet) carries() bool { return s.up && s.restart.IsZero() }

// review follows a set's first link becoming available, and its last ceasing to be (Q.704 §9).
func (n *Node) review(now time.Time, s *linkSet) {
	if !slices.ContainsFunc(s.links, (*Link).inService) {
		s.allowed = false
	}
	up := slices.ContainsFunc(s.links, func(l *Link) bool { return l.state == LinkAvailable })
	if up == s.up {
		return
	}
	if s.up, s.restart = up, (time.Time{}); !up {
		for _, d := range n.destinations { // the point will say again what it cannot reach
			delete(d.impaired, s)
		}
		return
	}
	for _, pc := range n.cfg.Serves {
		if c := n.reported[pc]; c != Available {
			n.say(now, s, 0, report(Status{Destination: pc, Condition: c}))
		}
	}
	if n.cfg.Variant == ITU {
		if n.say(now, s, 0, Message{Heading: TRA}); !s.allowed {
			s.restart = now.Add(restartTimeout)
		}
	}
}

// ways returns the links of a set and, if it carries nothing, those that stand in for it.
func (n *Node) ways(s *linkSet) []*Link {
	if s.carries() {
		return s.links
	}
	return slices.Concat(s.links, n.candidates(n.destination(s.adjacent)))
}

// say sends m to the adjacent point of a set, through another point if it must, and reports whether it could.
func (n *Node) say(now time.Time, s *linkSet, code uint8, m Message) bool {
	for _, state := range []LinkState{LinkAvailable, LinkTesting} {
		for _, l := range n.ways(s) {
			if l.state == state && l.outage.IsZero() && l.say(now, s.adjacent, code, m) {
				return true
			}
		}
	}
	return false
}
