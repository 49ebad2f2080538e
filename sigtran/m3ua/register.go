package m3ua

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/sigtran/ua"
)

const layer wire.Layer = "m3ua"

// registrationStatus is the outcome of a registration (§3.6.2).
type registrationStatus uint32

const (
	registered registrationStatus = iota
	_
	invalidDPC
	invalidAppearance
	invalidKey
	permissionDenied
	notUnique
	notProvisioned
	insufficientResources
	unsupportedField
	unsupportedMode
	changeRefused
	alreadyRegistered
)

func (s registrationStatus) String() string {
	return spell(uint32(s), "registered", "unknown", "invalid DPC", "invalid network appearance", "invalid routing key",
		"permission denied", "cannot support unique routing", "routing key not currently provisioned", "insufficient resources",
		"unsupported RK parameter field", "unsupported traffic handling mode", "routing key change refused",
		"routing key already registered")
}

// deregistrationStatus is the outcome of a deregistration (§3.6.4).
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

// receiveKeys handles routing key management (§4.4).
func (l *Link) receiveKeys(now time.Time, m ua.Message) error {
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

// groups returns the nested parameters with a tag, of which m must have at least one.
func groups(m ua.Message, tag ua.Tag, name string) (all []ua.Message, err error) {
	for t, value := range m.Params() {
		if t != tag {
			continue
		}
		group, err := m.Nested(value)
		if err != nil {
			return nil, err
		}
		all = append(all, group)
	}
	switch {
	case all == nil:
		return nil, ua.MissingParameter.Errorf(name, "missing from the %v", m.Type)
	case len(all) > ua.MaxContexts:
		return nil, ua.InvalidParameterValue.Errorf(name, "the %v has more than %d", m.Type, ua.MaxContexts)
	default:
		return all, nil
	}
}

// register asks for all the keys, numbered from 1.
func (l *Link) register() {
	l.granted = make([]ua.Context, len(l.cfg.Keys))
	l.out.Start(ua.REGREQ)
	for i, key := range l.cfg.Keys {
		mode := ua.Optional{ID: uint32(l.cfg.TrafficMode), Present: l.cfg.TrafficMode != 0}
		(&request{Key: key, id: uint32(i + 1), mode: mode, appearance: l.cfg.Appearance}).append(&l.out)
	}
	l.cfg.Send(0, l.out.Bytes())
}

// registered lets the ASP go active once every key has its context, which may take several messages.
func (l *Link) registered(now time.Time, m ua.Message) error {
	results, err := groups(m, tagRegistrationResult, "Registration Result")
	for _, result := range results {
		id, noID := result.MandatoryWord(tagLocalID)
		word, noStatus := result.MandatoryWord(tagRegistrationStatus)
		context, noContext := result.MandatoryWord(ua.TagRoutingContext)
		switch status := registrationStatus(word); {
		case noID != nil || noStatus != nil:
			return cmp.Or(noID, noStatus)
		case id == 0 || id > uint32(len(l.granted)):
			return ua.InvalidParameterValue.Errorf("Local-RK-Identifier", "%d was not asked for", id)
		case status != registered && status != alreadyRegistered: // the latter answers a repeated request
			err = layer.Errorf("Registration Status", "the peer refuses point code %d with %v", l.cfg.Keys[id-1].DPC, status)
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

func (l *Link) deregister() {
	var contexts []byte
	for _, context := range l.contexts {
		contexts = binary.BigEndian.AppendUint32(contexts, context.ID)
	}
	l.cfg.Send(0, l.out.Start(ua.DEREGREQ).Param(ua.TagRoutingContext, contexts).Bytes())
}

// deregistered goes on whatever the answer, as the ASPDN that follows deregisters what is left (§4.3.4.2).
func (l *Link) deregistered(now time.Time, m ua.Message) error {
	defer l.asp.Deregistered(now)
	results, err := groups(m, tagDeregistrationResult, "Deregistration Result")
	for _, result := range results {
		context, noContext := result.MandatoryWord(ua.TagRoutingContext)
		word, noStatus := result.MandatoryWord(tagDeregistrationStatus)
		if err = cmp.Or(err, noContext, noStatus); err == nil && deregistrationStatus(word) != deregistered {
			err = layer.Errorf("Deregistration Status", "the peer keeps context %d with %v", context, deregistrationStatus(word))
		}
	}
	return err
}
