package ua

import (
	"errors"
	"fmt"
	"slices"
	"time"
)

var errTakenOver = errors.New("another ASP has taken the traffic over")

// goal is what our own ASP wants to be in a server.
type goal uint8

const (
	goalActive  goal = iota
	goalStandby      // active once the server needs it
	goalInactive
)

// claim is our own ASP's place in one server at the peer.
type claim struct {
	context Context
	goal    goal
	asked   bool // an ASPAC is unanswered
	active  bool
}

func (c *claim) toActivate() bool   { return c.goal == goalActive && !c.active }
func (c *claim) toDeactivate() bool { return c.goal == goalInactive && (c.active || c.asked) }

func (l *Link) claim(contexts []Context) {
	l.claims = nil
	for _, context := range contexts {
		c := &claim{context: context}
		if l.cfg.Role == PassiveIPSP {
			c.goal = goalInactive
		}
		l.claims = append(l.claims, c)
	}
}

// Activate undoes Deactivate, or takes back traffic that another ASP took over (M-ASP_ACTIVE).
func (l *Link) Activate(now time.Time, contexts ...uint32) {
	if !l.stopping {
		l.aim(now, goalActive, contexts)
	}
}

// Deactivate withdraws our ASP from the traffic of some contexts, or of all if none is given
// (M-ASP_INACTIVE).
func (l *Link) Deactivate(now time.Time, contexts ...uint32) { l.aim(now, goalInactive, contexts) }

func (l *Link) aim(now time.Time, g goal, contexts []uint32) {
	for _, c := range l.claims {
		if len(contexts) == 0 || c.context.Present && slices.Contains(contexts, c.context.ID) {
			c.goal = g
		}
	}
	l.proceed(now)
}

// Registered gives the link the contexts that [Config.Register] asked for, and reports whether it was
// still waiting for them.
func (l *Link) Registered(now time.Time, contexts []Context) bool {
	if l.awaited != REGREQ {
		return false
	}
	l.registered = true
	l.claim(contexts)
	l.proceed(now)
	return true
}

// Deregistered says that the peer has answered [Config.Deregister].
func (l *Link) Deregistered(now time.Time) {
	if l.awaited == DEREGREQ {
		l.registered = false
		l.proceed(now)
	}
}

// next returns the request that leads toward the state that our ASP wants, or zero.
func (l *Link) next() Type {
	switch {
	case l.closed || !l.cfg.Role.asks() || !l.up && l.cfg.Role == PassiveIPSP:
		return 0
	case l.stopping && !l.registered:
		return ASPDN
	case !l.up:
		return ASPUP
	case slices.ContainsFunc(l.claims, (*claim).toDeactivate):
		return ASPIA
	case l.stopping: // §4.4.2
		return DEREGREQ
	case l.cfg.Register != nil && !l.registered:
		return REGREQ
	case slices.ContainsFunc(l.claims, (*claim).toActivate):
		return ASPAC
	default:
		return 0
	}
}

// proceed sends the next request, unless that is on its way.
func (l *Link) proceed(now time.Time) {
	if l.next() != l.awaited {
		l.request(now)
	}
}

// request sends the next request, which is repeated every T(ack).
func (l *Link) request(now time.Time) {
	l.awaited, l.ackTimer = l.next(), now.Add(l.cfg.Ack)
	switch l.awaited {
	case ASPUP:
		l.send(l.informing(l.out.Start(ASPUP).Optional(TagASPID, l.cfg.ASPID)))
	case ASPDN:
		l.send(l.out.Start(ASPDN))
	case ASPAC:
		for _, c := range l.claims {
			c.asked = c.asked || c.toActivate()
		}
		mode := Optional{uint32(l.cfg.TrafficMode), l.cfg.TrafficMode != 0}
		l.send(l.naming(l.out.Start(ASPAC).Optional(TagTrafficMode, mode), l.claimed((*claim).toActivate)))
	case ASPIA:
		l.send(l.naming(l.out.Start(ASPIA), l.claimed((*claim).toDeactivate)))
	case REGREQ:
		l.cfg.Register()
	case DEREGREQ:
		l.cfg.Deregister()
	default:
		l.ackTimer = time.Time{}
	}
}

// claimed returns the contexts of some claims.
func (l *Link) claimed(which func(*claim) bool) (contexts Words) {
	for _, c := range l.claims {
		if c.context.Present && which(c) {
			contexts = contexts.with(c.context.ID)
		}
	}
	return contexts
}

