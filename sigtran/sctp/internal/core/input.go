package core

import (
	"fmt"
	"net/netip"
	"time"
)

// arrival is a packet being handled.
type arrival struct {
	header
	now  time.Time
	from netip.AddrPort
	to   netip.Addr
}

// Receive handles a packet, of which it keeps nothing. The port of from is UDP's, or zero on raw IP; to is
// zero if it is not known. An error says only why the packet, or the rest of it, was dropped.
func (e *Endpoint) Receive(now time.Time, packet []byte, from netip.AddrPort, to netip.Addr) error {
	defer e.Flush(now)
	in := arrival{now: now, from: unmap(from), to: to.Unmap()}
	ours := len(packet) >= headerLen && be.Uint16(packet[2:]) == e.cfg.Port && e.owns(in.to)
	if !ours && e.cfg.Shared {
		return nil
	}
	h, body, err := parsePacket(packet)
	if err != nil {
		return err
	}
	if notUnicast(in.from.Addr()) || in.to.IsValid() && notUnicast(in.to) {
		return layer.Errorf("address", "%v to %v is not unicast", in.from.Addr(), in.to)
	}
	in.header = h
	if err := checkBundling(h, body); err != nil {
		return err
	}
	if !ours {
		return e.outOfTheBlue(&in, body)
	}
	return e.route(&in, body)
}

// checkBundling applies §6.10 and §8.5.1 A.
func checkBundling(h header, body tlvs) error {
	first, rest := body.cut()
	if (h.tag == 0) != (first.kind() == chunkInit) {
		return layer.Errorf("verification tag", "must be zero with INIT, and only then")
	}
	if len(rest) == 0 {
		return nil
	}
	for c := range body.all() {
		if k := c.kind(); k == chunkInit || k == chunkInitAck || k == chunkShutdownComplete {
			return layer.Errorf("chunk type", "%d may not be bundled", k)
		}
	}
	return nil
}

func (e *Endpoint) route(in *arrival, body tlvs) error {
	first, rest := body.cut()
	switch first.kind() {
	case chunkInit:
		return e.receiveInit(in, first)
	case chunkCookieEcho:
		a, err := e.receiveCookie(in, first)
		if a == nil {
			return err
		}
		return a.receive(in, rest)
	}
	a := e.find(in.src, in.from.Addr())
	if tagged := e.byTag[in.tag]; a == nil && tagged != nil && tagged.port == in.src {
		// A peer may answer INIT from any address. Later, an ABORT in answer to one that we had no use for
		// would end a sound association.
		if k := first.kind(); tagged.state != cookieWait || k != chunkInitAck && k != chunkAbort {
			return layer.Errorf("address", "%v is not part of the association", in.from.Addr())
		}
		a = tagged
	}
	if a == nil || a.state < established && body.hasChunk(chunkShutdownAck) { // §8.5.1 E
		return e.outOfTheBlue(in, body)
	}
	return a.receive(in, body)
}

// answer sends one chunk back to where a packet came from.
func (e *Endpoint) answer(in *arrival, tag uint32, kind chunkType, flags uint8, value []byte) {
	b := header{in.dst, in.src, tag}.append(e.packet)
	e.emit(appendChunk(b, kind, flags, value), in.to, in.from)
}

// outOfTheBlue handles a packet that belongs to no association (§8.4).
func (e *Endpoint) outOfTheBlue(in *arrival, body tlvs) error {
	switch first, _ := body.cut(); {
	case body.hasChunk(chunkAbort):
	case first.kind() == chunkInit:
		if init, _ := parseInit(first); init.tag != 0 {
			e.answer(in, init.tag, chunkAbort, 0, nil)
		}
	case first.kind() == chunkCookieEcho: // not for our port, so not our cookie
	case body.hasChunk(chunkShutdownAck):
		e.answer(in, in.tag, chunkShutdownComplete, flagReflected, nil)
	case body.hasChunk(chunkShutdownComplete), body.hasChunk(chunkCookieAck), reportsStaleCookie(body):
	default:
		e.answer(in, in.tag, chunkAbort, flagReflected, nil)
	}
	return layer.Errorf("packet", "out of the blue, from port %d to port %d", in.src, in.dst)
}

