package core

import (
	"fmt"
	"net/netip"
	"slices"
	"time"
)

// handshake is what the end that connects keeps until it is up.
type handshake struct {
	chunks   []byte // INIT or COOKIE ECHO, ready to send again
	attempts int
	stale    int // cookies that came back too late
}

func (a *Association) initChunk(preserve time.Duration) []byte {
	value := a.e.appendOffer(nil, a.local)
	if preserve > 0 {
		value = appendTLV(value, paramPreservative, be.AppendUint32(nil, uint32(preserve/time.Millisecond)))
	}
	return appendChunk(nil, chunkInit, 0, value)
}

func (a *Association) startHandshake(now time.Time, s state, chunks []byte) {
	a.touch()
	a.state, a.handshake.chunks, a.handshake.attempts = s, chunks, 0
	a.sendHandshake(now)
}

func (a *Association) sendHandshake(now time.Time) {
	p := a.dataPath()
	a.handshake.attempts++
	a.control, a.controlPath = now.Add(p.rto), p
	a.emit(p, append(a.begin(), a.handshake.chunks...))
}

// t1Expired repeats INIT or COOKIE ECHO, to each of the peer's addresses in turn (§5.1).
func (a *Association) t1Expired(now time.Time) {
	if a.handshake.attempts > a.e.cfg.MaxInitRetrans {
		name := "INIT"
		if a.state == cookieEchoed {
			name = "COOKIE ECHO"
		}
		a.close(fmt.Errorf("%w: no answer to %s, sent %d times", ErrTimeout, name, a.handshake.attempts))
		return
	}
	a.missed(a.controlPath)
	a.sendHandshake(now)
}

func (a *Association) receiveInitAck(in *arrival, c tlv) error {
	if a.state != cookieWait { // §5.2.3
		return nil
	}
	init, err := parseInit(c)
	a.peerTag = init.tag
	if err != nil {
		return err
	}
	if init.cookie == nil {
		return layer.Codef(causeMissingParameter, "INIT ACK", "has no State Cookie")
	}
	a.setPaths(a.e.peerAddrs(in.from.Addr(), init.params), in)
	a.confirmOne(netip.Addr{})
	a.learn(in)
	a.answered(in)
	a.agree(init.offer)
	chunks := appendChunk(nil, chunkCookieEcho, 0, init.cookie.value())
	if causes := init.appendReports(nil, a.e.cfg.pmdcs()-len(chunks)-tlvLen); causes != nil {
		chunks = appendChunk(chunks, chunkError, 0, causes)
	}
	a.startHandshake(in.now, cookieEchoed, chunks)
	return nil
}

// confirmOne confirms addr, which the handshake has proved (§5.4), and sees to it that the primary is
// confirmed. If no address is, the peer's word has to do for the first.
func (a *Association) confirmOne(addr netip.Addr) {
	if p := a.path(addr); p != nil {
		p.confirmed = true
	}
	i := max(0, slices.IndexFunc(a.paths, func(p *path) bool { return p.confirmed }))
	a.paths[0], a.paths[i] = a.paths[i], a.paths[0]
	a.paths[0].confirmed = true
}

// answered forgives the path that a handshake chunk came by for those that were lost.
func (a *Association) answered(in *arrival) {
	if p := a.path(in.from.Addr()); p != nil {
		p.errors, p.rto = 0, a.e.cfg.RTOInitial
	}
}

func (a *Association) receiveCookieAck(in *arrival) {
	if a.state == cookieEchoed { // §5.2.5
		a.establish(in)
		a.notify(EventUp)
	}
}

// receiveError starts again after a stale cookie, and asks for a longer life (§5.2.6). No other cause
// calls for anything.
func (a *Association) receiveError(now time.Time, c tlv) {
	stale := tlvs(c.value()).find(causeStaleCookie)
	if a.state != cookieEchoed || len(stale) < tlvLen+4 {
		return
	}
	if a.handshake.stale++; a.handshake.stale > a.e.cfg.MaxInitRetrans {
		a.close(fmt.Errorf("%w: the peer found %d cookies stale", ErrTimeout, a.handshake.stale))
		return
	}
	late := time.Duration(be.Uint32(stale.value())) * time.Microsecond
	a.peerTag, a.e.replies = 0, a.e.replies[:0]
	a.startHandshake(now, cookieWait, a.initChunk(late+time.Second))
}

// agree starts both directions afresh from the two offers (§5.1.1).
func (a *Association) agree(peer offer) {
	a.peerTag = peer.tag
	a.out = sender{
		cum: a.local.tsn - 1, window: int(min(peer.window, maxBuffer)), wanted: a.out.wanted,
		ssn: make([]uint16, min(a.local.out, peer.in)),
	}
	a.in = receiver{
		cfg: &a.e.cfg.Options, pool: &a.e.pool, offered: a.e.cfg.ReceiveBuffer,
		ssn: make([]uint16, min(a.local.in, peer.out)),
	}
	a.in.expect(peer.tsn)
}

func (a *Association) establish(in *arrival) {
	a.state, a.errors = established, 0
	a.handshake, a.control, a.ack = handshake{}, time.Time{}, acknowledger{path: a.paths[0]}
	a.answered(in)
	a.startHeartbeats(in.now)
}
