package lapb

import (
	"cmp"
	"errors"
	"time"
)

// Errors that Send returns.
var (
	ErrDown    = errors.New("lapb: the link is down")
	ErrBacklog = errors.New("lapb: too many packets are waiting for the peer")
	ErrTooLong = errors.New("lapb: the packet is longer than N1")
)

// Options are the system parameters of §2.4.8. Zero takes the default, which is our own choice.
type Options struct {
	DTE      bool          // otherwise the DCE
	Extended bool          // modulo 128
	T1       time.Duration // for an answer; 3 s
	T2       time.Duration // the longest that an acknowledgement waits for a frame to ride on; 100 ms
	T3       time.Duration // of silence before the peer is polled, or before a link is set up again; 10 s
	N1       int           // octets in an information field; 4,100, for the longest packet
	N2       int           // transmissions before giving up; 10
	K        int           // unacknowledged I frames; 7
}

// WithDefaults returns o with its zeros filled in.
func (o Options) WithDefaults() Options {
	o.T1, o.T2, o.T3 = cmp.Or(o.T1, 3*time.Second), cmp.Or(o.T2, 100*time.Millisecond), cmp.Or(o.T3, 10*time.Second)
	o.N1, o.N2, o.K = cmp.Or(o.N1, 4100), cmp.Or(o.N2, 10), min(cmp.Or(o.K, 7), int(o.mask()))
	return o
}

func (o *Options) mask() uint8 {
	if o.Extended {
		return 127
	}
	return 7
}

// Config is what a Link needs from its owner.
type Config struct {
	Options
	// Send carries a frame to the peer. It must not keep the slice or call the Link.
	Send func(frame []byte)
	// Notify tells the user what happened. It may call the Link, but must not keep the event's data.
	Notify func(now time.Time, e Event)
}

// EventKind tells events apart.
type EventKind uint8

// The events. A reset, in which packets may be lost, is EventDown and then EventUp.
const (
	EventUp       EventKind = iota + 1
	EventDown               // because of Err, or after Stop
	EventPacket             // Data has arrived
	EventWritable           // Ready has become true
)

// Event is something that the user of a Link needs to know.
type Event struct {
	Kind EventKind
	Data []byte
	Err  error
}
