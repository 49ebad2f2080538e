package core

import (
	"crypto/hmac"
	"crypto/sha256"
	"hash"
	"net/netip"
	"time"
)

const cookieFixedLen = 2*offerLen + 8 + 8 + 2

// cookie is all that an association starts from. The peer keeps it for us (§5.1.3).
type cookie struct {
	local, peer offer
	tie         uint64 // both Tie-Tags; zero if there was no association to tie it to (§5.2.2)
	expires     time.Time
	port        uint16       // the peer's
	addrs       []netip.Addr // the peer's; the INIT ACK went to the first
}

// signer seals and opens cookies.
type signer struct {
	mac   hash.Hash
	epoch time.Time // times count from here, so that setting the system's clock does not age a cookie
}

func (s *signer) sum(b []byte) []byte {
	s.mac.Reset()
	s.mac.Write(b)
	return s.mac.Sum(nil)
}

func (s *signer) seal(c *cookie) []byte {
	if s.epoch.IsZero() {
		s.epoch = c.expires
	}
	b := c.peer.append(c.local.append(make([]byte, 0, minMTU/2)))
	b = be.AppendUint64(be.AppendUint64(b, c.tie), uint64(c.expires.Sub(s.epoch)))
	b = appendAddrs(append(be.AppendUint16(b, c.port), 0, 0), c.addrs)
	return append(b, s.sum(b)...)
}

// open checks that a cookie is ours and that it came in the right packet (§5.1.5), but not its age.
func (s *signer) open(b []byte, in *arrival) (c cookie, err error) {
	n := len(b) - sha256.Size
	if n < cookieFixedLen || !hmac.Equal(b[n:], s.sum(b[:n])) {
		return c, layer.Errorf("State Cookie", "is not one of ours")
	}
	c.local, c.peer = parseOffer(b), parseOffer(b[offerLen:])
	rest := b[2*offerLen:]
	c.tie, c.expires, c.port = be.Uint64(rest), s.epoch.Add(time.Duration(be.Uint64(rest[8:]))), be.Uint16(rest[16:])
	if c.port != in.src || c.local.tag != in.tag {
		return c, layer.Errorf("State Cookie", "was made for another port or tag")
	}
	for p := range tlvs(b[padded(cookieFixedLen):n]).all() {
		addr := parseAddr(p)
		if source := in.from.Addr(); addr == source.WithZone("") {
			addr = source
		}
		c.addrs = append(c.addrs, addr)
	}
	return c, nil
}