func reportsStaleCookie(body tlvs) bool {
	for c := range body.all() {
		if c.kind() == chunkError && tlvs(c.value()).find(causeStaleCookie) != nil {
			return true
		}
	}
	return false
}

// receive handles the chunks of a packet, and sends the replies to them together.
func (a *Association) receive(in *arrival, body tlvs) error {
	a.touch()
	a.stats.PacketsReceived++
	err := a.receiveChunks(in, body)
	if a.state != closed {
		if len(a.e.replies) > 0 {
			a.stats.PacketsSent++
			a.e.emit(append(a.begin(), a.e.replies...), in.to, in.from)
		}
		a.acknowledge(in)
	}
	a.e.replies = a.e.replies[:0]
	return err
}

func (a *Association) receiveChunks(in *arrival, body tlvs) error {
	for c := range body.all() {
		if !a.verify(in.tag, c) {
			return layer.Errorf("verification tag", "does not match")
		}
		a.learn(in)
		understood, err := a.receiveChunk(in, c)
		if err != nil {
			a.abort(causeOf(err, c), fmt.Errorf("%w: %w", ErrProtocol, err))
		}
		if a.state == closed {
			return err
		}
		if understood {
			continue
		}
		skip, report := c.ifUnknown()
		if report {
			a.report(in, causeUnrecognizedChunk, c[:min(len(c), a.e.cfg.pmdcs()-2*tlvLen)])
		}
		if !skip {
			return layer.Errorf("chunk type", "%d is unknown", c.kind())
		}
	}
	return nil
}

// verify applies §8.5 and §8.5.1 B and C.
func (a *Association) verify(tag uint32, c tlv) bool {
	if k := c.kind(); (k == chunkAbort || k == chunkShutdownComplete) && c.flags()&flagReflected != 0 {
		return tag == a.peerTag
	}
	return tag == a.local.tag
}

// learn notes, from a verified packet, the peer's UDP port (RFC 6951 §5.4) and which address of ours it uses.
func (a *Association) learn(in *arrival) {
	if p := a.path(in.from.Addr()); p != nil {
		if p.addr = in.from; in.to.IsValid() {
			p.local = in.to
		}
	}
}

// receiveChunk returns an error if the association must be aborted.
func (a *Association) receiveChunk(in *arrival, c tlv) (understood bool, err error) {
	switch c.kind() {
	case chunkData:
		err = a.receiveData(in, c)
	case chunkSACK:
		err = a.receiveSACK(in.now, c)
	case chunkInitAck:
		err = a.receiveInitAck(in, c)
	case chunkCookieAck:
		a.receiveCookieAck(in)
	case chunkHeartbeat:
		if a.state != cookieWait {
			a.reply(chunkHeartbeatAck, c.value())
		}
	case chunkHeartbeatAck:
		a.receiveHeartbeatAck(in.now, c)
	case chunkError:
		a.receiveError(in.now, c)
	case chunkAbort:
		a.receiveAbort(c)
	case chunkShutdown:
		err = a.receiveShutdown(in, c)
	case chunkShutdownAck:
		a.receiveShutdownAck(in)
	case chunkShutdownComplete:
		if a.state == shutdownAckSent {
			a.close(nil)
		}
	case chunkCookieEcho: // counts only as the first chunk
	default:
		return false, nil
	}
	return true, err
}

// reply adds a chunk to the answer to the packet in hand. One packet never draws more than one such answer.
func (a *Association) reply(kind chunkType, value []byte) {
	if n := len(a.e.replies); n == 0 || n+tlvLen+len(value) <= a.e.cfg.pmdcs() {
		a.e.replies = appendChunk(a.e.replies, kind, 0, value)
	}
}

// report replies with an ERROR, which an unconfirmed address may not be sent (§5.4).
func (a *Association) report(in *arrival, code uint16, info []byte) {
	if p := a.path(in.from.Addr()); a.state != cookieWait && p != nil && p.confirmed {
		a.reply(chunkError, cause(code, info))
	}
}
