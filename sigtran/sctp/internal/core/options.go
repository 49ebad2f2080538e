package core

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"time"
)

// MaxAddrs is the most addresses that either end of an association has. A peer's further ones are not used.
const MaxAddrs = 8

// Values that the RFC gives.
const (
	maxBurst     = 4                      // §16
	maxSACKDelay = 500 * time.Millisecond // §6.2
	minWindow    = 1500                   // §3.3.2
	missLimit    = 3                      // §7.2.4
	guardRTOs    = 5                      // §9.2
)

// Values of our own choice.
const (
	defaultHeartbeat = 30 * time.Second
	minMTU           = 512 // holds an INIT ACK with MaxAddrs on both sides
	maxMTU           = 65_507
	maxBuffer        = 1 << 28
	largestMessage   = 1 << 20
	maxSpan          = 1 << 14 // TSNs in play in each direction; too few for an SSN to be ambiguous
	minCharge        = 32      // the least that a chunk takes of a buffer, which bounds floods of tiny ones
	maxDuplicates    = 16      // reported in one SACK
	maxReason        = 200     // octets of text in a cause
	maxCausesShown   = 4
	maxPooled        = 1 << 20 // octets of spare buffers for each endpoint
)

// Options are the protocol parameters (§16). Zero takes the default.
type Options struct {
	OutStreams        uint16        // asked for; 17
	InStreams         uint16        // allowed; 1,024
	RTOInitial        time.Duration // 1 s, kept between the next two
	RTOMin            time.Duration // 1 s
	RTOMax            time.Duration // 60 s
	HeartbeatInterval time.Duration // 30 s; if negative, paths that seem well are not probed
	PathMaxRetrans    int           // 5
	AssocMaxRetrans   int           // 10
	MaxInitRetrans    int           // 8
	SACKDelay         time.Duration // 200 ms; if negative, every packet is acknowledged at once
	CookieLife        time.Duration // 60 s
	MTU               int           // the longest SCTP packet, without IP and UDP headers; 1,232
	SendBuffer        int           // octets; 256 KiB, and raised to hold the longest message
	ReceiveBuffer     int           // likewise
	MaxMessage        int           // 65,536; a longer one from the peer aborts the association
	MaxAssociations   int           // 1,024
}

// WithDefaults returns o with its zeros filled in.
func (o Options) WithDefaults() Options {
	o.OutStreams, o.InStreams = cmp.Or(o.OutStreams, 17), cmp.Or(o.InStreams, 1024)
	o.RTOMax = cmp.Or(o.RTOMax, max(time.Minute, o.RTOMin))
	o.RTOMin = cmp.Or(o.RTOMin, min(time.Second, o.RTOMax, cmp.Or(o.RTOInitial, time.Second)))
	o.RTOInitial = min(max(cmp.Or(o.RTOInitial, time.Second), o.RTOMin), o.RTOMax)
	o.HeartbeatInterval = cmp.Or(o.HeartbeatInterval, defaultHeartbeat)
	o.PathMaxRetrans, o.AssocMaxRetrans = cmp.Or(o.PathMaxRetrans, 5), cmp.Or(o.AssocMaxRetrans, 10)
	o.MaxInitRetrans = cmp.Or(o.MaxInitRetrans, 8)
	o.SACKDelay, o.CookieLife = cmp.Or(o.SACKDelay, 200*time.Millisecond), cmp.Or(o.CookieLife, time.Minute)
	o.MTU, o.MaxMessage = cmp.Or(o.MTU, 1232), cmp.Or(o.MaxMessage, 64<<10)
	least := o.MaxMessage + max(o.MTU, minWindow)
	o.SendBuffer = max(cmp.Or(o.SendBuffer, 256<<10), least)
	o.ReceiveBuffer = max(cmp.Or(o.ReceiveBuffer, 256<<10), least)
	o.MaxAssociations = cmp.Or(o.MaxAssociations, 1024)
	return o
}

// pmdcs is the longest DATA chunk, header and padding included.
func (o *Options) pmdcs() int { return (o.MTU - headerLen) &^ 3 }

// Config is what an Endpoint needs from its owner.
type Config struct {
	Options
	Port uint16
	// Addrs are the local addresses, which the peer is told if there are several. With none, each
	// association keeps to the address that its handshake used.
	Addrs  []netip.Addr
	Listen bool
	// Shared says that other stacks own the other ports and addresses, as on a raw socket. Packets for
	// those are then ignored, instead of being answered as out of the blue.
	Shared bool
	// Rand seeds tags, TSNs, nonces, jitter and the cookie key. Nil is crypto/rand.
	Rand io.Reader
	// Send carries a packet. If from is zero the system chooses, among Addrs if there are any. The port
	// of to is the peer's UDP port, or zero on raw IP. Send must not keep the slice or call the Endpoint.
	Send func(packet []byte, from netip.Addr, to netip.AddrPort)
	// Notify tells the user what happened. It may call the Endpoint, and is never called recursively.
	// What it sends goes out, bundled, once it has returned.
	Notify func(now time.Time, e Event)
}

func (c *Config) check() error {
	switch {
	case c.Send == nil || c.Notify == nil:
		return errors.New("sctp: Send and Notify are required")
	case c.Port == 0:
		return errors.New("sctp: the local port is zero")
	case len(c.Addrs) > MaxAddrs || slices.ContainsFunc(c.Addrs, notUnicast):
		return fmt.Errorf("sctp: local addresses %v: use at most %d, all unicast", c.Addrs, MaxAddrs)
	case c.RTOMin <= 0 || c.RTOMin > c.RTOMax:
		return fmt.Errorf("sctp: the least RTO, %v, must be above zero and at most the greatest, %v", c.RTOMin, c.RTOMax)
	case c.SACKDelay > maxSACKDelay:
		return fmt.Errorf("sctp: a SACK delay of %v is too long; use at most %v", c.SACKDelay, maxSACKDelay)
	case c.MTU < minMTU || c.MTU > maxMTU:
		return fmt.Errorf("sctp: an MTU of %d is out of range; use %d to %d", c.MTU, minMTU, maxMTU)
	case c.MaxMessage < 0 || c.MaxMessage > largestMessage:
		return fmt.Errorf("sctp: a message limit of %d is out of range; use 1 to %d", c.MaxMessage, largestMessage)
	case max(c.SendBuffer, c.ReceiveBuffer) > maxBuffer:
		return fmt.Errorf("sctp: a buffer is too large; use at most %d", maxBuffer)
	case min(c.PathMaxRetrans, c.AssocMaxRetrans, c.MaxInitRetrans, c.MaxAssociations) < 0 || c.CookieLife < 0:
		return errors.New("sctp: a limit is negative")
	}
	return nil
}
