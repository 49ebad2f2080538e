package ua

import (
	"fmt"
	"time"
)

// serve answers an ASP's request. One that repeats the present state is acknowledged again (§4.3.4).
func (l *Link) serve(now time.Time, stream uint16, m Message) error {
	if m.Type.Class() == ASPUP.Class() && stream != 0 { // §1.4.7
		return InvalidStream.Errorf("stream", "%v on stream %d, not 0", m.Type, stream)
	}
	switch {
	case m.Type == ASPUP:
		was := l.state
		l.send(l.out.Start(ASPUPAck))
		l.announce(now, Inactive, m)
		if was == Active {
			return UnexpectedMessage.Errorf("message type", "ASPUP while the ASP is active")
		}
	case m.Type == ASPDN:
		l.send(l.out.Start(ASPDNAck))
		l.announce(now, Down, m)
	case l.state == Down:
		return UnexpectedMessage.Errorf("message type", "%v before ASPUP", m.Type)
	case m.Type == ASPAC:
		return l.activate(now, m)
	default:
		if err := l.CheckContext(m); err != nil {
			return err
		}
		l.send(l.Compose(ASPIAAck))
		l.announce(now, Inactive, m)
	}
	return nil
}

func (l *Link) activate(now time.Time, m Message) error {
	mode, err := m.Words(TagTrafficMode)
	if err != nil {
		return err
	}
	if mode != nil {
		asked := TrafficMode(mode.First())
		if asked < Override || asked > Broadcast || asked != l.cfg.TrafficMode && l.cfg.TrafficMode != 0 {
			return UnsupportedTrafficMode.Errorf("Traffic Mode Type", "%d is not served", asked)
		}
	}
	contexts, err := m.Words(TagRoutingContext)
	if contexts != nil && !l.cfg.Context.Present {
		l.context = Context{ID: contexts.First(), Present: true}
	}
	if err == nil {
		err = l.CheckContext(m)
	}
	if err != nil {
		return err
	}
	l.out.Start(ASPACAck)
	if mode != nil {
		l.out.Param(TagTrafficMode, mode)
	}
	if contexts != nil && !l.cfg.Context.Present {
		l.send(l.out.Param(TagRoutingContext, contexts))
	} else {
		l.send(l.withContext(&l.out))
	}
	l.announce(now, Active, m)
	return nil
}

// announce enters a state, and tells the ASP that its application server has followed (§4.3.4.5).
func (l *Link) announce(now time.Time, s State, request Message) {
	if s != l.state && s != Down {
		status := uint32(statusASInactive)
		if s == Active {
			status = statusASActive
		}
		l.send(l.withContext(l.out.Start(NTFY).Word(TagStatus, status)))
	}
	var cause error
	if s < l.state {
		cause = fmt.Errorf("the peer sent %v", request.Type)
	}
	l.enter(now, s, cause)
}
