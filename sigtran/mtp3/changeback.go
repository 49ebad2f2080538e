package mtp3

import (
	"slices"
	"time"
)

// diversion holds the traffic that leaves a working link until what was sent on that link has arrived.
// Within a link set a CBD finds that out (Q.704 §6.3); otherwise a delay must do (§6.4, §8).
type diversion struct {
	from, to *Link
	timer    time.Time
	code     uint32
	declared int // how many CBDs have been sent
}

// divert returns a diversion for one more flow. Those that reroute has just made are still undeclared,
// and can be joined.
func (n *Node) divert(from, to *Link) *diversion {
	for _, d := range n.diversions {
		if d.from == from && d.to == to && d.timer.IsZero() {
			return d
		}
	}
	d := &diversion{from: from, to: to}
	n.diversions = append(n.diversions, d)
	return d
}

func (n *Node) beginDiversions(now time.Time) {
	for _, d := range n.diversions {
		if !d.timer.IsZero() {
			continue
		}
		if d.timer = now.Add(t3); d.from.set == d.to.set && n.assignCode(d) {
			d.declare(now)
		}
	}
}

// assignCode finds a changeback code that no other diversion to the link has. TTC has only four.
func (n *Node) assignCode(d *diversion) bool {
	codes := uint32(256)
	if n.cfg.Variant == TTC {
		codes = 4
	}
	for range codes {
		n.changebacks++
		d.code = n.changebacks % codes
		if !slices.ContainsFunc(n.diversions, func(o *diversion) bool { return o.awaits(d.to.set, d.to.cfg.Code, d.code) }) {
			return true
		}
	}
	return false
}

func (d *diversion) awaits(set *linkSet, link uint8, code uint32) bool {
	return d.declared > 0 && d.to.set == set && d.to.cfg.Code == link && d.code == code
}

func (d *diversion) declare(now time.Time) {
	d.declared++
	d.timer = now.Add(t4)
	d.from.say(now, d.to.cfg.Adjacent, d.to.cfg.Code, Message{Heading: CBD, Number: d.code})
}

func (n *Node) changedBack(set *linkSet, link uint8, code uint32) {
	n.endDiversions(func(d *diversion) bool { return d.awaits(set, link, code) })
}

// diversionExpired repeats a CBD once, and then lets the traffic go (§6.5.3). Time proves nothing during
// a processor outage, which ends within T1 in recovery or a changeover.
func (n *Node) diversionExpired(now time.Time, d *diversion) {
	switch {
	case !d.from.outage.IsZero():
		d.timer = d.from.outage.Add(t3)
	case d.declared == 1:
		d.declare(now)
	default:
		n.endDiversions(func(o *diversion) bool { return o == d })
	}
}

// endDiversions frees flows to take any link, except those that must now wait for a changeover.
func (n *Node) endDiversions(ended func(*diversion) bool) {
	for f := range n.flows {
		if d := f.diversion; d != nil && ended(d) {
			f.diversion, f.used, n.stale = nil, f.link.state != LinkAvailable, true
		}
	}
	n.diversions = slices.DeleteFunc(n.diversions, ended)
}
