package config

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// TrafficModes holds the traffic modes by the names that users give them.
var TrafficModes = map[string]ua.TrafficMode{"override": ua.Override, "loadshare": ua.Loadshare, "broadcast": ua.Broadcast}

var (
	uplinkRoles   = map[string]ua.Role{"asp": ua.ASP, "sgp": ua.SGP, "ipsp": ua.IPSP, "ipsp-double": ua.DoubleIPSP}
	registrations = map[string]m3ua.Registration{"none": m3ua.NoKeys, "configured": m3ua.ConfiguredKeys, "any": m3ua.AnyKeys}
)

var anyWord = integer[uint32](0, math.MaxUint32)

func (r *reader) readUplinks() {
	for _, t := range r.root.each("uplink") {
		u := ss7.Uplink{Name: readName(t, r.uplinks), Reconnect: ss7.DefaultReconnect}
		set(t, "protocol", &u.Adaptation, oneOf(ss7.Adaptations))
		set(t, "transport", &u.Protocol, oneOf(transport.Protocols))
		u.Connect = readEndPoint(t, "connect", u.Protocol, parsePeerAddress)
		u.Listen = readEndPoint(t, "listen", u.Protocol, parseListenAddress)
		u.Bind = readEndPoint(t, "bind", u.Protocol, parseListenAddress)
		u.Allow = list(t, "allow", text(parseNetwork))
		u.SCTP = readSCTP(t, u.Protocol)
		set(t, "reconnect", &u.Reconnect, duration(10*time.Millisecond, time.Hour))
		set(t, "priority", &u.Priority, integer[uint8](0, math.MaxUint8))
		if set(t, "adjacent", &u.Adjacent, digits(r.Notation.Parse)) && u.Adjacent == r.Node.PointCode {
			t.mistake("adjacent", "is the gateway's own; give the point code of the uplink's far end")
		}
		if refuseOtherProtocols(t, u.Adaptation); u.Adaptation.IsLink() {
			readSignallingLink(t, &u)
		} else {
			readContexts(t, &u.Options)
			readASP(t, &u.Options)
			r.readRouting(t, &u)
		}
		r.checkUplink(t, &u)
		r.Node.Uplinks = append(r.Node.Uplinks, u)
	}
}

func readContexts(t *table, o *ua.Options) {
	if set(t, "role", &o.Role, oneOf(uplinkRoles)) {
		if o.Role == ua.ASP && t.has("listen") || o.Role == ua.SGP && !t.has("listen") {
			t.mistake("role", `an uplink is an "asp" if it connects and an "sgp" if it listens; leave the key out`)
		}
	}
	contexts := list(t, "routing_context", anyWord)
	if len(contexts) > 0 {
		o.Context = ua.Context{ID: contexts[0], Present: true}
		o.MoreContexts = append(o.MoreContexts, contexts[1:]...)
	}
	if len(contexts) > ua.MaxContexts || len(slices.Compact(slices.Sorted(slices.Values(contexts)))) < len(contexts) {
		t.mistake("routing_context", "give each context once, and at most %d", ua.MaxContexts)
	}
}

// readASP reads the settings of what the adaptation layers share.
func readASP(t *table, o *ua.Options) {
	o.Heartbeat = ss7.DefaultHeartbeat
	set(t, "traffic_mode", &o.TrafficMode, oneOf(TrafficModes))
	o.ASPID.Present = set(t, "asp_id", &o.ASPID.ID, anyWord)
	set(t, "heartbeat", &o.Heartbeat, heartbeat)
	set(t, "t_ack", &o.Ack, duration(100*time.Millisecond, 20*time.Second))
}

// readRouting reads what M3UA and SUA have beyond that.
func (r *reader) readRouting(t *table, u *ss7.Uplink) {
	u.Appearance.Present = set(t, "network_appearance", &u.Appearance.ID, anyWord)
	set(t, "register", &u.Register, boolean)
	set(t, "accept_keys", &u.Registration, oneOf(registrations))
	for _, node := range t.each("node") {
		u.Nodes = append(u.Nodes, r.readServedNode(node, u))
	}
	if u.Keyed() {
		u.Options.Recovery = ss7.DefaultRecovery
	}
	set(t, "t_r", &u.Options.Recovery, duration(0, time.Minute))

	listens := t.has("listen")
	asks := !listens || u.Options.Role == ua.DoubleIPSP
	refuseKeys(t, !listens, "is for an uplink that listens", "node", "accept_keys", "t_r")
	refuseKeys(t, !asks, "is for an uplink that connects", "register", "asp_id")
	refuseKeys(t, asks && u.Register, "is the peer's to choose with register = true", "routing_context")
	refuseKeys(t, !asks && u.Keyed(), "is each node's own on this uplink", "routing_context")
	if u.Registration == m3ua.ConfiguredKeys && len(u.Nodes) == 0 {
		t.mistake("accept_keys", `none is configured; add an [[uplink.node]], or use "any"`)
	}
	if len(u.Nodes) > ua.MaxContexts {
		t.mistake("node", "an uplink serves at most %d; add another uplink", ua.MaxContexts)
	}
}

