package config

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/sccp"
)

// maxInboundWait keeps all retransmissions within the five minutes that a dialogue may be idle.
const maxInboundWait = 290 * time.Second

// Inbound says which operations from the SS7 side become requests to a terminal or a legacy NSP.
type Inbound struct {
	From           []sccp.Address  // any, if empty
	Operations     []ase.Operation // the four data operations, if empty
	ServiceClasses []uint8         // any, if empty
	To             string

	request  appath.Request // what the file gives
	fallback appath.Request // for what neither it nor the operation does
	gateways []sccp.Address // from any other node, Additional Information is not a header
}

// Covers reports whether the entry is for an operation.
func (in *Inbound) Covers(o *bridge.Operation) bool {
	return (in.From == nil || comesFrom(o, in.From)) &&
		slices.Contains(in.operations(), o.Code) &&
		(in.ServiceClasses == nil || o.HasServiceClass && slices.Contains(in.ServiceClasses, o.ServiceClass))
}

// comesFrom knows a service point that has a title by that, as its point code may be an STP's.
func comesFrom(o *bridge.Operation, points []sccp.Address) bool {
	return slices.ContainsFunc(points, func(p sccp.Address) bool {
		if p.RouteOnTitle {
			return p.Title.Digits == o.From.Remote.Title.Digits
		}
		return p.PointCode == o.From.Remote.PointCode
	})
}

// FromGateway reports whether an operation comes from a service point that has carry_header.
func (in *Inbound) FromGateway(o *bridge.Operation) bool { return comesFrom(o, in.gateways) }

// Request returns what an operation becomes, without its data.
func (in *Inbound) Request(o *bridge.Operation) appath.Request {
	r := in.request
	if in.FromGateway(o) {
		r.Type, r.UserClass = cmp.Or(r.Type, o.Type), cmp.Or(r.UserClass, o.UserClass)
	}
	r.Type = cmp.Or(r.Type, in.fallback.Type, bridge.RequestType(o.Code))
	r.UserClass = cmp.Or(r.UserClass, in.fallback.UserClass)
	return r
}

// hides reports whether the entry takes every operation that a later one is for.
func (in *Inbound) hides(later *Inbound) bool {
	return includes(in.From, later.From) && includes(in.ServiceClasses, later.ServiceClasses) && includes(in.operations(), later.operations())
}

func (in *Inbound) operations() []ase.Operation {
	if in.Operations == nil {
		return []ase.Operation{ase.DCRT, ase.DSET, ase.DGET, ase.DDEL}
	}
	return in.Operations
}

// includes takes a nil selector for one that matches everything.
func includes[T comparable](outer, inner []T) bool {
	return outer == nil || inner != nil && !slices.ContainsFunc(inner, func(v T) bool { return !slices.Contains(outer, v) })
}

func (r *reader) readInbound() {
	for _, t := range r.root.each("inbound") {
		in := Inbound{gateways: r.gateways, ServiceClasses: list(t, "service_class", integer[uint8](0, math.MaxUint8))}
		for _, name := range list(t, "service_point", reference("service point", r.points)) {
			in.From = append(in.From, r.points[name])
		}
		for _, op := range list(t, "operation", parseOperation) {
			if in.Operations = append(in.Operations, op.code); op.action != bridge.Forward {
				t.mistake("operation", `"none" selects nothing; name an operation, or leave the key out`)
			}
		}
		in.request = appath.Request{Timeout: 8 * time.Second, Retries: 2}
		set(t, "timeout", &in.request.Timeout, duration(10*time.Millisecond, maxInboundWait))
		set(t, "retries", &in.request.Retries, integer(0, appath.MaxRetries))
		if tries := in.request.Retries + 1; time.Duration(tries)*in.request.Timeout > maxInboundWait {
			t.mistake("timeout", "%d tries of %v outlast a dialogue; keep them within %v", tries, in.request.Timeout, maxInboundWait)
		}
		set(t, "type", &in.request.Type, messageType)
		set(t, "user_class", &in.request.UserClass, userClass)
		t.require("to", `"tokyo-1", with the name of a [[terminal]] or a [[legacy_nsp]]`)
		if set(t, "to", &in.To, reference("terminal or legacy NSP", r.peerNames)) {
			fitInbound(t, &in, &r.peers[slices.IndexFunc(r.peers, func(p peerTable) bool { return p.Name == in.To })].Paths)
		}
		if slices.ContainsFunc(r.Inbound, func(earlier Inbound) bool { return earlier.hides(&in) }) {
			t.warn("to", "an earlier [[inbound]] takes all that this one is for; put the narrower one first")
		}
		r.Inbound = append(r.Inbound, in)
	}
	for _, p := range r.peers {
		if p.Paths.Role == appath.NSSP && !slices.ContainsFunc(r.Inbound, func(in Inbound) bool { return in.To == p.Name }) {
			p.warn("name", "no [[inbound]] leads to this NSP, so it gets no requests")
		}
	}
}

// fitInbound holds an entry against the profile of the peer that it leads to.
func fitInbound(t *table, in *Inbound, paths *appath.Config) {
	types := paths.Profile.Requests[paths.Role]
	if in.fallback.UserClass = defaultUserClass(&paths.Profile); len(types) == 1 && in.Operations != nil {
		in.fallback.Type = types[0]
	}
	carried := in.From != nil && includes(in.gateways, in.From)
	untyped := slices.IndexFunc(in.operations(), func(op ase.Operation) bool { return !slices.Contains(types, bridge.RequestType(op)) })
	switch {
	case len(types) == 0 && paths.Role == appath.NSP: // a legacy NSP's are required
		t.mistake("to", "%q takes no requests; give it scp_request_types", in.To)
	case !t.has("type") && in.fallback.Type == 0 && !carried && untyped >= 0:
		t.mistake("type", "%v stands for no request that %q takes; set type to one of %v", in.operations()[untyped], in.To, types)
	case in.request.Type != 0 && !slices.Contains(types, in.request.Type):
		t.mistake("type", "%q does not take %v; use one of %v", in.To, in.request.Type, types)
	case in.request.UserClass != 0:
		checkUserClass(t, "user_class", in.request.UserClass, paths.Profile.UserClasses)
	}
}
