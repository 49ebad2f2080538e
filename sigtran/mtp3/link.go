package mtp3

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
)

// LinkState is what level 3 makes of a link.
type LinkState uint8

// The states.
const (
	LinkFailed LinkState = iota // it waits to be started
	LinkAligning
	LinkTesting
	LinkAvailable
	LinkChangingOver
	LinkDetached // its Level2 is no longer needed
)

func (s LinkState) String() string {
	return [...]string{"failed", "aligning", "testing", "available", "changing over", "detached"}[s]
}

const (
	managementPriority = 3
	// congestionWarning is how many messages a congested link takes for each MTP-STATUS (Q.704 §11.2.3).
	congestionWarning = 8
)

var (
	errOutOfService = errors.New("mtp3: level 2 is out of service")
	errDetached     = errors.New("mtp3: the link was detached")
	errOutage       = errors.New("mtp3: the peer's processor is out of service")
)

// Link is a signalling link that is attached to a Node.
type Link struct {
	cfg    LinkConfig
	node   *Node
	set    *linkSet
	level2 Level2

	state   LinkState
	timer   time.Time // of the state
	outage  time.Time // T1, while the peer's processor is out
	leaving bool
	used    bool // by a user, since it was aligned

	signals    []Transfer // those that level 2 has yet to take
	tests      int        // how many are unanswered
	pattern    []byte
	congestion uint8
	offered    uint // messages since it became congested
	changeover changeover
}

// Attach adds a link, starts it, and from then on restarts it whenever it fails. One that takes the code
// of a detached link starts when that link's changeover has ended.
func (n *Node) Attach(now time.Time, cfg LinkConfig, level2 Level2) (*Link, error) {
	if cfg.Code >= selections {
		return nil, layer.Errorf("signalling link code", "%d is too large; use 0 to %d", cfg.Code, selections-1)
	}
	if cfg.Adjacent > n.cfg.Variant.MaxPointCode() || n.isLocal(cfg.Adjacent) {
		return nil, layer.Errorf("adjacent point", "%d is our own, or too large for the %v variant", cfg.Adjacent, n.cfg.Variant)
	}
	set := n.linkSet(cfg.Adjacent)
	if set == nil {
		set = &linkSet{adjacent: cfg.Adjacent}
		n.sets, n.stale = append(n.sets, set), true
		n.name(cfg.Adjacent)
	}
	if slices.ContainsFunc(set.links, func(l *Link) bool { return l.cfg.Code == cfg.Code && !l.leaving }) {
		return nil, layer.Errorf("signalling link code", "the link set to %d already has a link %d", cfg.Adjacent, cfg.Code)
	}
	l := &Link{cfg: cfg, node: n, set: set, level2: level2}
	n.links, set.links = append(n.links, l), append(set.links, l)
	if set.link(cfg.Code) == l {
		l.start(now)
	}
	if len(n.events) > 0 || n.stale { // they wait, as the caller could not yet tell which link they are of
		n.wake = now
	}
	return l, nil
}

// Detach gives up the link. Its changeover still needs the Level2, whose indications must be passed on
// until the link is [LinkDetached].
func (l *Link) Detach(now time.Time) {
	if l.leaving {
		return
	}
	l.leaving = true
	switch {
	case l.inService():
		l.fail(now, errDetached)
	case l.state == LinkAligning:
		l.level2.Stop(now)
		l.remove(now)
	case l.state == LinkFailed:
		l.remove(now)
	}
	l.node.settle(now)
}

// State returns the state of the link.
func (l *Link) State() LinkState { return l.state }

// Indicate handles what the Level2 says. An error tells what was wrong with a message from the peer.
func (l *Link) Indicate(now time.Time, i Indication) error {
	if l.state == LinkDetached {
		return nil
	}
	defer l.node.settle(now)
	switch i.Kind {
	case Received: // in any state: level 2 has acknowledged it, so it will not come again
		return l.node.receive(now, l, i.Message, i.Priority)
	case InService:
		if l.state == LinkAligning {
			l.aligned(now)
		}
	case OutOfService:
		if cause := cmp.Or(i.Err, errOutOfService); l.inService() {
			l.fail(now, cause)
		} else if l.state == LinkAligning {
			l.rest(now, cause)
		}
	case BSNT, Retrieved, RetrievalComplete:
		l.retrieval(now, i)
	case RemoteOutage:
		if l.inService() && l.outage.IsZero() {
			l.outage = now.Add(t1)
		}
	case RemoteRecovered:
		l.outage, l.node.stale = time.Time{}, true
	case LinkCongestion:
		l.congestion, l.offered = uint8(min(i.Number, 3)), 0
	}
	return nil
}

