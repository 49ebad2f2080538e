package lapb

import (
	"bytes"
	"time"
)

const (
	// maxQueue has room for a packet on each of a line's 4,095 channels, twice over.
	maxQueue = 8192
	// maxGoBacks is how many REJs are followed, on a link that is never idle, before one is met with a poll. A frame that
	// comes twice draws a REJ, and going back for that sends more frames twice, for as long as the load lasts.
	maxGoBacks = 3
)

// transfer is the state of information transfer (§2.4.5), all of which a reset discards.
type transfer struct {
	queue    [][]byte // the packets that have not been acknowledged
	va       uint8    // N(S) of the first
	sent     int      // how many have been sent since the last go-back
	everSent int      // how many an acknowledgement may cover
	goBacks  int      // after REJ, since the last checkpoint or an empty queue
	peerBusy bool
	polling  bool // awaits a final bit

	vr       uint8
	owed     int // frames that we have not acknowledged
	t2       time.Time
	rejected bool // REJ was sent, and its frame has not come
	busy     bool
}

func (l *Link) vs() uint8 { return (l.va + uint8(l.sent)) & l.cfg.mask() }

// Ready reports whether a packet would leave at once.
func (l *Link) Ready() bool { return l.mayTransmit() && l.sent == len(l.queue) }

func (l *Link) mayTransmit() bool {
	return l.state == connected && !l.peerBusy && !l.polling && l.sent < l.cfg.K
}

// Send queues a copy of packet.
func (l *Link) Send(now time.Time, packet []byte) error {
	switch {
	case l.state != connected:
		return ErrDown
	case len(packet) > l.cfg.N1:
		return ErrTooLong
	case len(l.queue) == maxQueue:
		return ErrBacklog
	}
	l.queue = append(l.queue, bytes.Clone(packet))
	l.transmit(now)
	return nil
}

// SetBusy stops or restarts the peer with RNR or RR (§2.4.5.8). A reset of the link ends it.
func (l *Link) SetBusy(busy bool) {
	if l.state == connected && busy != l.busy {
		l.busy = busy
		l.supervise(false, false)
	}
}

func (l *Link) transmit(now time.Time) {
	for l.mayTransmit() && l.sent < len(l.queue) {
		l.send(&Frame{Address: l.theirs, Type: I, NS: l.vs(), NR: l.acknowledge(), Info: l.queue[l.sent]})
		l.sent++
		l.everSent = max(l.everSent, l.sent)
	}
	// A busy peer is polled too, lest its RR be lost (§2.4.5.7).
	if l.t1.IsZero() && (len(l.queue) > 0 || l.peerBusy) {
		l.t1 = now.Add(l.cfg.T1)
	}
}

// acknowledge returns the N(R) for a frame that is about to leave.
func (l *Link) acknowledge() uint8 {
	l.owed, l.t2 = 0, time.Time{}
	return l.vr
}

func (l *Link) supervise(command, pf bool) {
	f := Frame{Address: l.ours, Type: RR, PF: pf, NR: l.acknowledge()}
	if command {
		f.Address = l.theirs
	}
	if l.busy {
		f.Type = RNR
	}
	l.send(&f)
}

func (l *Link) receiveNumbered(now time.Time, f *Frame, command bool) error {
	acknowledged := int((f.NR - l.va) & l.cfg.mask())
	switch {
	case len(f.Info) > l.cfg.N1:
		return layer.Codef(rejectY, "information field", "%d octets, where N1 is %d", len(f.Info), l.cfg.N1)
	case acknowledged > l.everSent:
		return layer.Codef(rejectZ, "N(R)", "%d acknowledges a frame that was not sent", f.NR)
	}
	wasReady := l.Ready()
	l.release(acknowledged)
	if f.Type == I {
		l.receiveInformation(now, f)
	} else {
		l.receiveSupervisory(now, f, command)
	}
	if l.state != connected { // the user has stopped or reset the link
		return nil
	}
	if l.transmit(now); !wasReady && l.Ready() {
		l.cfg.Notify(now, Event{Kind: EventWritable})
	}
	return nil
}

// release drops what has been acknowledged (§2.4.5.5). transmit starts T1 again for what is left.
func (l *Link) release(n int) {
	if n == 0 {
		return
	}
	clear(l.queue[:n])
	l.queue, l.va = l.queue[n:], (l.va+uint8(n))&l.cfg.mask()
	l.sent, l.everSent, l.attempts = max(l.sent-n, 0), l.everSent-n, 0
	if !l.polling {
		l.t1 = time.Time{}
	}
}

func (l *Link) receiveSupervisory(now time.Time, f *Frame, command bool) {
	checkpoint := l.polling && !command && f.PF
	wasBusy := l.peerBusy
	l.peerBusy = f.Type == RNR
	if command && f.PF {
		l.supervise(false, true)
	}
	if checkpoint || len(l.queue) == 0 {
		l.goBacks = 0
	} else if f.Type == REJ && !l.polling {
		if l.goBacks++; l.goBacks > maxGoBacks {
			l.ask(now)
		}
	}
	// What the peer has not got is sent again: after REJ (§2.4.5.6), at the answer to a poll (§2.4.5.9),
	// and when it has been busy. During a poll the first and the last wait, so that it happens once.
	if checkpoint || !l.polling && (f.Type == REJ || wasBusy && !l.peerBusy) {
		l.polling, l.sent, l.t1 = false, 0, time.Time{}
	}
	if checkpoint && (l.peerBusy || l.everSent == 0) { // otherwise a frame that never arrives must reach N2
		l.attempts = 0
	}
}

func (l *Link) receiveInformation(now time.Time, f *Frame) {
	taken := f.NS == l.vr && !l.busy
	if taken {
		l.vr, l.rejected = (l.vr+1)&l.cfg.mask(), false
		l.owed++
	}
	switch {
	case !taken && !l.busy && !l.rejected: // §2.4.5.4
		l.rejected = true
		l.send(&Frame{Address: l.ours, Type: REJ, PF: f.PF, NR: l.acknowledge()})
	case f.PF:
		l.supervise(false, true)
	case 2*l.owed > l.cfg.K: // not sent here, so that an answer given at once can carry it
		l.t2 = now
	case l.t2.IsZero() && (taken || l.busy):
		l.t2 = now.Add(l.cfg.T2)
	}
	if taken {
		l.cfg.Notify(now, Event{Kind: EventPacket, Data: f.Info})
	}
}
