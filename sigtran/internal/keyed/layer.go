// Package keyed is what M3UA and SUA share above package ua: servers that are chosen by a routing key, the
// registration of keys, and the state of destinations.
//
// A [Layer] says what its RFC makes different. Its own link stands on a [Link], and shows the user only the
// [Procedures]; its own pool stands on a [Pool]. Clauses are those of RFC 4666.
package keyed

import (
	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// Dialect is how a layer spells the messages that both have.
type Dialect struct {
	Name wire.Layer
	Tags
	// Scoped says that network management names the network appearance.
	Scoped bool
	// LevelMandatory says that a SCON always has a level, so that 0 must also stand for an undefined one.
	LevelMandatory bool
	// Repeated answers an ASP that registers a key again.
	Repeated Status
	// ErrUnavailable and ErrNoKey are why traffic is not sent.
	ErrUnavailable, ErrNoKey error
}

// Tags are those of the parameters that the layers number differently.
type Tags struct {
	Appearance, Congestion, UserCause          ua.Tag
	RoutingKey, LocalID                        ua.Tag
	RegistrationResult, RegistrationStatus     ua.Tag
	DeregistrationResult, DeregistrationStatus ua.Tag
}

// Layer is an adaptation layer whose routing key is K.
type Layer[K any] struct {
	Dialect
	// Fields are the parameters of a key, each of which may occur once.
	Fields []ua.Tag
	// Append adds them to a Routing Key, with the network appearance in its place among them.
	Append func(k *K, w *ua.Builder, appearance ua.Optional)
	// Parse reads them from one, and returns what is wrong with them.
	Parse func(k *K, m ua.Message, v mtp3.Variant) Status

	Equal    func(a, b *K) bool
	Overlap  func(a, b *K) bool // some message would match both
	Describe func(k *K) string  // for an error
}

// mandatory reads a number whose tag package ua has no name for.
func mandatory(m ua.Message, tag ua.Tag, name string) (uint32, error) {
	word, err := m.Word(tag)
	if err == nil && !word.Present {
		err = ua.MissingParameter.Errorf(name, "missing from the %v", m.Type)
	}
	return word.ID, err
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
