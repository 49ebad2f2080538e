package ua

// Admit checks that traffic may arrive now for the context that m names. It need name none if only one
// is active.
func (l *Link) Admit(m Message) error {
	named, err := l.knownContexts(m)
	if err != nil {
		return err
	}
	own, peer := 0, 0
	for _, c := range l.claims {
		// Traffic is on other streams, so it can overtake the acknowledgement that allows it (§4.3.4.3).
		if (c.active || c.asked) && named.cover(c.context) {
			own++
		}
	}
	for _, place := range l.places {
		if place.active && l.cfg.Role != DoubleIPSP && place.server.among(named) {
			peer++
		}
	}
	switch fits := max(own, peer); {
	case fits == 0:
		return UnexpectedMessage.Errorf("message type", "%v while the ASP is %v", m.Type, min(l.State(), Inactive))
	case fits > 1 && named == nil:
		return MissingParameter.Errorf(l.contextTag().String(), "missing from the %v, though %d are active", m.Type, fits)
	default:
		return nil
	}
}

// Ready returns why Send would fail, or nil.
func (l *Link) Ready(context Context) error {
	_, err := l.sender(context)
	return err
}

// Send sends traffic as our own ASP: in a context, or in the first that is active if given none. Messages
// of one flow, such as an SLS, stay in order. Traffic for an ASP that we serve goes by [Server.Send].
func (l *Link) Send(context Context, flow uint8, w *Builder) error {
	c, err := l.sender(context)
	if err == nil {
		l.carry(c.context, flow, w, Optional{})
	}
	return err
}

// Reply sends traffic to this link's peer, whatever its state and however congested, as the answer to its
// request must be. It keeps its place in the flow.
func (l *Link) Reply(context Context, flow uint8, w *Builder) { l.carry(context, flow, w, Optional{}) }

// sender lets traffic end with the ASPIA or ASPDN, and not with its answer (§4.3.4.2).
func (l *Link) sender(context Context) (*claim, error) {
	for _, c := range l.claims {
		switch {
		case !c.active || c.goal != goalActive || l.cfg.Role == DoubleIPSP || context.Present && context != c.context:
		case l.congested():
			return nil, ErrCongested
		default:
			return c, nil
		}
	}
	return nil, ErrInactive
}

func (l *Link) congested() bool { return l.cfg.Congested != nil && l.cfg.Congested() }

func (l *Link) carry(context Context, flow uint8, w *Builder, correlation Optional) {
	var stream uint16
	if l.cfg.Streams > 1 { // stream 0 is for management, and a flow keeps to one stream (§1.4.7)
		stream = 1 + uint16(flow)%(l.cfg.Streams-1)
	}
	l.out.b = append(l.out.b[:0], w.b[:w.context]...)
	l.AddContext(&l.out, context)
	l.out.b = append(l.out.b, w.b[w.context:]...)
	l.cfg.Send(stream, l.out.Optional(TagCorrelation, correlation).Bytes())
}

// Tell sends a management message with the contexts in use, unless the ASP is down (§4.3.4.1).
func (l *Link) Tell(w *Builder) {
	if l.State() == Down {
		return
	}
	var contexts Words
	for _, m := range l.places {
		contexts = m.appendContexts(contexts)
	}
	if contexts == nil {
		contexts = l.claimed(func(*claim) bool { return true })
	}
	l.out.b = append(l.out.b[:0], w.b[:w.context]...)
	l.naming(&l.out, contexts)
	l.out.b = append(l.out.b, w.b[w.context:]...)
	l.send(&l.out)
}
