package ua

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// PeerUp reports whether the peer is an ASP that has come up. An IPSP that acknowledged our ASPUP need not
// send its own (§4.3.4.1.2).
func (l *Link) PeerUp() bool { return l.peerUp || l.up && l.cfg.Role.serves() }

// serve answers the peer's request. One that repeats the present state is acknowledged again (§4.3.4).
func (l *Link) serve(now time.Time, stream uint16, m Message) error {
	switch {
	case m.Type.Class() == ASPUP.Class() && stream != 0: // §1.4.7
		return InvalidStream.Errorf("stream", "%v on stream %d, not 0", m.Type, stream)
	case l.stopping && (m.Type == ASPUP || m.Type == ASPAC):
		return ManagementBlocking.Errorf("message type", "%v while stopping", m.Type)
	case m.Type == ASPUP:
		return l.serveUp(now, m)
	case m.Type == ASPDN:
		l.send(l.out.Start(ASPDNAck))
		if l.peerDown(false); l.cfg.Role.single() && l.up && !l.stopping {
			l.ownDown()
			l.fallBack(now, m)
		}
		l.blamePeer(m)
		return nil
	case !l.PeerUp():
		return UnexpectedMessage.Errorf("message type", "%v before ASPUP", m.Type)
	case m.Type == ASPAC:
		return l.serveActive(m)
	default:
		return l.serveInactive(now, m)
	}
}

func (l *Link) blamePeer(m Message) { l.cause = fmt.Errorf("the peer sent %v", m.Type) }

func (l *Link) serveUp(now time.Time, m Message) error {
	id, err := m.Word(TagASPID)
	if err = cmp.Or(err, l.cfg.Pool.checkID(l, id)); err != nil {
		return err
	}
	l.send(l.informing(l.out.Start(ASPUPAck)))
	single := l.cfg.Role.single()
	if slices.ContainsFunc(l.places, func(m *member) bool { return m.active }) || single && l.State() == Active {
		if l.peerDown(false); single {
			l.ownDown()
		}
		err = UnexpectedMessage.Errorf("message type", "ASPUP while the ASP is active") // §4.3.4.1
	}
	l.blamePeer(m)
	if l.admitPeer(id); single && !l.up {
		l.up = true
		l.request(now)
	}
	return err
}

// admitPeer makes the peer an inactive ASP of the servers that it is known to belong to.
func (l *Link) admitPeer(id Optional) {
	if l.peerUp {
		return
	}
	p := l.cfg.Pool
	l.peerUp, l.peerID, p.links = true, id, append(p.links, l)
	for _, s := range p.servers {
		if s.lists(l) || p.cfg.Common && s.Admits(l) {
			s.join(l)
		}
	}
}

func (l *Link) peerDown(failed bool) {
	if l.leaveServers(failed); l.peerUp {
		l.peerUp = false
		l.cfg.Pool.links = slices.DeleteFunc(l.cfg.Pool.links, func(other *Link) bool { return other == l })
	}
}

func (l *Link) leaveServers(failed bool) {
	for _, m := range slices.Clone(l.places) {
		m.leave(failed)
	}
}

// serveActive acknowledges the contexts that it can, and blames the rest (§4.3.4.3).
func (l *Link) serveActive(m Message) error {
	mode, badMode := m.Word(TagTrafficMode)
	named, err := l.Named(m)
	if err = cmp.Or(badMode, err); err != nil {
		return err
	}
	if mode.Present && (mode.ID < uint32(Override) || mode.ID > uint32(Broadcast)) {
		return UnsupportedTrafficMode.Errorf("Traffic Mode Type", "%d is not defined", mode.ID)
	}
	l.admitPeer(Optional{})
	contexts, err := l.meant(named)
	var granted Words
	var servers []*Server
	for _, context := range contexts {
		s := l.cfg.Pool.find(context)
		if refusal := l.mayActivate(s, context, TrafficMode(mode.ID)); refusal != nil {
			if err = cmp.Or(err, refusal); context.Present {
				l.refused = l.refused.with(context.ID)
			}
			continue
		}
		if context.Present {
			granted = granted.with(context.ID)
		}
		if !slices.Contains(servers, s) {
			servers, s.join(l).context = append(servers, s), context
		}
	}
	if servers != nil {
		l.send(l.naming(l.out.Start(ASPACAck).Optional(TagTrafficMode, mode), granted))
	}
	for _, s := range servers {
		s.activate(s.join(l), TrafficMode(mode.ID))
	}
	return err
}

// meant returns the contexts that an ASPAC is for. One that names none is for all that the ASP belongs to.
func (l *Link) meant(named Words) (contexts []Context, err error) {
	for id := range named.All() {
		contexts = append(contexts, Context{id, true})
	}
	if named == nil {
		for _, m := range l.places {
			contexts = append(contexts, m.server.cfg.Context)
		}
	}
	switch servers := l.cfg.Pool.cfg.Servers; {
	case contexts != nil:
		return contexts, nil
	case len(servers) == 1:
		return []Context{servers[0].Context}, nil
	case len(servers) == 0:
		return nil, l.invalidContext().Errorf(l.contextTag().String(), "none is in the ASPAC, and none is configured")
	default:
		return nil, MissingParameter.Errorf(l.contextTag().String(), "missing from the ASPAC, though there are several servers")
	}
}

func (l *Link) mayActivate(s *Server, context Context, mode TrafficMode) error {
	field := l.contextTag().String()
	switch {
	case l.cfg.ByInterface && (s == nil || s.dynamic && s.member(l) == nil):
		return InvalidInterface.Errorf(field, "%d in the ASPAC is not served", context.ID)
	case s == nil, s.dynamic && s.member(l) == nil:
		return NoConfiguredAS.Errorf(field, "%d in the ASPAC is not served", context.ID)
	case !s.Admits(l):
		return ManagementBlocking.Errorf("ASP Identifier", "is none of those of server %d", context.ID)
	case !s.Takes(mode):
		return UnsupportedTrafficMode.Errorf("Traffic Mode Type", "%d is not served", mode)
	default:
		return nil
	}
}

// serveInactive acknowledges the contexts that exist, and blames the rest (§4.3.4.4).
func (l *Link) serveInactive(now time.Time, m Message) error {
	named, err := l.Named(m)
	if err != nil {
		return err
	}
	if named == nil && len(l.cfg.Pool.servers) == 0 && !l.cfg.ByInterface {
		return NoConfiguredAS.Errorf(l.contextTag().String(), "none is in the ASPIA, and none is configured")
	}
	var granted Words
	for id := range named.All() {
		if l.cfg.Pool.find(Context{id, true}) != nil {
			granted = granted.with(id)
		} else {
			l.refused = l.refused.with(id)
			err = cmp.Or(err, l.invalidContext().Errorf(l.contextTag().String(), "%d in the ASPIA is not served", id))
		}
	}
	if named != nil && granted == nil {
		return err
	}
	l.send(l.naming(l.out.Start(ASPIAAck), granted))
	l.withdrawPeer(granted)
	l.blamePeer(m)
	if l.cfg.Role.single() { // it is for the peer to ask again
		for _, c := range l.claims {
			if granted.cover(c.context) {
				c.asked, c.active, c.goal = false, false, goalInactive
			}
		}
		l.proceed(now)
	}
	return err
}

func (l *Link) withdrawPeer(named Words) {
	for _, m := range l.places {
		if m.server.among(named) {
			m.active, l.cfg.Pool.changed = false, true
		}
	}
}
