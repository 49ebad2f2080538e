package mtp3

import (
	"errors"
	"slices"
	"time"
)

// changeoverStep is what a changeover waits for.
type changeoverStep uint8

const (
	awaitingBSNT changeoverStep = iota
	awaitingPeer
	awaitingRetrieval
)

// changeover is the state of one link's changeover (Q.704 §5).
type changeover struct {
	step      changeoverStep
	carried   bool     // the link was available, and not just under test
	repeat    bool     // our order has yet to be repeated
	order     Heading  // the peer's, while it awaits our BSNT
	fsnc      sequence // the last message that the peer accepted
	retrieved []Transfer
	overflow  int
}

var (
	errOrdered   = errors.New("mtp3: the peer ordered a changeover")
	errNoFSN     = errors.New("mtp3: the peer did not say what it had accepted, so messages on their way were not sent again")
	errRetrieval = errors.New("mtp3: level 2 did not complete the retrieval")
)

// fail takes a link out of service and begins its changeover. Its traffic is held until that ends.
func (l *Link) fail(now time.Time, cause error) {
	l.changeover = changeover{carried: l.state == LinkAvailable}
	l.outage, l.congestion = time.Time{}, 0
	l.enter(now, LinkChangingOver, bsntTimeout, cause)
	l.node.endDiversions(func(d *diversion) bool { return d.from == l })
	l.level2.Stop(now)
	l.level2.RetrieveBSNT(now)
	for _, t := range l.signals {
		l.node.resignal(now, t)
	}
	l.signals = nil
}

// exchange tells the peer our BSNT, in an order or in the answer to its own (§5.3, §5.6).
func (l *Link) exchange(now time.Time, bsnt sequence) {
	c, n := &l.changeover, l.node
	l.set.accepted[l.cfg.Code] = bsnt
	if c.order != 0 {
		n.say(now, l.set, l.cfg.Code, acknowledgement(c.order, l.cfg.Extended, bsnt))
	}
	switch {
	case !c.carried:
		l.rest(now, nil)
	case c.order != 0:
		l.retrieve(now)
	case n.say(now, l.set, l.cfg.Code, l.order()):
		c.step, c.repeat, l.timer = awaitingPeer, true, now.Add(t2/2)
	default: // time-controlled (§5.6.2)
		c.step, l.timer = awaitingPeer, now.Add(t1)
	}
}

func (l *Link) order() Message {
	bsnt := l.set.accepted[l.cfg.Code]
	m := Message{Heading: COO, Number: bsnt.number}
	if !bsnt.known {
		m.Heading = ECO
	} else if l.cfg.Extended {
		m.Heading = XCO
	}
	return m
}

// repeatOrder tries every other way to the peer, half way through T2. The link that took the order may
// have failed too, unknown to us, and be waiting for an order that the peer has sent on this one.
func (l *Link) repeatOrder(now time.Time) {
	l.changeover.repeat, l.timer = false, now.Add(t2/2)
	for _, other := range l.node.ways(l.set) {
		other.say(now, l.cfg.Adjacent, l.cfg.Code, l.order())
	}
}

func acknowledgement(order Heading, extended bool, bsnt sequence) Message {
	switch {
	case !bsnt.known:
		return Message{Heading: ECA}
	case order == XCO || order == ECO && extended:
		return Message{Heading: XCA, Number: bsnt.number}
	default:
		return Message{Heading: COA, Number: bsnt.number}
	}
}