func (l *Link) enter(now time.Time, s LinkState, timeout time.Duration, cause error) {
	l.state, l.timer, l.node.stale = s, deadline.After(now, timeout), true
	l.node.tell(Event{Kind: EventLink, Link: l, State: s, Err: cause})
	l.node.review(now, l.set)
}

func (l *Link) inService() bool { return l.state == LinkTesting || l.state == LinkAvailable }

// start aligns the link, in an emergency if its set has no other (Q.704 §12.2.4.2). TTC has no such thing.
func (l *Link) start(now time.Time) {
	l.enter(now, LinkAligning, 0, nil)
	l.level2.Start(now, l.node.cfg.Variant == ITU && !l.set.up)
}

func (l *Link) aligned(now time.Time) {
	l.changeover, l.tests, l.used, l.set.accepted[l.cfg.Code] = changeover{}, 0, false, sequence{}
	if l.cfg.Untested {
		l.enter(now, LinkAvailable, 0, nil)
		return
	}
	l.enter(now, LinkTesting, 0, nil)
	l.test(now)
}

// rest ends a failure, after which the link is restarted or forgotten.
func (l *Link) rest(now time.Time, cause error) {
	if l.leaving {
		l.remove(now)
	} else {
		l.enter(now, LinkFailed, t17, cause)
	}
}

func (l *Link) remove(now time.Time) {
	is := func(other *Link) bool { return other == l }
	first := l.set.link(l.cfg.Code) == l
	l.node.links, l.set.links = slices.DeleteFunc(l.node.links, is), slices.DeleteFunc(l.set.links, is)
	l.enter(now, LinkDetached, 0, nil)
	if heir := l.set.link(l.cfg.Code); first && heir != nil {
		heir.start(now)
	}
}

func (l *Link) advance(now time.Time) {
	if deadline.Due(now, l.set.restart) {
		l.set.restart, l.node.stale = time.Time{}, true
	}
	if deadline.Due(now, l.outage) { // only retrieval gets back what level 2 holds, and that needs it stopped
		l.fail(now, errOutage)
	}
	if !deadline.Due(now, l.timer) {
		return
	}
	switch l.state {
	case LinkFailed:
		l.start(now)
	case LinkChangingOver:
		l.changeoverExpired(now)
	default:
		l.test(now)
	}
}

func (l *Link) warnOfCongestion(now time.Time, dpc PointCode) {
	if l.congestion == 0 {
		return
	}
	if l.offered++; l.offered%congestionWarning == 1 {
		l.node.tell(Event{Kind: EventStatus, Status: Status{Destination: dpc, Condition: Congested, Level: l.congestion}})
		l.node.wake = now
	}
}

// send reports whether level 2 took t. If not, it is full, or has failed and is about to say so.
func (l *Link) send(now time.Time, t Transfer) bool {
	n := l.node
	if n.cfg.Variant == ITU {
		t.Priority = 0
	}
	n.out = AppendTransfer(n.out[:0], n.cfg.Variant, t)
	err := l.level2.Send(now, n.out, t.Priority)
	if err != nil && n.retry.IsZero() {
		n.retry = now.Add(retryInterval)
	}
	return err == nil
}

// signal sends one of level 3's own messages, with the label of t, and reports whether it was taken. If
// level 2 is full, as it well may be during a changeover, the message waits ahead of the users'.
func (l *Link) signal(now time.Time, t Transfer, m Message) bool {
	t.Priority, t.Data = managementPriority, AppendMessage(nil, l.node.cfg.Variant, m)
	if !l.inService() || len(l.signals) >= maxSignals {
		return false
	}
	l.signals = append(l.signals, t)
	l.flush(now)
	return true
}

func (l *Link) flush(now time.Time) {
	for len(l.signals) > 0 && l.send(now, l.signals[0]) {
		l.signals = l.signals[1:]
	}
}

// say sends m to an adjacent point, about its link with that code.
func (l *Link) say(now time.Time, to PointCode, code uint8, m Message) bool {
	cfg := &l.node.cfg
	return l.signal(now, Transfer{OPC: cfg.PointCode, DPC: to, Service: m.Heading.Service(), Network: cfg.Network, SLS: code}, m)
}

// reply answers t, which came on this link.
func (l *Link) reply(now time.Time, t Transfer, m Message) {
	if t.OPC, t.DPC = t.DPC, t.OPC; t.Service >= SCCP {
		t.Service, t.SLS = Management, 0
	}
	l.signal(now, t, m)
}
