package m2pa

import (
	"cmp"
	"errors"
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
)

const (
	maxQueued  = 8192 // messages that are unsent or unacknowledged, and those held during a processor outage
	maxData    = 4096 // the SIO and the SIF; enough for broadband MTP
	maxAwaited = 16   // recoveries from processor outage that overlap

	// The depths of the queue at which level 3 is told that congestion has begun and ended (§4.2.2).
	congestionOnset     = maxQueued / 2
	congestionAbatement = maxQueued / 4

	pollInterval = 5 * time.Millisecond // of an association that takes no more
)

// Why a Link did not do as it was asked.
var (
	ErrOutOfService = errors.New("m2pa: the link is out of service")
	ErrFull         = errors.New("m2pa: the link's buffer is full")

	errStarted   = errors.New("m2pa: nothing can be retrieved before the link is out of service")
	errExcluded  = errors.New("m2pa: TTC has no processor outage procedure")
	errNoOutage  = errors.New("m2pa: there is no processor outage")
	errRestarted = errors.New("m2pa: the association has restarted")
	errLost      = errors.New("m2pa: the association is lost")
)

// Timers are those of level 2. Each that is zero has a default in the range of Q.703 §12.3.
type Timers struct {
	T1              time.Duration // for the peer to finish proving: 45 s
	T2              time.Duration // for an association, and for the peer to begin alignment: 20 s
	T3              time.Duration // for the peer to begin proving: 2 s
	T4Normal        time.Duration // the proving period: 8.2 s
	T4Emergency     time.Duration // the same if either end is in an emergency: 500 ms
	T6              time.Duration // for a busy peer to recover: 5 s
	T7              time.Duration // for each message to be acknowledged: 2 s
	ProvingInterval time.Duration // between Proving messages: 200 ms
}

func (t Timers) withDefaults() Timers {
	return Timers{
		T1:              cmp.Or(t.T1, 45*time.Second),
		T2:              cmp.Or(t.T2, 20*time.Second),
		T3:              cmp.Or(t.T3, 2*time.Second),
		T4Normal:        cmp.Or(t.T4Normal, 8200*time.Millisecond),
		T4Emergency:     cmp.Or(t.T4Emergency, 500*time.Millisecond),
		T6:              cmp.Or(t.T6, 5*time.Second),
		T7:              cmp.Or(t.T7, 2*time.Second),
		ProvingInterval: cmp.Or(t.ProvingInterval, 200*time.Millisecond),
	}
}

// Config is what a Link needs from its owner.
type Config struct {
	// Variant TTC carries priorities, and has neither processor outage nor the indication of congestion.
	Variant mtp3.Variant
	Timers

	// Send carries a message to the peer, in order on stream 0 or 1. It must not keep the slice or call the Link.
	Send func(stream uint16, message []byte)
	// Congested, if set, reports whether the association should be given no more traffic.
	Congested func() bool
	// Notify tells level 3 what happened. It may call the Link.
	Notify func(now time.Time, i mtp3.Indication)
}

// state is that of a link, as in Q.703. A processor outage is one of its conditions.
type state uint8

const (
	stateOutOfService state = iota
	stateNotAligned
	stateAligned
	stateProving
	stateAlignedReady
	stateInService
)
