package x25

import (
	"errors"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
)

// Errors that an Interface returns, or ends calls with.
var (
	ErrNoChannel = errors.New("x25: no logical channel is free")
	ErrCollision = errors.New("x25: the DTE placed a call on the same channel")
)

// MaxChannel is the highest logical channel number.
const MaxChannel = 4095

// Range is a range of logical channels. The zero Range has none.
type Range struct{ First, Last uint16 }

func (r Range) has(channel uint16) bool {
	return r != Range{} && r.First <= channel && channel <= r.Last
}

// Channels are those of virtual calls, named as the DTE sees them (Annex A).
type Channels struct{ Incoming, TwoWay, Outgoing Range }

// Permanent is a permanent virtual circuit.
type Permanent struct {
	Channel            uint16
	PacketSize, Window int
}

// InterfaceConfig is what an Interface needs from its owner.
type InterfaceConfig struct {
	DTE       bool // otherwise the DCE
	Profile   Profile
	Modulo128 bool
	Channels  Channels
	Permanent []Permanent
	AckDelay  time.Duration

	// Send carries a packet to the peer. It must not keep the slice or call the Interface.
	Send func(packet []byte)
	// Ready reports whether the link would send a packet at once. Data waits for that, so that the calls
	// can take turns; see Resume. If nil, it never waits.
	Ready func() bool
	// Notify tells the user what happened to a call, or with no call, to the interface. It may call
	// either, but must not keep the event's data.
	Notify func(now time.Time, c *Call, e Event)
}

// Interface is the packet layer of one link, with all its logical channels. It is not safe for
// concurrent use.
type Interface struct {
	cfg InterfaceConfig
	restart
	channels map[uint16]*channel
	scratch  []byte

	turns   []*channel // those with data to send, in the order that they get the link
	granted *channel

	timers deadline.Queue[*channel]
	moved  []*channel // those whose deadline may have
}

// channel is a logical channel that is in use.
type channel struct {
	*Call
	timer          deadline.Entry[*channel]
	moved, waiting bool
}

// NewInterface returns an interface whose link is down.
func NewInterface(cfg InterfaceConfig) *Interface {
	return &Interface{cfg: cfg, channels: map[uint16]*channel{}}
}

// Len returns the number of channels in use.
func (i *Interface) Len() int { return len(i.channels) }

// Place calls on a free channel: a DTE on the highest and a DCE on the lowest, which keeps their calls
// from colliding (Annex A).
func (i *Interface) Place(now time.Time, s Setup) (*Call, error) {
	if i.state != packetReady {
		return nil, ErrState
	}
	ranges := [...]Range{i.cfg.Channels.Incoming, i.cfg.Channels.TwoWay}
	if i.cfg.DTE {
		ranges[0] = i.cfg.Channels.Outgoing
	}
	for _, r := range ranges {
		for n := uint16(0); r.has(r.First + n); n++ {
			number := r.First + n
			if i.cfg.DTE {
				number = r.Last - n
			}
			if i.channels[number] != nil || i.permanent(number) {
				continue
			}
			ch := i.open(number)
			if err := ch.Place(now, s); err != nil {
				delete(i.channels, number)
				return nil, err
			}
			return ch.Call, nil
		}
	}
	return nil, ErrNoChannel
}

func (i *Interface) open(number uint16) *channel {
	ch := &channel{}
	ch.Call = NewCall(Config{
		Profile: i.cfg.Profile, Channel: number, Modulo128: i.cfg.Modulo128, AckDelay: i.cfg.AckDelay,
		Send: func(packet []byte) {
			i.touch(ch)
			i.cfg.Send(packet)
		},
		Notify: func(now time.Time, e Event) {
			if e.Kind == EventFreed && i.channels[number] == ch {
				delete(i.channels, number)
			}
			i.touch(ch)
			i.cfg.Notify(now, ch.Call, e)
		},
	})
	ch.timer.Value, ch.gate = ch, func() bool { return i.mayTransmit(ch) }
	i.channels[number] = ch
	return ch
}

func (i *Interface) permanent(number uint16) bool {
	for _, p := range i.cfg.Permanent {
		if p.Channel == number {
			return true
		}
	}
	return false
}

// Receive handles a packet. An error says what was wrong with it, or what the peer reported; the
// interface has then already reacted as Annex C and its profile require.
func (i *Interface) Receive(now time.Time, packet []byte) error {
	p, err := Parse(packet)
	if handled, err := i.receiveOwn(now, packet, &p, err); handled {
		return err
	}
	ch, ranges := i.channels[p.Channel], &i.cfg.Channels
	theirs, ours := ranges.Outgoing, ranges.Incoming
	if i.cfg.DTE {
		theirs, ours = ours, theirs
	}
	switch collision := ch != nil && ch.state == calling && p.Type == CallRequest; {
	case collision && i.cfg.DTE: // the DCE gives way (§4.1.6)
		return nil
	case collision:
		old := ch
		ch = i.open(p.Channel) // first, so that the old call's user cannot take the channel again
		old.Abort(now, ErrCollision)
	case ch != nil:
	case i.permanent(p.Channel): // its user has closed it
		return nil
	case ranges.TwoWay.has(p.Channel) || theirs.has(p.Channel) || ours.has(p.Channel):
		ch = i.open(p.Channel)
	default:
		return i.object(now, packet, fault(UnassignedChannel, "logical channel", "%d is in none of the line's ranges", p.Channel))
	}
	if ch.state == ready && p.Type == CallRequest && ours.has(p.Channel) {
		err = fault(OneWayChannel, "logical channel", "%d is for calls in the other direction", p.Channel)
		ch.clear(now, OneWayChannel, err)
		return err
	}
	i.touch(ch)
	return ch.Receive(now, packet)
}

// mayTransmit lets a Data packet go if no other channel is waiting for the link, and otherwise puts the
// channel in line.
func (i *Interface) mayTransmit(ch *channel) bool {
	switch {
	case i.granted == ch:
		i.granted = nil
		return true
	case len(i.turns) == 0 && (i.cfg.Ready == nil || i.cfg.Ready()):
		return true
	case !ch.waiting:
		ch.waiting, i.turns = true, append(i.turns, ch)
	}
	return false
}

// Resume gives the waiting channels the link, a packet each in turn. Call it when Ready has become true.
func (i *Interface) Resume(now time.Time) {
	for len(i.turns) > 0 && i.cfg.Ready() {
		ch := i.turns[0]
		i.turns[0], i.turns = nil, i.turns[1:]
		ch.waiting, i.granted = false, ch
		ch.transmit(now)
		if i.granted = nil; ch.state == connected {
			ch.cfg.Notify(now, Event{Kind: EventWritable})
		}
	}
}

func (i *Interface) touch(ch *channel) {
	if !ch.moved {
		ch.moved, i.moved = true, append(i.moved, ch)
	}
}

// Deadline returns when Advance is next needed, or the zero time.
func (i *Interface) Deadline() time.Time {
	for _, ch := range i.moved {
		ch.moved = false
		i.timers.Set(&ch.timer, ch.Deadline())
	}
	clear(i.moved)
	i.moved = i.moved[:0]
	return deadline.Earliest(i.timer, i.timers.Next())
}

// Advance handles the timers that have run out.
func (i *Interface) Advance(now time.Time) {
	for deadline.Due(now, i.Deadline()) {
		if ch, due := i.timers.PopDue(now); due {
			i.touch(ch)
			ch.Advance(now)
		} else {
			i.expireRestart(now)
		}
	}
}
