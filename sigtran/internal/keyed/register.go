package keyed

import (
	"cmp"
	"encoding/binary"
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/ua"
)

// Registers reports whether routing key management is in use, on either side.
func (l *Link[K]) Registers() bool { return l.cfg.Register || l.pool.registers() }

// ReceiveKeys handles routing key management (§4.4).
func (l *Link[K]) ReceiveKeys(now time.Time, m ua.Message) error {
	switch request := m.Type == ua.REGREQ || m.Type == ua.DEREGREQ; {
	case m.Type < ua.REGREQ || m.Type > ua.DEREGRSP:
		return ua.UnsupportedType.Errorf("message type", "%v is not defined", m.Type)
	case request && !l.pool.registers(), !request && !l.cfg.Register:
		return ua.UnexpectedMessage.Errorf("message type", "%v is for the other role", m.Type)
	case request && !l.asp.PeerUp():
		return ua.UnexpectedMessage.Errorf("message type", "%v before ASPUP", m.Type)
	case m.Type == ua.REGREQ:
		return l.serveRegistration(m)
	case m.Type == ua.DEREGREQ:
		return l.serveDeregistration(m)
	case m.Type == ua.REGRSP:
		return l.registered(now, m)
	default:
		return l.deregistered(now, m)
	}
}

// register asks for all the keys, numbered from 1.
func (l *Link[K]) register() {
	l.granted = make([]ua.Context, len(l.keys))
	l.out.Start(ua.REGREQ)
	mode := ua.Optional{ID: uint32(l.cfg.TrafficMode), Present: l.cfg.TrafficMode != 0}
	for i := range l.keys {
		l.out.Nest(l.layer.RoutingKey, func() {
			l.layer.Append(&l.keys[i], l.out.Word(l.layer.LocalID, uint32(i+1)).Optional(ua.TagTrafficMode, mode), l.cfg.Appearance)
		})
	}
	l.cfg.Send(0, l.out.Bytes())
}

// registered lets the ASP go active once every key has its context, which may take several messages.
func (l *Link[K]) registered(now time.Time, m ua.Message) error {
	results, err := groups(m, l.layer.RegistrationResult, "Registration Result")
	for _, result := range results {
		id, noID := mandatory(result, l.layer.LocalID, "Local-RK-Identifier")
		word, noStatus := mandatory(result, l.layer.RegistrationStatus, "Registration Status")
		context, noContext := result.MandatoryWord(ua.TagRoutingContext)
		switch status := Status(word); {
		case noID != nil || noStatus != nil:
			return cmp.Or(noID, noStatus)
		case id == 0 || id > uint32(len(l.granted)):
			return ua.InvalidParameterValue.Errorf("Local-RK-Identifier", "%d was not asked for", id)
		case status != Registered && status != l.layer.Repeated:
			err = l.layer.Name.Errorf("Registration Status", "the peer refuses %s with %v", l.layer.Describe(&l.keys[id-1]), status)
		case noContext != nil:
			return noContext
		default:
			l.granted[id-1] = ua.Context{ID: context, Present: true}
		}
	}
	if err == nil && !slices.Contains(l.granted, ua.Context{}) && l.asp.Registered(now, l.granted) {
		l.contexts = slices.Clone(l.granted)
	}
	return err
}

func (l *Link[K]) deregister() {
	var contexts []byte
	for _, context := range l.contexts {
		contexts = binary.BigEndian.AppendUint32(contexts, context.ID)
	}
	l.cfg.Send(0, l.out.Start(ua.DEREGREQ).Param(ua.TagRoutingContext, contexts).Bytes())
}

// deregistered goes on whatever the answer, as the ASPDN that follows deregisters what is left (§4.3.4.2).
func (l *Link[K]) deregistered(now time.Time, m ua.Message) error {
	defer l.asp.Deregistered(now)
	results, err := groups(m, l.layer.DeregistrationResult, "Deregistration Result")
	for _, result := range results {
		context, noContext := result.MandatoryWord(ua.TagRoutingContext)
		word, noStatus := mandatory(result, l.layer.DeregistrationStatus, "Deregistration Status")
		if err = cmp.Or(err, noContext, noStatus); err == nil && deregistrationStatus(word) != deregistered {
			err = l.layer.Name.Errorf("Deregistration Status", "the peer keeps context %d with %v", context, deregistrationStatus(word))
		}
	}
	return err
}
