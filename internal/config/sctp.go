package config

import (
	"math"
	"time"

	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/sctp"
)

// readSCTP reads an uplink's UDP ports and its table sctp. What the file leaves out stays zero, which is the default.
func readSCTP(t *table, p transport.Protocol) (o sctp.Options) {
	if p == transport.SCTPOverUDP {
		o.LocalUDPPort, o.RemoteUDPPort = readUDPPorts(t)
	}
	for _, key := range []string{"udp_port", "local_udp_port"} {
		if t.has(key) && p != transport.SCTPOverUDP {
			t.mistake(key, `is for transport = "sctp-udp", not %q; leave it out, or change the transport`, p)
		}
	}
	if p != transport.TCP {
		readSCTPSettings(t.sub("sctp"), &o)
	} else if t.has("sctp") {
		t.mistake("sctp", `has no meaning with transport = "tcp"; leave the table out, or change the transport`)
	}
	return o
}

func readUDPPorts(t *table) (local, remote uint16) {
	anyPort := integer[uint16](0, math.MaxUint16)
	if !t.has("listen") {
		remote = sctp.DefaultUDPPort
		set(t, "udp_port", &remote, integer[uint16](1, math.MaxUint16))
		set(t, "local_udp_port", &local, anyPort)
		return local, remote
	}
	local = sctp.DefaultUDPPort
	given := set(t, "udp_port", &local, anyPort)
	if first := local; set(t, "local_udp_port", &local, anyPort) && given && local != first {
		t.mistake("local_udp_port", "an uplink that listens has only its own UDP port, which udp_port sets to %d; remove one of the two", first)
	}
	return local, 0
}

func readSCTPSettings(t *table, o *sctp.Options) {
	rto, count := duration(10*time.Millisecond, time.Minute), integer(1, 100)
	set(t, "streams", &o.Streams, integer[uint16](2, math.MaxUint16)) // data keeps off stream 0
	set(t, "heartbeat", &o.Heartbeat, duration(10*time.Millisecond, time.Hour))
	set(t, "rto_initial", &o.RTOInitial, rto)
	set(t, "rto_min", &o.RTOMin, rto)
	set(t, "rto_max", &o.RTOMax, rto)
	set(t, "path_retransmissions", &o.PathRetransmissions, count)
	set(t, "association_retransmissions", &o.AssociationRetransmissions, count)
	set(t, "sack_delay", &o.SACKDelay, duration(time.Millisecond, sctp.MaxSACKDelay))
	set(t, "mtu", &o.MTU, integer(sctp.MinMTU, sctp.MaxMTU))

	switch {
	case above(o.RTOMin, o.RTOMax):
		t.mistake("rto_min", "%v is above rto_max, which is %v; lower the one or raise the other", o.RTOMin, o.RTOMax)
	case above(o.RTOMin, o.RTOInitial):
		t.mistake("rto_initial", "%v is below rto_min, which is %v; raise it, or leave it out", o.RTOInitial, o.RTOMin)
	case above(o.RTOInitial, o.RTOMax):
		t.mistake("rto_initial", "%v is above rto_max, which is %v; lower it, or leave it out", o.RTOInitial, o.RTOMax)
	}
	if above(o.PathRetransmissions, o.AssociationRetransmissions) {
		t.mistake("path_retransmissions", "%d is above association_retransmissions, which is %d, so the peer would be given up before a path; lower it",
			o.PathRetransmissions, o.AssociationRetransmissions)
	}
}

// above compares a setting with a limit that may not be set.
func above[T int | time.Duration](value, limit T) bool { return limit != 0 && value > limit }
