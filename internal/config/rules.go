package config

import (
	"errors"
	"math"
	"slices"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

var (
	onUnavailable = map[string]bool{"silent": false, "fail": true}
	longRequests  = map[string]bool{"refuse": false, "chain": true}
	wrappers      = map[string]ase.Wrapper{"set": ase.Set, "sequence": ase.Sequence}
)

// changes are what a table does to a rule.
type changes []func(r *bridge.Rule)

func (cs changes) apply(r *bridge.Rule) {
	for _, c := range cs {
		c(r)
	}
}

func change[T any](cs *changes, t *table, key string, parse parser[T], store func(r *bridge.Rule, value T)) {
	var value T
	if set(t, key, &value, parse) {
		*cs = append(*cs, func(r *bridge.Rule) { store(r, value) })
	}
}

// readRule reads the keys that a service point and a map share.
func readRule(t *table) (cs changes) {
	type rule = bridge.Rule
	change(&cs, t, "ssn", subsystem, func(r *rule, v uint8) {
		if r.Route.Remote.SSN = v; r.Backup != (sccp.Address{}) {
			r.Backup.SSN = v
		}
	})
	change(&cs, t, "service_class", integer[uint8](0, math.MaxUint8), func(r *rule, v uint8) { r.ServiceClass = v })
	change(&cs, t, "timeout", duration(10*time.Millisecond, MaxTimeout), func(r *rule, v time.Duration) { r.Timeout = v })
	change(&cs, t, "failure", text(bridge.ParseTemplate), func(r *rule, v bridge.Template) { r.Failure = v })
	change(&cs, t, "on_unavailable", oneOf(onUnavailable), func(r *rule, v bool) { r.FailUnavailable = v })
	change(&cs, t, "priority", integer[uint8](0, 3), func(r *rule, v uint8) { r.Route.Priority = v })
	change(&cs, t, "application_context", text(tcap.ParseOID), func(r *rule, v tcap.OID) { r.Route.Context = v })
	change(&cs, t, "parameter_wrapper", oneOf(wrappers), func(r *rule, v ase.Wrapper) { r.Wrapper = v })
	change(&cs, t, "long_requests", oneOf(longRequests), func(r *rule, v bool) { r.Chain = v })
	return cs
}

// readMaps returns the overrides of each service point, by its name.
func (r *reader) readMaps(names map[string]*table) map[string][]bridge.Override {
	overrides := map[string][]bridge.Override{}
	types, classes := r.known()
	for _, t := range r.root.each("map") {
		o, points := readMap(t, types, classes), list(t, "service_point", reference("service point", names))
		for name := range names {
			if points == nil || slices.Contains(points, name) {
				overrides[name] = append(overrides[name], o)
			}
		}
	}
	return overrides
}

func (r *reader) addDestination(t *table, d ss7.Destination) {
	same := slices.IndexFunc(r.Node.Destinations, func(other ss7.Destination) bool { return other.PointCode == d.PointCode })
	switch {
	case r.Node.Uplinks == nil:
		t.mistake("uplinks", "nothing leads to this service point; add an [[uplink]]")
	case d.PointCode == r.Node.PointCode:
		t.mistake("point_code", "is the gateway's own; give the service point's")
	case same < 0:
		r.warnOfSharedListener(t, d)
		r.Node.Destinations = append(r.Node.Destinations, d)
	case !slices.Equal(d.Uplinks, r.Node.Destinations[same].Uplinks):
		t.mistake("uplinks", "service point %q has the same point code; give both the same uplinks", r.Node.Destinations[same].Name)
	}
}

// warnOfSharedListener is needed because only a routing key says which point code is behind an ASP.
func (r *reader) warnOfSharedListener(t *table, d ss7.Destination) {
	for _, u := range r.Node.Uplinks {
		uses := func(d ss7.Destination) bool { return d.Uses(u.Name) }
		if u.Listen != nil && !u.Keyed() && !u.Adaptation.IsLink() && uses(d) && slices.ContainsFunc(r.Node.Destinations, uses) {
			t.warn("uplinks", "uplink %q shares its traffic among all who connect; unless each of them reaches every service point, give each an [[uplink.node]]", u.Name)
		}
	}
}

func readMap(t *table, types []appath.Type, classes []uint8) bridge.Override {
	o := bridge.Override{Types: list(t, "type", messageType), UserClasses: list(t, "user_class", userClass)}
	for _, selected := range o.Types {
		if !slices.Contains(types, selected) {
			t.mistake("type", "no one sends the gateway %v; use one of %v", selected, types)
		}
	}
	for _, class := range o.UserClasses {
		checkUserClass(t, "user_class", class, classes)
	}
	for _, selector := range []string{"service_point", "type", "user_class"} {
		if t.has(selector) {
			o.Precedence++
		}
	}
	cs := readRule(t)
	change(&cs, t, "operation", parseOperation, func(r *bridge.Rule, v operation) { r.Action, r.Operation = v.action, v.code })
	change(&cs, t, "answer", text(parseAnswer), func(r *bridge.Rule, v []byte) { r.Action, r.Data = bridge.Answer, v })
	if parameters, lifts := readParameters(t); t.has("parameters") {
		cs = append(cs, func(r *bridge.Rule) { r.Parameters, r.Lifts = parameters, lifts })
	}
	if pieces := readPieces(t); t.has("response") {
		cs = append(cs, func(r *bridge.Rule) { r.Pieces = pieces })
	}
	warnOfNoResult(t)
	if t.has("answer") && t.has("operation") {
		t.mistake("answer", "a request is either answered here or forwarded; remove answer or operation")
	}
	o.Apply = cs.apply
	return o
}

func parseAnswer(s string) ([]byte, error) {
	b, err := ParseHex(s)
	if len(b) > appath.MaxData {
		err = errors.New("is longer than the 65,518 octets that AP path carries")
	}
	return b, err
}
