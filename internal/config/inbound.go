package config

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// maxInboundTimeout keeps all retransmissions within the five minutes that a dialogue may be idle.
const maxInboundTimeout = 45 * time.Second

// Inbound says which operations from the SS7 side become requests to a terminal or a legacy NSP.
type Inbound struct {
	From           []mtp3.PointCode // any, if empty
	Operations     []ase.Operation  // the four data operations, if empty
	ServiceClasses []uint8          // any, if empty
	To             string

	request  appath.Request // what the file gives
	fallback appath.Request // for what neither it nor the operation does
}

// Covers reports whether the entry is for an operation.
func (in *Inbound) Covers(o *bridge.Operation) bool {
	return (in.From == nil || slices.Contains(in.From, o.From.Remote.PointCode)) &&
		(slices.Contains(in.Operations, o.Code) || in.Operations == nil && bridge.RequestType(o.Code) != 0) &&
		(in.ServiceClasses == nil || o.HasServiceClass && slices.Contains(in.ServiceClasses, o.ServiceClass))
}

// Request returns what an operation becomes, without its data.
func (in *Inbound) Request(o *bridge.Operation) appath.Request {
	r := in.request
	r.Type = cmp.Or(r.Type, o.Type, in.fallback.Type, bridge.RequestType(o.Code))
	r.UserClass = cmp.Or(r.UserClass, o.UserClass, in.fallback.UserClass)
	return r
}

func (r *reader) readInbound() {
	for _, t := range r.root.each("inbound") {
		in := Inbound{ServiceClasses: list(t, "service_class", integer[uint8](0, math.MaxUint8))}
		for _, name := range list(t, "service_point", reference("service point", r.pointCodes)) {
			in.From = append(in.From, r.pointCodes[name])
		}
		for _, op := range list(t, "operation", parseOperation) {
			if in.Operations = append(in.Operations, op.code); op.action != bridge.Forward {
				t.mistake("operation", `"none" selects nothing; name an operation, or leave the key out`)
			}
		}
		in.request = appath.Request{Timeout: 8 * time.Second, Retries: 2}
		set(t, "timeout", &in.request.Timeout, duration(10*time.Millisecond, maxInboundTimeout))
		set(t, "retries", &in.request.Retries, integer(0, appath.MaxRetries))
		set(t, "type", &in.request.Type, messageType)
		set(t, "user_class", &in.request.UserClass, userClass)
		t.require("to", `"tokyo-1", with the name of a [[terminal]] or a [[legacy_nsp]]`)
		if set(t, "to", &in.To, reference("terminal or legacy NSP", r.peerNames)) {
			fitInbound(t, &in, &r.peers[slices.IndexFunc(r.peers, func(p peerTable) bool { return p.Name == in.To })].Paths)
		}
		r.Inbound = append(r.Inbound, in)
	}
}

// fitInbound holds an entry against the profile of the peer that it leads to.
func fitInbound(t *table, in *Inbound, paths *appath.Config) {
	types := paths.Profile.Requests[paths.Role]
	if in.fallback.UserClass = defaultUserClass(&paths.Profile); len(types) == 1 {
		in.fallback.Type = types[0]
	}
	switch {
	case len(types) == 0:
		t.mistake("to", "%q takes no requests; give it scp_request_types", in.To)
	case in.request.Type != 0 && !slices.Contains(types, in.request.Type):
		t.mistake("type", "%q does not take %v; use one of %v", in.To, in.request.Type, types)
	case in.request.UserClass != 0:
		checkUserClass(t, "user_class", in.request.UserClass, paths.Profile.UserClasses)
	}
}
