package mtp3

import (
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
)

// Node is level 3 of one signalling end point. It and its links are not safe for concurrent use.
type Node struct {
	cfg   Config
	sets  []*linkSet
	links []*Link

	destinations []*destination
	byCode       map[PointCode]*destination
	others       destination // stands for all that have no record
	strangers    int         // how many records the owner did not ask for
	reported     map[PointCode]Condition

	held        []Transfer // in the order in which they must go out
	diversions  []*diversion
	changebacks uint32
	stale       bool // links or routes have changed since traffic was last routed

	routeTest, retry, wake time.Time

	events    []Event
	notifying bool
	out       []byte
}

// NewNode returns a node with no links, for which every destination is unavailable.
func NewNode(cfg Config) *Node {
	if cfg.Users == nil {
		cfg.Users = []Service{SCCP}
	}
	n := &Node{cfg: cfg, byCode: map[PointCode]*destination{}, reported: map[PointCode]Condition{}}
	n.others.condition = Unavailable
	for _, r := range cfg.Routes {
		if r.Destination != Elsewhere {
			n.name(r.Destination)
			n.byCode[r.Destination].routed = true
		}
	}
	for _, pc := range cfg.Destinations {
		n.name(pc)
	}
	return n
}

// Reaches returns why a message for dpc cannot be sent now, or else whether its route is restricted.
func (n *Node) Reaches(dpc PointCode) (restricted bool, err error) {
	switch d := n.destination(dpc); {
	case d.condition == Unavailable:
		return false, ErrUnavailable
	case len(n.held) >= maxHeld:
		return d.condition == Restricted, ErrCongested
	default:
		return d.condition == Restricted, nil
	}
}

// Transfer sends a user's message, or keeps a copy until its link can take it. It never calls Notify,
// but may move the Deadline.
func (n *Node) Transfer(now time.Time, t Transfer) error {
	v, d := n.cfg.Variant, n.destination(t.DPC)
	switch {
	case len(t.Data) > v.MaxData():
		return layer.Errorf("data", "%d octets, where %d is the most", len(t.Data), v.MaxData())
	case max(t.OPC, t.DPC) > v.MaxPointCode():
		return layer.Errorf("routing label", "point code %d is too large for the %v variant", max(t.OPC, t.DPC), v)
	case d.condition == Unavailable:
		return ErrUnavailable
	}
	f := &d.flows[t.SLS%selections]
	if f.link != nil {
		f.link.warnOfCongestion(now, t.DPC)
	}
	if n.forward(now, f, t) {
		return nil
	}
	if len(n.held) >= maxHeld {
		return ErrCongested
	}
	t.Data, f.behind = slices.Clone(t.Data), true
	n.held = append(n.held, t)
	return nil
}

// Deadline returns when Advance is next needed, or the zero time.
func (n *Node) Deadline() time.Time {
	first := deadline.Earliest(n.routeTest, n.retry, n.wake)
	for _, l := range n.links {
		first = deadline.Earliest(first, l.timer, l.outage, l.set.restart)
	}
	for _, d := range n.diversions {
		first = deadline.Earliest(first, d.timer)
	}
	return first
}

// Advance handles the timers that have run out.
func (n *Node) Advance(now time.Time) {
	for _, l := range slices.Clone(n.links) {
		l.advance(now)
	}
	for _, d := range slices.Clone(n.diversions) {
		if deadline.Due(now, d.timer) {
			n.diversionExpired(now, d)
		}
	}
	if deadline.Due(now, n.routeTest) {
		n.testRoutes(now)
	}
	if deadline.Due(now, n.retry) {
		n.release(now)
	}
	n.settle(now)
}

// settle ends every input. Events wait until here, so that a user who answers one finds the node in order.
func (n *Node) settle(now time.Time) {
	if n.stale {
		n.stale = false
		n.reroute(now)
		n.release(now)
	}
	if n.notifying {
		return
	}
	n.notifying = true
	for len(n.events) > 0 { // Notify may add to them
		e := n.events[0]
		n.events = n.events[1:]
		n.cfg.Notify(now, e)
	}
	n.events, n.notifying, n.wake = nil, false, time.Time{}
}

func (n *Node) tell(e Event) { n.events = append(n.events, e) }

func (n *Node) isLocal(pc PointCode) bool {
	return pc == n.cfg.PointCode || slices.Contains(n.cfg.Serves, pc)
}

// receive discriminates and distributes a message (Q.704 §2.4).
func (n *Node) receive(now time.Time, l *Link, message []byte, priority uint8) error {
	t, err := ParseTransfer(n.cfg.Variant, message)
	switch t.Priority = priority; {
	case err != nil:
		return err
	case !n.isLocal(t.DPC):
		return layer.Errorf("DPC", "%d is not ours, and an end point passes nothing on", t.DPC)
	case t.Service < SCCP:
		return n.manage(now, l, t)
	case !slices.Contains(n.cfg.Users, t.Service):
		if n.cfg.Variant == ITU {
			l.reply(now, t, report(Status{Destination: t.DPC, Condition: UserUnequipped, User: t.Service}))
		}
		return layer.Errorf("service indicator", "user part %d is not equipped", t.Service)
	}
	n.cfg.Notify(now, Event{Kind: EventTransfer, Transfer: t})
	return nil
}

// manage handles one of level 3's own messages, which came on l.
func (n *Node) manage(now time.Time, l *Link, t Transfer) error {
	m, err := ParseMessage(n.cfg.Variant, t.Service, t.Data)
	if err != nil {
		return err
	}
	switch m.Heading {
	case SLTM, SRT:
		return l.answerTest(now, t, m)
	case SLTA, SRA:
		return l.testAnswered(now, t, m)
	case TFC, UPU:
		n.receiveStatus(m)
		return nil
	case RCT: // only the points on its way act on it
		return nil
	}
	set := n.linkSet(t.OPC)
	if set == nil {
		return layer.Errorf("OPC", "%v from %d, which is not adjacent", m.Heading, t.OPC)
	}
	switch m.Heading {
	case COO, XCO, ECO, COA, XCA, ECA:
		return n.receiveChangeover(now, l, set, t, m)
	case CBD:
		l.reply(now, t, Message{Heading: CBA, Number: m.Number})
	case CBA:
		n.changedBack(set, t.SLS, m.Number)
	case TFP, TFR, TFA:
		return n.receiveRoutes(now, set, m)
	case RST, RSR:
		n.answerRouteTest(now, l, t, m)
	case TRA:
		set.allowed, set.restart, n.stale = true, time.Time{}, true
	case LIN: // Q.704 §10.2 lets either end refuse
		l.reply(now, t, Message{Heading: LID})
	case LUN:
		l.reply(now, t, Message{Heading: LUA})
	default:
		return layer.Errorf("heading", "%v is not supported", m.Heading)
	}
	return nil
}
