package core

import (
	"fmt"
	"time"
)

const shutdownLen = 8

// Shutdown delivers what is queued and then closes (§9.2). EventClosed follows within five times RTOMax.
// The user must go on reading meanwhile. Before EventUp it aborts.
func (a *Association) Shutdown(now time.Time) {
	switch {
	case a.state < established:
		a.abortByUser("closed before it was up")
	case a.state != closed && a.guard.IsZero():
		// The guard starts before SHUTDOWN is sent, or a peer that never reads could keep us for ever.
		a.state, a.guard = max(a.state, shutdownPending), now.Add(guardRTOs*a.e.cfg.RTOMax)
		a.touch()
	}
	a.e.Flush(now)
}

// Abort closes at once, drops what is not yet acknowledged, and tells the peer the reason (§9.1).
func (a *Association) Abort(now time.Time, reason string) {
	if a.state != closed {
		a.abortByUser(reason)
	}
	a.e.Flush(now)
}

func (a *Association) abortByUser(reason string) {
	err := ErrAborted
	if reason != "" {
		err = fmt.Errorf("%w: %s", err, reason)
	}
	a.abort(cause(causeUserAbort, clip([]byte(reason))), err)
}

func (a *Association) abort(causes tlvs, err error) {
	if a.peerTag != 0 {
		a.sendChunk(a.dataPath(), chunkAbort, causes)
	}
	a.close(err)
}

func (a *Association) receiveAbort(c tlv) {
	switch reflected := c.flags()&flagReflected != 0; {
	case a.state < established:
		a.close(fmt.Errorf("%w: %s", ErrRefused, describe(c.value())))
	case reflected && a.state == shutdownAckSent:
		a.close(nil) // all was delivered; the peer has closed, and has answered a straggler
	case reflected && len(c.value()) == 0:
		a.close(fmt.Errorf("%w: it does not know the association, and may have restarted", ErrPeerAborted))
	default:
		a.close(fmt.Errorf("%w: %s", ErrPeerAborted, describe(c.value())))
	}
}

// close keeps only what the user may still ask for.
func (a *Association) close(err error) {
	a.touch()
	a.e.unregister(a)
	a.state, a.handshake = closed, handshake{}
	a.out = sender{ssn: a.out.ssn}
	a.in = receiver{pool: a.in.pool, ssn: a.in.ssn, ready: a.in.ready}
	a.e.events.push(Event{Kind: EventClosed, Assoc: a, Err: err})
}

// continueShutdown takes the next step once all our DATA is acknowledged.
func (a *Association) continueShutdown(now time.Time) {
	switch {
	case a.out.chunks.len > 0:
	case a.state == shutdownPending:
		a.state = shutdownSent
		a.sendShutdown(now, a.dataPath(), a.ack.owed())
	case a.state == shutdownReceived:
		a.sendShutdownAck(now, a.ack.path)
	}
}

// sendShutdown can add a SACK, as SHUTDOWN alone tells the peer nothing of gaps or of the window.
func (a *Association) sendShutdown(now time.Time, p *path, withSACK bool) {
	b := a.begin()
	if withSACK {
		b = a.appendSACK(b)
	}
	a.control, a.controlPath = now.Add(p.rto), p
	a.emit(p, be.AppendUint32(appendChunkHeader(b, chunkShutdown, 0, shutdownLen-tlvLen), a.in.cum))
}

func (a *Association) sendShutdownAck(now time.Time, p *path) {
	a.state, a.control, a.controlPath = shutdownAckSent, now.Add(p.rto), p
	a.sendChunk(p, chunkShutdownAck, nil)
}

func (a *Association) receiveShutdown(in *arrival, c tlv) error {
	switch {
	case a.state < established || a.state == shutdownAckSent:
		return nil
	case len(c) < shutdownLen:
		return violation("SHUTDOWN", "%d octets are too few", len(c))
	case a.state == shutdownSent: // they crossed
		a.sendShutdownAck(in.now, a.replyPath(in))
		return nil
	case a.state == established:
		a.notify(EventShutdown)
	}
	a.state, a.ack.path = shutdownReceived, a.replyPath(in)
	cum := be.Uint32(c.value())
	if after(a.out.cum, cum) {
		return nil
	}
	if err := a.ackThrough(in.now, cum); err != nil {
		return err
	}
	a.out.reclaimFirst()
	a.growWindows()
	a.setT3(in.now)
	return nil
}

// reclaimFirst follows a SHUTDOWN, whose lack of gap blocks is not reneging (§3.3.8). A cumulative point that
// stops short of a chunk once acknowledged is, and then no gap block can be trusted.
func (s *sender) reclaimFirst() {
	if s.sent > 0 && s.chunks.at(0).state == gapAcked {
		s.renege(nil)
	}
}

func (a *Association) receiveShutdownAck(in *arrival) {
	if a.state == shutdownSent || a.state == shutdownAckSent {
		a.sendChunk(a.replyPath(in), chunkShutdownComplete, nil)
		a.close(nil)
	}
}

func (a *Association) t2Expired(now time.Time) {
	a.strikePath(a.controlPath)
	switch {
	case a.state == shutdownSent && a.strikePeer("SHUTDOWN"):
		a.sendShutdown(now, a.dataPath(), false)
	case a.state == shutdownAckSent && a.strikePeer("SHUTDOWN ACK"):
		a.sendShutdownAck(now, a.dataPath())
	}
}

func (a *Association) guardExpired() {
	const reason = "the shutdown did not finish"
	a.abort(cause(causeUserAbort, []byte(reason)), fmt.Errorf("%w: %s in %v", ErrTimeout, reason, guardRTOs*a.e.cfg.RTOMax))
}
