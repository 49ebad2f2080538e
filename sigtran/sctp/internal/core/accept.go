package core

import (
	"math"
	"slices"
	"time"
)

// receiveInit answers an INIT and keeps no state (§5.1, §5.2.1, §5.2.2).
func (e *Endpoint) receiveInit(in *arrival, c tlv) error {
	init, err := parseInit(c)
	if err != nil {
		if init.tag != 0 {
			e.answer(in, init.tag, chunkAbort, 0, causeOf(err, c))
		}
		return err
	}
	k := cookie{
		peer: init.offer, port: in.src, addrs: e.peerAddrs(in.from.Addr(), init.params),
		expires: in.now.Add(e.cfg.CookieLife + min(init.preserve, e.cfg.CookieLife)),
	}
	switch a := e.find(in.src, k.addrs...); {
	case a == nil:
		if err := e.admit(in, init.tag); err != nil {
			return err
		}
		k.local = e.newOffer()
	case a.state == shutdownAckSent: // its SHUTDOWN COMPLETE was lost (§9.2)
		a.sendChunk(a.replyPath(in), chunkShutdownAck, nil)
		return nil
	case a.state == cookieWait:
		k.local = a.local
		if a.path(in.from.Addr()) == nil { // only an address that our user named may be answered
			p := a.path(k.addrs[slices.IndexFunc(k.addrs, a.hasPath)])
			k.addrs[slices.Index(k.addrs, p.addr.Addr())], k.addrs[0] = k.addrs[0], p.addr.Addr()
			in.from, in.to = p.addr, p.local
		}
	case len(a.added(k.addrs)) > 0:
		added := a.added(k.addrs)
		e.answer(in, init.tag, chunkAbort, 0, cause(causeNewAddresses, appendAddrs(nil, added)))
		return layer.Codef(causeNewAddresses, "INIT", "adds %v to an association", added)
	case a.state == cookieEchoed:
		k.local, k.tie = a.local, a.tie
	default:
		k.local, k.tie = e.newOffer(), a.tie
	}
	value := appendTLV(e.appendOffer(nil, k.local), paramCookie, e.signer.seal(&k))
	e.answer(in, init.tag, chunkInitAck, 0, init.appendReports(value, e.cfg.pmdcs()-tlvLen))
	return nil
}

// admit refuses the peer, with an ABORT, unless there may be another association.
func (e *Endpoint) admit(in *arrival, peerTag uint32) error {
	switch {
	case !e.cfg.Listen:
		e.answer(in, peerTag, chunkAbort, 0, nil)
		return layer.Errorf("port", "%d is not listening", in.dst)
	case e.full():
		e.answer(in, peerTag, chunkAbort, 0, cause(causeOutOfResource, nil))
		return layer.Codef(causeOutOfResource, "port", "%d has its %d associations", in.dst, e.Len())
	}
	return nil
}

// receiveCookie returns the association that the rest of the packet is for, if any (§5.1.5).
func (e *Endpoint) receiveCookie(in *arrival, c tlv) (*Association, error) {
	k, err := e.signer.open(c.value(), in)
	if err != nil {
		return nil, err
	}
	if !slices.Contains(k.addrs, in.from.Addr()) {
		return nil, layer.Errorf("State Cookie", "was not made for %v", in.from.Addr())
	}
	a := e.find(in.src, k.addrs...)
	repeated := a != nil && a.local.tag == k.local.tag && a.peerTag == k.peer.tag
	if late := in.now.Sub(k.expires); late > 0 && !repeated {
		staleness := be.AppendUint32(nil, uint32(min(late/time.Microsecond, math.MaxUint32)))
		e.answer(in, k.peer.tag, chunkError, 0, cause(causeStaleCookie, staleness))
		return nil, layer.Codef(causeStaleCookie, "State Cookie", "is stale by %v", late)
	}
	if other := e.byTag[k.local.tag]; other != nil && other != a {
		return nil, layer.Errorf("State Cookie", "has a tag that is in use")
	}
	if a != nil {
		err = a.resolve(in, &k)
	} else if err = e.admit(in, k.peer.tag); err == nil {
		a = e.newAssociation(k.local, in.src)
		a.adopt(in, &k)
		a.e.events.push(Event{Kind: EventUp, Assoc: a, Accepted: true})
	}
	if err != nil {
		return nil, err
	}
	a.learn(in)
	a.reply(chunkCookieAck, nil)
	if p := a.path(in.from.Addr()); p != nil && !p.confirmed { // §5.4
		a.reply(chunkHeartbeat, a.challenge(in.now, p))
	}
	return a, nil
}

// resolve handles a cookie for an association that exists, by the table in §5.2.4.
func (a *Association) resolve(in *arrival, k *cookie) error {
	local, peer := k.local.tag == a.local.tag, k.peer.tag == a.peerTag
	switch {
	case !local && !peer && k.tie == a.tie: // A
		return a.restart(in, k)
	case !local: // C, and what the table leaves out
		return layer.Errorf("State Cookie", "is from an earlier handshake")
	case a.state < established: // B and D, after INITs that crossed
		a.adopt(in, k)
		a.notify(EventUp)
	case !peer: // B
		if a.peerTag = k.peer.tag; !a.in.started {
			a.in.expect(k.peer.tsn)
		}
	}
	return nil
}

func (a *Association) restart(in *arrival, k *cookie) error {
	if a.state == shutdownAckSent {
		a.sendChunk(a.replyPath(in), chunkShutdownAck, nil)
		a.e.answer(in, k.peer.tag, chunkError, 0, cause(causeShuttingDown, nil))
		return layer.Codef(causeShuttingDown, "State Cookie", "came while shutting down")
	}
	kind := EventRestart
	if a.state < established {
		kind = EventUp
	}
	a.e.unregister(a)
	a.local, a.tie, a.paths = k.local, a.e.nonce(), nil
	a.adopt(in, k)
	a.notify(kind)
	a.checkWritable()
	if !a.guard.IsZero() { // our user still wants it closed
		a.state = shutdownPending
	}
	return nil
}

// adopt establishes the association that a cookie describes.
func (a *Association) adopt(in *arrival, k *cookie) {
	a.setPaths(k.addrs, in)
	a.confirmOne(k.addrs[0])
	a.agree(k.peer)
	a.establish(in)
}