// follow handles what the peer says of our ASP's state. What only confirms that state, as the answer to
// a repeated request does, has no effect.
func (l *Link) follow(now time.Time, m Message) error {
	switch {
	case m.Type == ASPDNAck && l.stopping:
		l.Abort(now, nil)
	case m.Type == ASPDNAck && l.up: // §4.3.4.2
		if l.ownDown(); l.cfg.Role.single() {
			l.peerDown(false)
		}
		l.fallBack(now, m)
	case m.Type == ASPDNAck, m.Type == ASPUPAck && l.stopping:
	case m.Type == ASPUPAck:
		return l.cameUp(now, m)
	default:
		return l.followTraffic(now, m)
	}
	return nil
}

func (l *Link) cameUp(now time.Time, m Message) error {
	switch {
	case slices.ContainsFunc(l.claims, func(c *claim) bool { return c.active }): // §4.3.4.1
		l.ownDown()
		l.up = true
		l.fallBack(now, m)
		return UnexpectedMessage.Errorf("message type", "ASPUP ACK while the ASP is active")
	case !l.up:
		l.up = true
		l.request(now)
	}
	return nil
}

func (l *Link) followTraffic(now time.Time, m Message) error {
	named, err := l.knownContexts(m)
	switch {
	case err != nil:
		return err
	case m.Type == NTFY:
		return l.notified(now, m, named)
	case m.Type == ASPACAck:
		return l.activated(now, named)
	default:
		l.deactivated(now, m, named)
		return nil
	}
}

func (l *Link) activated(now time.Time, named Words) error {
	expected := false
	for _, c := range l.claims {
		if named.cover(c.context) && (c.asked || c.active) {
			c.asked, c.active, expected = false, true, true
		}
	}
	if !expected {
		return UnexpectedMessage.Errorf("message type", "ASPAC ACK, though no ASPAC was sent")
	}
	if l.awaited != 0 {
		l.proceed(now)
	}
	return nil
}

func (l *Link) deactivated(now time.Time, m Message, named Words) {
	unasked := false
	for _, c := range l.claims {
		if named.cover(c.context) && (c.active || c.goal == goalInactive) {
			c.asked, c.active, unasked = false, false, unasked || c.goal == goalActive
		}
	}
	if l.cfg.Role.single() { // §4.3.4.4.1
		l.withdrawPeer(named)
	}
	if unasked { // §4.3.4.4
		l.fallBack(now, m)
	} else if l.awaited != 0 {
		l.proceed(now)
	}
}

// fallBack accepts the state that the peer has imposed, and asks to return only after T(ack), so that
// a peer that insists is not flooded.
func (l *Link) fallBack(now time.Time, m Message) {
	l.awaited, l.ackTimer = 0, now.Add(l.cfg.Ack)
	l.cause = fmt.Errorf("the peer sent %v unasked", m.Type)
}

// notified stands by while another ASP has the traffic, until the server needs one again (§4.3.4.5).
// Going active at once would make the two take it from each other without end.
func (l *Link) notified(now time.Time, m Message, named Words) error {
	status, err := m.MandatoryWord(TagStatus)
	if err != nil {
		return err
	}
	if (status < statusASInactive || status > statusASPending) && (status < statusInsufficient || status > statusASPFailure) {
		return InvalidParameterValue.Errorf("Status", "type %d with information %d is not defined", status>>16, uint16(status))
	}
	needed, woken := status == statusASPending || status == statusASInactive || status == statusInsufficient, false
	for _, c := range l.claims {
		switch {
		case !named.cover(c.context):
		case status == statusAlternateASP && c.active:
			c.active, c.goal, l.cause = false, max(c.goal, goalStandby), errTakenOver
		case needed && c.goal == goalStandby:
			c.goal, woken = goalActive, true
		}
	}
	if woken || l.stopping && l.next() != l.awaited {
		l.request(now)
	}
	return nil
}

// ownDown takes our ASP down, which also deregisters its keys (§4.3.4.2).
func (l *Link) ownDown() {
	l.up, l.registered = false, false
	if l.cfg.Register != nil {
		l.claims = nil
	}
	for _, c := range l.claims {
		if c.asked, c.active = false, false; c.goal == goalStandby { // while down, it misses the call to return
			c.goal = goalActive
		}
	}
}
