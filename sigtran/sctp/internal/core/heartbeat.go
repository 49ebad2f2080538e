package core

import "time"

const nonceLen = 8

// startHeartbeats probes the paths that are in doubt, one each RTO (§5.4), and the others when idle.
func (a *Association) startHeartbeats(now time.Time) {
	next := now
	for _, p := range a.paths {
		if p.confirmed && p.errors == 0 {
			a.rest(now, p)
		} else {
			p.heartbeat, next = next, next.Add(p.rto)
		}
	}
}

// rest sets the timer of a path that has been idle since the time given (§8.3).
func (a *Association) rest(since time.Time, p *path) {
	interval := a.e.cfg.HeartbeatInterval
	if p.awaited = false; interval < 0 {
		if p.errors == 0 {
			p.heartbeat = time.Time{}
			return
		}
		interval = defaultHeartbeat // or it would never come back
	}
	jittered := p.rto/2 + time.Duration(a.e.random.Int64N(int64(p.rto)))
	p.heartbeat = since.Add(interval + jittered)
}

// challenge returns the value of a HEARTBEAT, and awaits its answer. The nonce alone identifies the path and
// the time, so nothing else that comes back needs to be trusted.
func (a *Association) challenge(now time.Time, p *path) []byte {
	p.nonce, p.probed, p.awaited, p.heartbeat = a.e.nonce(), now, true, now.Add(p.rto)
	return appendTLV(nil, paramHeartbeatInfo, be.AppendUint64(nil, p.nonce))
}

func (a *Association) heartbeatExpired(now time.Time, p *path) {
	if p.awaited && !a.heartbeatMissed(now, p) {
		return
	}
	switch {
	case p.flight > 0: // T3-rtx is watching it
		a.rest(now, p)
	case p.confirmed && p.errors == 0 && now.Sub(p.used) < a.e.cfg.HeartbeatInterval:
		a.rest(p.used, p)
	default:
		a.sendChunk(p, chunkHeartbeat, a.challenge(now, p))
	}
}

// heartbeatMissed reports whether to probe again at once: until the path is known to be down (RFC 7829), or
// for as long as there is no better one.
func (a *Association) heartbeatMissed(now time.Time, p *path) bool {
	if p.flight > 0 && p.confirmed {
		return true // DATA has gone since, and one silence must not count twice
	}
	inUse := p == a.dataPath()
	a.strikePath(p)
	if inUse && !a.strikePeer("HEARTBEAT") {
		return false
	}
	if p.inactive && !inUse {
		a.rest(now, p)
		return false
	}
	return true
}

func (a *Association) receiveHeartbeatAck(now time.Time, c tlv) {
	info := tlvs(c.value()).find(paramHeartbeatInfo)
	if len(info) != tlvLen+nonceLen {
		return
	}
	for _, p := range a.paths {
		if p.nonce != 0 && p.nonce == be.Uint64(info.value()) {
			p.nonce = 0
			a.measure(p, now.Sub(p.probed))
			if a.reached(p); a.out.sent == 0 { // a path may pass HEARTBEAT and yet lose DATA (§8.1)
				a.errors = 0
			}
			a.rest(now, p)
			a.leaveFailedPaths(now)
		}
	}
}

// leaveFailedPaths takes DATA off the paths that were used for want of a better one, now that there is one.
// Their timers may be a minute away.
func (a *Association) leaveFailedPaths(now time.Time) {
	for _, p := range a.paths {
		if p.errors > 0 && p.flight > 0 {
			a.out.recall(p)
			p.heartbeat, p.awaited = now, false
		}
	}
}

// verifySource probes an unconfirmed address that DATA came from, even while shutting down: the peer may
// have lost its other paths, and cannot have a SACK on this one until it is confirmed.
func (a *Association) verifySource(in *arrival) {
	if p := a.path(in.from.Addr()); p != nil && !p.confirmed && (!p.awaited || !in.now.Before(p.heartbeat)) {
		a.sendChunk(p, chunkHeartbeat, a.challenge(in.now, p))
	}
}
