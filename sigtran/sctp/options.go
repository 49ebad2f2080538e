package sctp

import (
	"cmp"
	"fmt"
	"time"
)

// DefaultUDPPort is the port that is registered for SCTP over UDP (RFC 6951).
const DefaultUDPPort = 9899

// The timers of RFC 9260 §16 suit the Internet, and take minutes to give up a peer. These are our own
// choice for a signalling network: traffic leaves a dead path after one time-out, the path is reported
// after about 2 s, and a dead peer is found in about 8 s under load, and within 20 s when idle.
const (
	defaultStreams    = 17                     // one for management, and one for each SLS
	defaultMinRTO     = 300 * time.Millisecond // above the 200 ms for which most peers hold back a SACK
	defaultInitialRTO = 500 * time.Millisecond
	defaultMaxRTO     = time.Second
	defaultHeartbeat  = time.Second
	defaultSACKDelay  = 50 * time.Millisecond // below the least RTO of a peer that is tuned for signalling

	defaultPathRetransmissions        = 2
	defaultAssociationRetransmissions = 8
)

// initRetransmissions ends a Dial that gets no answer after 4.5 s, with the default time-outs.
const initRetransmissions = 4

// The bounds of the settings.
const (
	MinMTU       = 576
	MaxMTU       = 9000
	MaxSACKDelay = 500 * time.Millisecond // RFC 9260 §6.2
)

// Options are the settings of an association. A zero stands for the default, which suits signalling.
type Options struct {
	PayloadProtocol uint32 // sent with each message; the peer's is not looked at, as some get it wrong

	Streams        uint16 // outbound, of which the peer may grant fewer; 17
	InboundStreams uint16 // the most that the peer is granted; as many as it asks for

	Heartbeat                  time.Duration // the pause between probes of an idle path; 1 s
	RTOInitial, RTOMin, RTOMax time.Duration // the retransmission time-out; 500 ms, 300 ms and 1 s
	SACKDelay                  time.Duration // how long an acknowledgement may be held back; 50 ms
	PathRetransmissions        int           // in a row, after which a path is down; 2
	AssociationRetransmissions int           // in a row, after which the peer is given up; 8
	MTU                        int           // the longest IP packet; the kernel's SCTP finds it out, ours assumes 1280

	OverUDP       bool   // puts each packet into a UDP datagram (RFC 6951)
	LocalUDPPort  uint16 // any free one
	RemoteUDPPort uint16 // for Dial; DefaultUDPPort
}

// withDefaults fills in the zeros. A time-out that is left out gives way to those that are set.
func (o Options) withDefaults() Options {
	o.Streams = cmp.Or(o.Streams, defaultStreams)
	o.InboundStreams = cmp.Or(o.InboundStreams, 1<<16-1)
	o.Heartbeat = cmp.Or(o.Heartbeat, defaultHeartbeat)
	o.RTOMax = cmp.Or(o.RTOMax, max(defaultMaxRTO, o.RTOMin, o.RTOInitial))
	o.RTOMin = cmp.Or(o.RTOMin, min(defaultMinRTO, cmp.Or(o.RTOInitial, o.RTOMax)))
	o.RTOInitial = cmp.Or(o.RTOInitial, min(max(defaultInitialRTO, o.RTOMin), o.RTOMax))
	o.SACKDelay = cmp.Or(o.SACKDelay, defaultSACKDelay)
	o.PathRetransmissions = cmp.Or(o.PathRetransmissions, defaultPathRetransmissions)
	o.AssociationRetransmissions = cmp.Or(o.AssociationRetransmissions, max(defaultAssociationRetransmissions, o.PathRetransmissions))
	o.RemoteUDPPort = cmp.Or(o.RemoteUDPPort, DefaultUDPPort)
	return o
}

// check returns what is wrong with options whose defaults have been filled in.
func (o Options) check() error {
	switch {
	case min(o.Heartbeat, o.RTOMin, o.SACKDelay) < time.Millisecond:
		return fmt.Errorf("sctp: a timer of %v is below a millisecond", min(o.Heartbeat, o.RTOMin, o.SACKDelay))
	case o.RTOMin > o.RTOInitial || o.RTOInitial > o.RTOMax:
		return fmt.Errorf("sctp: RTOMin %v, RTOInitial %v and RTOMax %v are out of order", o.RTOMin, o.RTOInitial, o.RTOMax)
	case o.SACKDelay > MaxSACKDelay:
		return fmt.Errorf("sctp: SACKDelay %v is above %v", o.SACKDelay, MaxSACKDelay)
	case min(o.PathRetransmissions, o.AssociationRetransmissions) < 0 || max(o.PathRetransmissions, o.AssociationRetransmissions) > maxRetransmissions:
		return fmt.Errorf("sctp: a count of retransmissions is not from 1 to %d", maxRetransmissions)
	case o.MTU != 0 && (o.MTU < MinMTU || o.MTU > MaxMTU):
		return fmt.Errorf("sctp: MTU %d is not from %d to %d", o.MTU, MinMTU, MaxMTU)
	default:
		return nil
	}
}

// maxRetransmissions fits the kernel's 16 bits.
const maxRetransmissions = 1<<16 - 1
