package mtp3

import (
	"time"

	"github.com/spbridge/spbridge/internal/loadshare"
)

// destination is the route set to one point.
type destination struct {
	code      PointCode
	named     bool                   // by the owner
	routed    bool                   // it has routes of its own
	condition Condition              // as the user knows it
	impaired  map[*linkSet]Condition // routes that are prohibited or restricted
	share     loadshare.Table[*Link]
	flows     [selections]flow
}

// flow is the traffic to one destination with one SLS, which must stay in order.
type flow struct {
	link      *Link
	used      bool // some of it may still be on that link
	behind    bool // some of it is held
	diversion *diversion
}

func (n *Node) destination(pc PointCode) *destination {
	if d := n.byCode[pc]; d != nil {
		return d
	}
	return &n.others
}

// record gives a destination a record of its own, which goes on from where the common one is.
func (n *Node) record(pc PointCode) *destination {
	d := &destination{code: pc, condition: n.others.condition, flows: n.others.flows, impaired: map[*linkSet]Condition{}}
	n.destinations, n.byCode[pc] = append(n.destinations, d), d
	return d
}

func (n *Node) name(pc PointCode) {
	if d := n.byCode[pc]; d == nil {
		n.record(pc).named = true
	} else if !d.named {
		d.named = true
		n.strangers--
	}
}

// flows yields every flow.
func (n *Node) flows(yield func(*flow) bool) {
	for sls := range selections {
		for _, d := range n.destinations {
			if !yield(&d.flows[sls]) {
				return
			}
		}
		if !yield(&n.others.flows[sls]) {
			return
		}
	}
}

// The ranks of routes, of which the lowest is best. A route's priority is added to its rank.
const (
	rankDirect     = 0
	rankAllowed    = 1
	rankRestricted = rankAllowed + 256
	rankNone       = rankRestricted + 256
)

func (n *Node) rank(d *destination, s *linkSet) int {
	rank := rankAllowed
	switch c := d.impaired[s]; {
	case !s.carries() || c == Unavailable:
		return rankNone
	case d.named && d.code == s.adjacent:
		return rankDirect
	case c == Restricted:
		rank = rankRestricted
	}
	if priority, ok := n.priority(d, s); ok {
		return rank + int(priority)
	}
	return rankNone
}

// priority returns that of the route to d by a link set, if there is one.
func (n *Node) priority(d *destination, s *linkSet) (uint8, bool) {
	code := Elsewhere
	if d.routed {
		code = d.code
	}
	for _, r := range n.cfg.Routes {
		if r.Destination == code && r.Via == s.adjacent {
			return r.Priority, true
		}
	}
	return 0, len(n.cfg.Routes) == 0
}

func (n *Node) bestRank(d *destination) int {
	best := rankNone
	for _, s := range n.sets {
		best = min(best, n.rank(d, s))
	}
	return best
}

// candidates returns the links that share the traffic to d.
func (n *Node) candidates(d *destination) (links []*Link) {
	best := n.bestRank(d)
	for _, l := range n.links {
		if best != rankNone && l.state == LinkAvailable && n.rank(d, l.set) == best {
			links = append(links, l)
		}
	}
	return links
}

// reroute moves each flow towards the link that it should take, and tells the user of any change.
func (n *Node) reroute(now time.Time) {
	n.route(&n.others)
	for _, d := range n.destinations {
		was := d.condition
		if n.route(d); d.condition != was {
			n.tell(Event{Kind: EventStatus, Status: Status{Destination: d.code, Condition: d.condition}})
		}
	}
	n.beginDiversions(now)
}

func (n *Node) route(d *destination) {
	switch best := n.bestRank(d); {
	case best == rankNone:
		d.condition = Unavailable
		return
	case best >= rankRestricted:
		d.condition = Restricted
	default:
		d.condition = Available
	}
	links := n.candidates(d)
	for sls := range d.flows {
		switch f, want := &d.flows[sls], d.share.Pick(uint8(sls), links); {
		case f.link == want:
		case !f.used || d.impaired[f.link.set] == Unavailable && f.link.state == LinkAvailable: // or forced (Q.704 §7)
			*f = flow{link: want}
		case f.link.state == LinkAvailable && f.diversion == nil:
			f.diversion = n.divert(f.link, want)
		}
	}
}

// forward sends t unless its flow must wait, and reports whether it did.
func (n *Node) forward(now time.Time, f *flow, t Transfer) bool {
	l := f.link
	if f.behind || f.diversion != nil || l == nil || l.state != LinkAvailable || !l.outage.IsZero() {
		return false
	}
	if len(l.signals) > 0 || !l.send(now, t) {
		return false
	}
	f.used, l.used = true, true
	return true
}

// release sends the held messages that need wait no longer, and drops those that have no route (§5.3.3).
func (n *Node) release(now time.Time) {
	for f := range n.flows {
		f.behind = false
	}
	n.retry = time.Time{}
	for _, l := range n.links {
		l.flush(now)
	}
	kept, lost := n.held[:0], 0
	for _, t := range n.held {
		d := n.destination(t.DPC)
		if f := &d.flows[t.SLS%selections]; d.condition == Unavailable {
			lost++
		} else if !n.forward(now, f, t) {
			f.behind, kept = true, append(kept, t)
		}
	}
	clear(n.held[len(kept):])
	if n.held = kept; lost > 0 {
		n.tell(Event{Kind: EventLost, Lost: lost, Err: ErrUnavailable})
	}
}