// receiveChangeover handles an order or an acknowledgement, which came on via.
func (n *Node) receiveChangeover(now time.Time, via *Link, set *linkSet, t Transfer, m Message) error {
	l, isOrder := set.link(t.SLS), m.Heading == COO || m.Heading == XCO || m.Heading == ECO
	if l == via && l.inService() {
		return layer.Errorf("signalling link code", "%v of link %d came on that link", m.Heading, t.SLS)
	}
	extended := l != nil && l.cfg.Extended
	fsnc := sequence{m.Number, m.Heading != ECO && m.Heading != ECA}
	if extended && (m.Heading == COO || m.Heading == COA) { // 7 bits do not say which of 24 is meant
		fsnc.known = false
	}
	if isOrder && l != nil && l.inService() {
		l.fail(now, errOrdered)
	}
	changing := l != nil && l.state == LinkChangingOver
	if isOrder && changing && l.changeover.step == awaitingBSNT {
		l.changeover.order, l.changeover.fsnc = m.Heading, fsnc
		return nil
	}
	if isOrder {
		via.reply(now, t, acknowledgement(m.Heading, extended, set.accepted[t.SLS]))
	}
	if changing && l.changeover.step == awaitingPeer { // an order that crosses ours is as good as an answer
		l.changeover.fsnc = fsnc
		l.retrieve(now)
	}
	return nil
}

// retrieve asks for what the peer lacks (§5.4). If that is unknown, a message is lost rather than doubled.
func (l *Link) retrieve(now time.Time) {
	c, fsnc := &l.changeover, int32(-1)
	if c.fsnc.known {
		fsnc = int32(c.fsnc.number)
	}
	c.step, l.timer = awaitingRetrieval, now.Add(retrievalTimeout)
	l.level2.Retrieve(now, fsnc)
}

// retrieval handles level 2's part in a changeover.
func (l *Link) retrieval(now time.Time, i Indication) {
	switch step := l.changeover.step; {
	case l.state != LinkChangingOver:
	case i.Kind == BSNT && step == awaitingBSNT:
		l.exchange(now, sequence{i.Number, i.Err == nil})
	case i.Kind == Retrieved && step == awaitingRetrieval:
		l.keep(now, i)
	case i.Kind == RetrievalComplete && step == awaitingRetrieval:
		l.changedOver(now, i.Err)
	}
}

func (l *Link) keep(now time.Time, i Indication) {
	c, n := &l.changeover, l.node
	switch t, err := ParseTransfer(n.cfg.Variant, i.Message); {
	case err == nil && t.Service < SCCP:
		n.resignal(now, t)
	case err != nil || len(c.retrieved)+len(n.held) >= maxRetrieved:
		c.overflow++
	default:
		t.Priority, t.Data = i.Priority, slices.Clone(t.Data)
		c.retrieved = append(c.retrieved, t)
	}
}

// resignal repeats a failed link's message that another link's changeover still depends on. Level 3's other
// messages were about the failed link, or are repeated anyway.
func (n *Node) resignal(now time.Time, t Transfer) {
	m, err := ParseMessage(n.cfg.Variant, t.Service, t.Data)
	set := n.linkSet(t.DPC)
	if err != nil || set == nil {
		return
	}
	switch l := set.link(t.SLS); m.Heading {
	case COO, XCO, ECO:
		if l != nil && l.state == LinkChangingOver && l.changeover.step == awaitingPeer {
			n.say(now, set, t.SLS, l.order())
		}
	case COA, XCA, ECA:
		if l == nil || !l.inService() {
			n.say(now, set, t.SLS, m)
		}
	}
}

func (l *Link) changeoverExpired(now time.Time) {
	switch l.changeover.step {
	case awaitingBSNT:
		l.exchange(now, sequence{})
	case awaitingPeer:
		if l.changeover.repeat {
			l.repeatOrder(now)
		} else { // §5.7.2
			l.retrieve(now)
		}
	case awaitingRetrieval:
		l.changedOver(now, errRetrieval)
	}
}

// changedOver frees the link's traffic, with what was retrieved ahead of what was held (§5.5).
func (l *Link) changedOver(now time.Time, err error) {
	c, n := &l.changeover, l.node
	n.held, c.retrieved = append(c.retrieved, n.held...), nil
	for f := range n.flows {
		if f.link == l {
			*f = flow{}
		}
	}
	switch {
	case c.overflow > 0:
		n.tell(Event{Kind: EventLost, Link: l, Lost: c.overflow, Err: ErrCongested})
	case l.used && err != nil:
		n.tell(Event{Kind: EventLost, Link: l, Err: err})
	case l.used && !c.fsnc.known:
		n.tell(Event{Kind: EventLost, Link: l, Err: errNoFSN})
	}
	l.rest(now, nil)
}
