// Package memlink is a signalling link in memory: two level 2 ends, back to back, that number and acknowledge
// their messages as Q.703 does. When it fails, messages and acknowledgements on their way are lost, so
// only a true changeover loses and repeats nothing.
package memlink

import (
	"errors"
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
)

const (
	modulus   = 128         // of sequence numbers (Q.703 §5.2.1)
	window    = modulus - 1 // messages that may be unacknowledged
	maxQueued = 1 << 14     // messages that an end holds, sent or not
)

var (
	errFailed       = errors.New("the signalling link has failed")
	errStopped      = errors.New("the far end is out of service")
	errOutOfService = errors.New("the signalling link is out of service")
	errInService    = errors.New("the signalling link is not out of service")
	errFull         = errors.New("the signalling link's buffer is full")
	errFSNC         = errors.New("the far end names a message that is not awaiting acknowledgement")
)

// Config is what a Pair needs from its owner.
type Config struct {
	Delay time.Duration // one way
	// Notify tells the user of each end what happened, always from Advance. It may call the Pair and its ends.
	Notify [2]func(now time.Time, i mtp3.Indication)
}

// Pair is both ends of a link. It is not safe for concurrent use.
type Pair struct {
	cfg    Config
	ends   [2]end
	cut    bool
	line   []unit // on their way, in either direction
	owed   []owed
	owedAt time.Time
}

// unit is a message, or else the acknowledgement of one.
type unit struct {
	due     time.Time
	to      *end
	message *message
}

type owed struct {
	to *end
	mtp3.Indication
}

// New returns a link that comes into service once both ends have started.
func New(cfg Config) *Pair {
	p := &Pair{cfg: cfg}
	for n := range p.ends {
		p.ends[n] = end{pair: p, far: &p.ends[1-n], indicate: cfg.Notify[n], lastAcked: window, lastAccepted: window}
	}
	return p
}

// End returns end 0 or end 1.
func (p *Pair) End(n int) mtp3.Level2 { return &p.ends[n] }

// Withholding returns an end that acknowledges messages only when its Acknowledge method is called.
func (p *Pair) Withholding(n int) mtp3.Level2 {
	p.ends[n].withholds = true
	return &withholding{&p.ends[n]}
}

type withholding struct{ *end }

// Acknowledge covers the n oldest messages that wait for it.
func (w *withholding) Acknowledge(now time.Time, n int) {
	for ; n > 0 && w.withheld > 0 && w.state == inService; n-- {
		w.withheld--
		w.put(now, nil)
	}
}

// Fail cuts the line. Ends that start again wait for Restore.
func (p *Pair) Fail(now time.Time) {
	p.cut = true
	p.drop(now, errFailed)
}

// Restore mends the line.
func (p *Pair) Restore(now time.Time) {
	p.cut = false
	p.align(now)
}

// Deadline returns when Advance is next needed, or the zero time. A call to an end can move it.
func (p *Pair) Deadline() time.Time {
	switch {
	case len(p.owed) > 0:
		return p.owedAt
	case len(p.line) > 0:
		return p.line[0].due
	default:
		return time.Time{}
	}
}

// Advance gives the indications that are due.
func (p *Pair) Advance(now time.Time) {
	for {
		switch {
		case len(p.owed) > 0:
			next := p.owed[0]
			p.owed = p.owed[1:]
			next.to.indicate(now, next.Indication)
		case len(p.line) > 0 && !now.Before(p.line[0].due):
			next := p.line[0]
			p.line = p.line[1:]
			next.to.arrive(now, next.message)
		default:
			return
		}
	}
}

func (p *Pair) align(now time.Time) {
	if p.cut || p.ends[0].state != aligning || p.ends[1].state != aligning {
		return
	}
	for n := range p.ends {
		p.ends[n].state = inService
		p.ends[n].owe(now, mtp3.Indication{Kind: mtp3.InService})
	}
}

// drop loses what is on the line, and takes the ends that are in service out of it.
func (p *Pair) drop(now time.Time, cause error) {
	p.line = nil
	for n := range p.ends {
		if e := &p.ends[n]; e.state == inService {
			e.state = outOfService
			e.owe(now, mtp3.Indication{Kind: mtp3.OutOfService, Err: cause})
		}
	}
}

type state uint8

const (
	outOfService state = iota
	aligning
	inService
)

type message struct {
	data     []byte
	priority uint8
}

type end struct {
	pair     *Pair
	far      *end
	indicate func(time.Time, mtp3.Indication)

	state                   state
	queue                   []*message // unacknowledged, and then unsent
	sent                    int        // how many of them
	lastAcked, lastAccepted int

	withholds bool
	withheld  int // acknowledgements
}

func (e *end) Start(now time.Time, _ bool) {
	if e.state != outOfService {
		return
	}
	e.pair.owed = slices.DeleteFunc(e.pair.owed, func(o owed) bool { return o.to == e })
	e.state, e.queue, e.sent, e.lastAcked, e.lastAccepted = aligning, nil, 0, window, window
	e.withheld = 0
	e.pair.align(now)
}

func (e *end) Stop(now time.Time) {
	e.state = outOfService
	e.pair.drop(now, errStopped)
}

func (e *end) Send(now time.Time, data []byte, priority uint8) error {
	switch {
	case e.state != inService:
		return errOutOfService
	case len(e.queue) >= maxQueued:
		return errFull
	}
	e.queue = append(e.queue, &message{slices.Clone(data), priority})
	e.transmit(now)
	return nil
}

func (e *end) RetrieveBSNT(now time.Time) {
	i := mtp3.Indication{Kind: mtp3.BSNT, Number: uint32(e.lastAccepted)}
	if e.state != outOfService {
		i.Err = errInService
	}
	e.owe(now, i)
}

// Retrieve gives only the unsent messages if fsnc makes no sense (Q.704 §5.7.2).
func (e *end) Retrieve(now time.Time, fsnc int32) {
	if e.state != outOfService {
		e.owe(now, mtp3.Indication{Kind: mtp3.RetrievalComplete, Err: errInService})
		return
	}
	var err error
	first := e.sent
	if fsnc >= 0 {
		if first = (int(fsnc%modulus) - e.lastAcked + modulus) % modulus; first > e.sent {
			first, err = e.sent, errFSNC
		}
	}
	for _, m := range e.queue[first:] {
		e.owe(now, mtp3.Indication{Kind: mtp3.Retrieved, Message: m.data, Priority: m.priority})
	}
	e.queue, e.sent = e.queue[:first], first
	e.owe(now, mtp3.Indication{Kind: mtp3.RetrievalComplete, Err: err})
}

func (e *end) transmit(now time.Time) {
	for ; e.sent < min(len(e.queue), window); e.sent++ {
		e.put(now, e.queue[e.sent])
	}
}

func (e *end) put(now time.Time, m *message) {
	e.pair.line = append(e.pair.line, unit{now.Add(e.pair.cfg.Delay), e.far, m})
}

func (e *end) arrive(now time.Time, m *message) {
	if m == nil {
		e.queue, e.sent, e.lastAcked = e.queue[1:], e.sent-1, (e.lastAcked+1)%modulus
		e.transmit(now)
		return
	}
	e.lastAccepted = (e.lastAccepted + 1) % modulus
	if e.withholds {
		e.withheld++
	} else {
		e.put(now, nil)
	}
	e.indicate(now, mtp3.Indication{Kind: mtp3.Received, Message: m.data, Priority: m.priority})
}

func (e *end) owe(now time.Time, i mtp3.Indication) {
	e.pair.owed, e.pair.owedAt = append(e.pair.owed, owed{e, i}), now
}
