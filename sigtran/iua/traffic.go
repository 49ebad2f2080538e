package iua

import (
	"errors"
	"time"

	"github.com/spbridge/spbridge/sigtran/ua"
)

// maxData leaves room for the headers, with an interface's text, in the longest message that a peer like us takes.
const maxData = ua.MaxMessage - 320

// Why Send did not send, beside [ua.ErrInactive] and [ua.ErrCongested].
var (
	ErrPrimitive = errors.New("iua: this end cannot send the primitive")
	ErrInterface = errors.New("iua: no server has the interface")
)

// Send sends a request as an ASP, or a confirmation or an indication as a gateway. Those of one interface
// stay in order, apart from TEI management. With a shared Pool, a gateway may choose another link for them.
func (l *Link) Send(p Primitive) error {
	switch {
	case !l.maySend(&p):
		return ErrPrimitive
	case l.cfg.Role == ua.SGP && l.servers[p.Interface] == nil:
		return ErrInterface
	case isManagement(p.Type):
		if l.State() == ua.Down {
			return ua.ErrInactive
		}
		l.cfg.Send(0, l.encode(&p))
		return nil
	case l.cfg.Role == ua.SGP:
		return l.servers[p.Interface].Send(uint8(p.Interface), p.finish(l.out.Start(p.Type)))
	default:
		return l.request(&p)
	}
}

func (l *Link) encode(p *Primitive) []byte {
	return p.finish(l.asp.AddContext(l.out.Start(p.Type), ua.Context{ID: p.Interface, Present: true})).Bytes()
}

func isManagement(t ua.Type) bool { return t.Class() == ua.ERR.Class() }

func (l *Link) maySend(p *Primitive) bool {
	return IsPrimitive(p.Type) && layouts[p.Type].fromASP == (l.cfg.Role == ua.ASP) &&
		p.SAPI <= maxSAPI && p.TEI <= GroupTEI && p.InterfaceText == nil && len(p.Data) <= maxData && p.Reason <= ReleaseOther &&
		(p.Type != ReleaseRequest || p.Reason != ReleasePhysical) && (p.Type != ReleaseIndication || p.Reason != ReleaseDM)
}

// ready lets the ASP answer traffic that has overtaken the ASPAC ACK, which shows that it is active.
func (l *Link) ready(id uint32) error {
	err := l.asp.Ready(ua.Context{ID: id, Present: l.cfg.Context.Present})
	if errors.Is(err, ua.ErrInactive) && l.overtaken[id] && l.Awaited() == ua.ASPAC {
		return nil
	}
	return err
}

func (l *Link) request(p *Primitive) error {
	if err := l.ready(p.Interface); err != nil {
		return err
	}
	var stream uint16
	if l.cfg.Streams > 1 { // stream 0 is for management, and a D channel keeps to one stream
		stream = 1 + uint16(uint8(p.Interface))%(l.cfg.Streams-1)
	}
	l.cfg.Send(stream, l.encode(p))
	return nil
}

func (l *Link) deliver(now time.Time, m ua.Message) error {
	p, err := Parse(m)
	if err == nil {
		err = l.identify(m, &p)
	}
	if err == nil {
		err = l.admit(m)
	}
	if err == nil && l.cfg.Check != nil {
		err = l.cfg.Check(p)
	}
	if err != nil {
		return err
	}
	if l.Awaited() == ua.ASPAC && !isManagement(p.Type) && !l.Carries(p.Interface) && len(l.overtaken) < ua.MaxContexts {
		l.overtaken[p.Interface] = true
	}
	l.cfg.Notify(now, Event{Kind: EventPrimitive, Primitive: p})
	return nil
}

// identify gives p the number of its interface. Of two, one could be admitted and the other acted on.
func (l *Link) identify(m ua.Message, p *Primitive) error {
	named, err := l.asp.Named(m)
	if err != nil {
		return err
	}
	if len(named) != 4 {
		return ua.ProtocolError.Errorf("Interface Identifier", "the %s has %d, not one", Name(m.Type), len(named)/4)
	}
	p.Interface, p.InterfaceText = named.First(), nil
	return nil
}

// admit takes TEI management from an ASP that is only up, so that a standby can keep in step.
func (l *Link) admit(m ua.Message) error {
	switch {
	case layouts[m.Type].fromASP == (l.cfg.Role == ua.ASP):
		return ua.UnexpectedMessage.Errorf("message type", "%s is for the other role; are both ends set to the same one?", Name(m.Type))
	case !isManagement(m.Type):
		return l.asp.Admit(m)
	case l.State() == ua.Down:
		return ua.UnexpectedMessage.Errorf("message type", "%s while the ASP is down", Name(m.Type))
	default:
		return l.asp.CheckContext(m)
	}
}
