package core

import "time"

// transmit sends whatever is due and allowed.
func (a *Association) transmit(now time.Time) {
	if a.state < established || a.state == closed {
		return
	}
	p := a.dataPath()
	if a.ack.due && (!a.maySend(p) || !a.sackFits(p)) {
		a.emit(a.ack.path, a.appendSACK(a.begin()))
	}
	for burst := 0; burst < maxBurst && a.maySend(p); burst++ { // §6.1 D
		a.sendData(now, p)
	}
	a.out.hurry = false
	a.continueShutdown(now)
}

func (a *Association) maySend(p *path) bool {
	return a.out.next() != nil && (p.open() || a.out.hurry && a.out.marked > 0)
}

// sackFits reports whether a SACK can share a packet on p with the next DATA chunk.
func (a *Association) sackFits(p *path) bool {
	return a.ack.path == p && a.sackLen()+a.out.next().size() <= a.e.cfg.pmdcs()
}

// sendData sends one packet, with as many chunks as fit (§6.10).
func (a *Association) sendData(now time.Time, p *path) {
	s, b := &a.out, a.begin()
	if a.ack.owed() && a.sackFits(p) {
		b = a.appendSACK(b)
	}
	if p.flight == 0 {
		p.decay(now.Sub(p.used), p.rto)
	}
	open, last := p.open(), 0
	for c := s.next(); c != nil && len(b)+c.size() <= a.e.cfg.MTU && (open || c.state == marked); c = s.next() {
		last, b = len(b), c.append(b)
		a.launch(now, p, c)
	}
	p.used, s.hurry = now, false
	if p.t3.IsZero() { // §6.3.2 R1
		p.t3 = now.Add(p.rto)
	}
	if a.waitsForSACK(p) {
		b[last+1] |= flagImmediate
	}
	a.emit(p, b)
}

func (a *Association) launch(now time.Time, p *path, c *outChunk) {
	s := &a.out
	if c.state == marked {
		c.resent = true
		a.stats.Retransmissions++
	} else {
		if s.sent == 0 && c.charge() > s.window {
			s.probing, s.heard = true, false
		}
		s.sent++
	}
	c.path, c.sentAt, c.misses = p, now, 0
	s.move(int(c.tsn-s.cum-1), inFlight)
}

// waitsForSACK reports whether a delayed SACK would hold us up, which is what the I bit is for (§6.1).
func (a *Association) waitsForSACK(p *path) bool {
	s := &a.out
	if a.maySend(p) {
		return false
	}
	return s.sent < s.chunks.len || s.marked > 0 || s.wanted > 0 || p.timedOut || a.state != established
}

// t3Expired follows §6.3.3.
func (a *Association) t3Expired(now time.Time, p *path) {
	s := &a.out
	// The timer is put right here, instead of at every gap report and fast retransmit (§6.3.2 R3, §7.2.4).
	if p.t3 = s.earliest(p).Add(p.rto); p.t3.After(now) {
		return
	}
	s.recall(p)
	refused := s.heard && s.window < s.chunks.at(0).charge()
	s.heard, s.recovering = false, false
	if refused { // a peer may keep its window closed for as long as it likes (§6.1 A)
		s.probing = true
		a.errors = 0 // or probes that were lost hours apart would add up
		a.reached(p)
		a.backOff(p)
		return
	}
	a.stats.Timeouts++
	p.collapse()
	a.strikePath(p)
	switch {
	case !a.strikePeer("DATA"):
	case a.dataPath() != p:
		p.heartbeat, p.awaited = now, false // to learn when it is back (RFC 7829)
	default:
		a.rest(now, p)
	}
}

// recall marks all that is in flight on p for retransmission.
func (s *sender) recall(p *path) {
	p.t3 = time.Time{}
	for i := range s.sent {
		if c := s.chunks.at(i); c.state == inFlight && c.path == p {
			s.move(i, marked)
		}
	}
}

// earliest returns when the lowest TSN in flight on p was sent.
func (s *sender) earliest(p *path) time.Time {
	for i := range s.sent {
		if c := s.chunks.at(i); c.state == inFlight && c.path == p {
			return c.sentAt
		}
	}
	return time.Time{}
}
