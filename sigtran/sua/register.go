package sua

import (
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/ua"
)

// registrationStatus is the outcome of a registration (§3.9.22).
type registrationStatus uint32

const (
	registered registrationStatus = iota
	_
	invalidAddress
	invalidAppearance
	invalidKey
	permissionDenied
	notUnique
	notProvisioned
	insufficientResources
	unsupportedField
	unsupportedMode
)

func (s registrationStatus) String() string {
	return spell(uint32(s), "registered", "unknown", "invalid destination address", "invalid network appearance", "invalid routing key",
		"permission denied", "cannot support unique routing", "routing key not currently provisioned", "insufficient resources",
		"unsupported RK parameter field", "unsupported traffic mode type", "routing key change refused")
}

// deregistrationStatus is the outcome of a deregistration (§3.9.23).
type deregistrationStatus uint32

const (
	deregistered deregistrationStatus = iota
	_
	invalidContext
	notPermitted
	notRegistered
	stillActive
)

func (s deregistrationStatus) String() string {
	return spell(uint32(s), "deregistered", "unknown", "invalid routing context", "permission denied", "not registered",
		"ASP currently active for routing context")
}

func spell(status uint32, names ...string) string {
	if status < uint32(len(names)) {
		return fmt.Sprintf("%d (%s)", status, names[status])
	}
	return fmt.Sprint(status)
}

// receiveKeys handles routing key management.
func (l *Link) receiveKeys(now time.Time, m ua.Message) error {
	switch request := m.Type == ua.REGREQ || m.Type == ua.DEREGREQ; {
	case m.Type < ua.REGREQ || m.Type > ua.DEREGRSP:
		return ua.UnsupportedType.Errorf("message type", "%v is not defined", m.Type)
	case request && !l.pool.registers(), !request && !l.cfg.Register:
		return ua.UnexpectedMessage.Errorf("message type", "%v is for the other role", m.Type)
	case request && !l.asp.PeerUp():
		return ua.UnexpectedMessage.Errorf("message type", "%v before ASPUP", m.Type)
	case m.Type == ua.REGREQ:
		return l.serveRegistration(&reader{Message: m})
	case m.Type == ua.DEREGREQ:
		return l.serveDeregistration(m)
	case m.Type == ua.REGRSP:
		return l.registered(now, &reader{Message: m})
	default:
		return l.deregistered(now, &reader{Message: m})
	}
}

// groups returns the nested parameters with a tag, of which there must be at least one.
func (r *reader) groups(tag ua.Tag, name string) (all []*reader) {
	r.value(tag, name)
	for t, value := range r.Params() {
		if t == tag {
			group, err := r.Nested(value)
			r.fail(err)
			all = append(all, &reader{Message: group})
		}
	}
	if len(all) > ua.MaxContexts {
		r.fail(ua.InvalidParameterValue.Errorf(name, "the %v has more than %d", r.Type, ua.MaxContexts))
	}
	if r.err != nil {
		return nil
	}
	return all
}

// register asks for all the keys, numbered from 1.
func (l *Link) register() {
	l.granted = make([]ua.Context, len(l.cfg.Keys))
	w := l.out.Start(ua.REGREQ)
	for i, key := range l.cfg.Keys {
		w.Nest(tagRoutingKey, func() {
			w.Word(tagLocalID, uint32(i+1)).Optional(ua.TagTrafficMode, when(l.cfg.TrafficMode != 0, uint32(l.cfg.TrafficMode)))
			a := Address{Routing: OnPointCode, Indicator: IncludePointCode | bit(key.SSN != 0, IncludeSSN), PointCode: key.DPC, HasPointCode: true, SSN: key.SSN}
			a.append(w.Optional(tagAppearance, l.cfg.Appearance), tagDestination)
		})
	}
	l.cfg.Send(0, w.Bytes())
}

// registered lets the ASP go active once every key has its context, which may take several messages.
func (l *Link) registered(now time.Time, r *reader) error {
	for _, result := range r.groups(tagRegistrationResult, "Registration Result") {
		id := result.mandatory(tagLocalID, "Local Routing Key Identifier")
		switch status := registrationStatus(result.mandatory(tagRegistrationStatus, "Registration Status")); {
		case result.err != nil:
		case id == 0 || id > uint32(len(l.granted)):
			r.fail(ua.InvalidParameterValue.Errorf("Local Routing Key Identifier", "%d was not asked for", id))
		case status != registered:
			r.fail(layer.Errorf("Registration Status", "the peer refuses point code %d with %v", l.cfg.Keys[id-1].DPC, status))
		default:
			context := result.mandatory(ua.TagRoutingContext, "Routing Context")
			l.granted[id-1] = when(result.err == nil, context)
		}
		r.fail(result.err)
	}
	if r.err == nil && !slices.Contains(l.granted, ua.Context{}) && l.asp.Registered(now, l.granted) {
		l.contexts = slices.Clone(l.granted)
	}
	return r.err
}

func (l *Link) deregister() {
	var contexts []byte
	for _, context := range l.contexts {
		contexts = binary.BigEndian.AppendUint32(contexts, context.ID)
	}
	l.cfg.Send(0, l.out.Start(ua.DEREGREQ).Param(ua.TagRoutingContext, contexts).Bytes())
}

// deregistered goes on whatever the answer, as the ASPDN that follows deregisters what is left.
func (l *Link) deregistered(now time.Time, r *reader) error {
	for _, result := range r.groups(tagDeregistrationResult, "Deregistration Result") {
		context := result.mandatory(ua.TagRoutingContext, "Routing Context")
		status := deregistrationStatus(result.mandatory(tagDeregistrationStatus, "Deregistration Status"))
		if r.fail(result.err); status != deregistered {
			r.fail(layer.Errorf("Deregistration Status", "the peer keeps context %d with %v", context, status))
		}
	}
	l.asp.Deregistered(now)
	return r.err
}
