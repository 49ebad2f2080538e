package mtp3

import (
	"slices"
	"time"
)

// reports holds the message that tells of each condition.
var reports = []Heading{
	Available: TFA, Unavailable: TFP, Restricted: TFR, Congested: TFC,
	UserUnavailable: UPU, UserUnequipped: UPU, UserInaccessible: UPU,
}

func report(s Status) Message {
	m := Message{Heading: reports[s.Condition], Destinations: []PointCode{s.Destination}, Level: s.Level, User: s.User}
	if m.Heading == UPU {
		m.Cause = uint8(s.Condition - UserUnavailable)
	}
	return m
}

// Report tells the adjacent points what has become of one of [Config.Serves], as a transfer point would.
// Their route set tests are answered accordingly.
func (n *Node) Report(now time.Time, s Status) {
	if s.Condition < Congested && slices.Contains(n.cfg.Serves, s.Destination) {
		n.reported[s.Destination] = s.Condition
	}
	for _, set := range n.sets {
		if set.up {
			n.say(now, set, 0, report(s))
		}
	}
}

// receiveStatus passes on a TFC (Q.704 §13.6, §13.7) or a UPU (§11.2.7).
func (n *Node) receiveStatus(m Message) {
	s := Status{Destination: m.Destinations[0], Condition: Congested, Level: m.Level}
	if m.Heading == UPU {
		if s.Condition, s.User = UserUnavailable+Condition(m.Cause), m.User; s.Condition > UserInaccessible {
			s.Condition = UserUnavailable
		}
	}
	n.tell(Event{Kind: EventStatus, Status: s})
}

// receiveRoutes handles a TFP, TFA or TFR (§13.2 to §13.4).
func (n *Node) receiveRoutes(now time.Time, set *linkSet, m Message) (err error) {
	c := Condition(slices.Index(reports, m.Heading))
	_, isDefault := n.priority(&n.others, set)
	for _, pc := range m.Destinations {
		d := n.byCode[pc]
		if pc == set.adjacent || n.isLocal(pc) || d == nil && (c == Available || !isDefault) {
			continue
		}
		if d == nil {
			if !n.makeRoom() {
				err = layer.Errorf("destination", "%v of %d, but %d others are impaired already", m.Heading, pc, maxDestinations)
				continue
			}
			d = n.record(pc)
			n.strangers++
		}
		if n.stale = n.stale || d.impaired[set] != c; c == Available {
			delete(d.impaired, set)
			continue
		}
		if d.impaired[set] = c; n.routeTest.IsZero() {
			n.routeTest = now.Add(t10)
		}
	}
	return err
}

// makeRoom forgets, if it must, a destination that nobody named, of which nothing is amiss, and for which
// nothing is held.
func (n *Node) makeRoom() bool {
	if n.strangers < maxDestinations {
		return true
	}
	i := slices.IndexFunc(n.destinations, func(d *destination) bool {
		return !d.named && len(d.impaired) == 0 && d.condition == Available &&
			!slices.ContainsFunc(d.flows[:], func(f flow) bool { return f.behind })
	})
	if i >= 0 {
		delete(n.byCode, n.destinations[i].code)
		n.destinations = slices.Delete(n.destinations, i, i+1)
		n.strangers--
	}
	return i >= 0
}

// testRoutes asks after every impaired route, lest its TFA was missed (§13.5).
func (n *Node) testRoutes(now time.Time) {
	n.routeTest = time.Time{}
	for _, set := range n.sets {
		n.testRouteSet(now, set, Unavailable, RST)
		n.testRouteSet(now, set, Restricted, RSR)
	}
}

func (n *Node) testRouteSet(now time.Time, set *linkSet, c Condition, test Heading) {
	var due []PointCode
	for _, d := range n.destinations {
		if d.impaired[set] == c {
			due = append(due, d.code)
		}
	}
	size := 1
	if n.cfg.Variant == TTC {
		size = maxListed
	}
	for some := range slices.Chunk(due, size) {
		n.say(now, set, 0, Message{Heading: test, Destinations: some})
		n.routeTest = now.Add(t10)
	}
}

// answerRouteTest corrects what the tester believes of our own point codes (§13.5.4).
func (n *Node) answerRouteTest(now time.Time, l *Link, t Transfer, m Message) {
	believed := Unavailable
	if m.Heading == RSR {
		believed = Restricted
	}
	for _, pc := range m.Destinations {
		if c := n.reported[pc]; n.isLocal(pc) && c != believed {
			l.reply(now, t, report(Status{Destination: pc, Condition: c}))
		}
	}
}