// refuseKeys reports those of some keys that are present, if they are out of place.
func refuseKeys(t *table, misplaced bool, why string, keys ...string) {
	for _, key := range keys {
		if misplaced && t.has(key) {
			t.mistake(key, "%s; leave it out", why)
		}
	}
}

func (r *reader) readServedNode(t *table, u *ss7.Uplink) m3ua.Server {
	s := m3ua.Server{Key: &m3ua.Key{}}
	t.require("point_code", "50262")
	t.require("routing_context", "7")
	if set(t, "point_code", &s.Key.DPC, digits(r.Notation.Parse)) {
		if s.Key.DPC == r.Node.PointCode {
			t.mistake("point_code", "is the gateway's own; give that of the node that connects")
		} else if servesNode(u, s.Key.DPC) {
			t.mistake("point_code", "another node of this uplink has it; one entry serves all the ASPs of a node")
		}
	}
	s.Context.Present = set(t, "routing_context", &s.Context.ID, anyWord)
	if s.Context.Present && slices.ContainsFunc(u.Nodes, func(other m3ua.Server) bool { return other.Context == s.Context }) {
		t.mistake("routing_context", "another node of this uplink has it; give each its own")
	}
	s.TrafficMode = u.Options.TrafficMode
	set(t, "traffic_mode", &s.TrafficMode, oneOf(TrafficModes))
	s.ASPs = list(t, "asp_ids", anyWord)
	set(t, "asps_needed", &s.Needed, integer(1, 16))
	return s
}

func servesNode(u *ss7.Uplink, pc mtp3.PointCode) bool {
	return slices.ContainsFunc(u.Nodes, func(s m3ua.Server) bool { return s.Key.DPC == pc })
}

func heartbeat(v any) (time.Duration, error) {
	if off, err := duration(0, 0)(v); err == nil {
		return off, nil
	}
	return duration(100*time.Millisecond, time.Hour)(v)
}

func (r *reader) checkUplink(t *table, u *ss7.Uplink) {
	switch {
	case !t.has("listen"):
		t.require("connect", `"192.0.2.1:2905", or listen = ... to be the server`)
		if t.has("allow") {
			t.mistake("allow", "is for an uplink that listens; leave it out")
		}
	case t.has("connect"):
		t.mistake("listen", "an uplink either connects or listens; remove one of the two")
	case t.has("bind"):
		t.mistake("bind", "is for an uplink that connects; leave it out")
	case slices.ContainsFunc(u.Listen, beyondLoopback) && !t.has("allow"):
		t.warn("listen", `anyone who reaches this address can pose as the service point; limit that with allow = ["192.0.2.0/24"]`)
	}
	for _, address := range u.Listen {
		if u.Protocol != transport.SCTPOverUDP {
			r.claim(t, u.Protocol, address)
		} else if u.SCTP.LocalUDPPort != 0 {
			r.claimOverUDP(t, address, u.SCTP.LocalUDPPort)
		}
	}
}

// claimOverUDP lets listeners share a UDP port or an SCTP port, but not both.
func (r *reader) claimOverUDP(t *table, address string, udpPort uint16) {
	key := fmt.Sprint("udp ", udpPort, " ", address)
	if _, port, _ := transport.SplitAddress(address); port != 0 && r.listeners[key] != "" {
		t.mistake("listen", "%s listens on %s over UDP port %d already; change this port or udp_port", r.listeners[key], address, udpPort)
	}
	r.listeners[key] = t.label
}

func readEndPoint(t *table, key string, p transport.Protocol, parse func(string) (string, error)) []string {
	addresses := list(t, key, text(parse))
	if err := p.Check(addresses); err != nil {
		t.mistake(key, "%v", err)
	}
	return addresses
}
