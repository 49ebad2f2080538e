package config

import (
	"math"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/ua"
)

var trafficModes = map[string]ua.TrafficMode{"override": ua.Override, "loadshare": ua.Loadshare, "broadcast": ua.Broadcast}

func (r *reader) readUplinks() {
	for _, t := range r.root.each("uplink") {
		u := ss7.Uplink{Name: readName(t, r.uplinks), Reconnect: ss7.DefaultReconnect}
		o := &u.Options
		o.Heartbeat = ss7.DefaultHeartbeat
		only(t, "protocol", "m3ua")
		set(t, "transport", &u.Protocol, oneOf(transport.Protocols))
		u.Connect = readEndPoint(t, "connect", u.Protocol, parsePeerAddress)
		u.Listen = readEndPoint(t, "listen", u.Protocol, parseListenAddress)
		u.Bind = readEndPoint(t, "bind", u.Protocol, parseListenAddress)
		u.Allow = list(t, "allow", text(parseNetwork))
		o.Context.Present = set(t, "routing_context", &o.Context.ID, integer[uint32](0, math.MaxUint32))
		set(t, "traffic_mode", &o.TrafficMode, oneOf(trafficModes))
		set(t, "heartbeat", &o.Heartbeat, heartbeat)
		set(t, "reconnect", &u.Reconnect, duration(10*time.Millisecond, time.Hour))
		r.checkUplink(t, &u)
		r.Node.Uplinks = append(r.Node.Uplinks, u)
	}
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
		r.claim(t, u.Protocol, address)
	}
}

func readEndPoint(t *table, key string, p transport.Protocol, parse func(string) (string, error)) []string {
	addresses := list(t, key, text(parse))
	if err := p.Check(addresses); err != nil {
		t.mistake(key, "%v", err)
	}
	return addresses
}
