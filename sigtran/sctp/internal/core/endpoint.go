package core

import (
	"crypto/hmac"
	cryptorand "crypto/rand"
	"crypto/sha256"
	"fmt"
	"io"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
)

// Endpoint is one SCTP port and its associations.
type Endpoint struct {
	cfg    Config
	random *rand.Rand
	signer signer
	pool   pool

	byPeer map[netip.AddrPort]*Association // by each address of the peer, with its SCTP port
	byTag  map[uint32]*Association
	timers deadline.Queue[*Association]

	touched  ring[*Association] // may have something to send
	events   ring[Event]
	flushing bool

	packet  []byte // being built
	replies []byte // chunks that answer the packet being handled
}

// NewEndpoint returns an endpoint with no associations.
func NewEndpoint(cfg Config) (*Endpoint, error) {
	cfg.Options, cfg.Addrs = cfg.WithDefaults(), slices.Clone(cfg.Addrs)
	for i, addr := range cfg.Addrs {
		cfg.Addrs[i] = addr.Unmap()
	}
	if err := cfg.check(); err != nil {
		return nil, err
	}
	if cfg.Rand == nil {
		cfg.Rand = cryptorand.Reader
	}
	var seed [64]byte
	if _, err := io.ReadFull(cfg.Rand, seed[:]); err != nil {
		return nil, fmt.Errorf("sctp: reading a random seed: %w", err)
	}
	return &Endpoint{
		cfg:    cfg,
		random: rand.New(rand.NewChaCha8([32]byte(seed[:32]))),
		signer: signer{mac: hmac.New(sha256.New, seed[32:])},
		byPeer: map[netip.AddrPort]*Association{},
		byTag:  map[uint32]*Association{},
	}, nil
}

// Connect starts an association with the SCTP port at peers, whose own ports are UDP's, or zero on raw IP.
// The first is the primary. EventUp or EventClosed follows.
func (e *Endpoint) Connect(now time.Time, peers []netip.AddrPort, port uint16) (*Association, error) {
	if len(peers) == 0 || len(peers) > MaxAddrs || port == 0 {
		return nil, fmt.Errorf("sctp: a peer needs a port and 1 to %d addresses", MaxAddrs)
	}
	if e.full() {
		return nil, ErrFull
	}
	a := e.newAssociation(e.newOffer(), port)
	for _, peer := range peers {
		peer = unmap(peer)
		switch addr := peer.Addr(); {
		case notUnicast(addr) || !e.hasFamily(addr):
			return nil, fmt.Errorf("sctp: %v is not a unicast address of a family that this end has", addr)
		case e.find(port, addr) != nil:
			return nil, ErrExists
		case a.path(addr) == nil:
			p := a.newPath(peer)
			p.confirmed = true // §5.4
			a.paths = append(a.paths, p)
		}
	}
	e.register(a)
	a.startHandshake(now, cookieWait, a.initChunk(0))
	e.Flush(now)
	return a, nil
}

// Advance handles the timers that have run out.
func (e *Endpoint) Advance(now time.Time) {
	for a, ok := e.timers.PopDue(now); ok; a, ok = e.timers.PopDue(now) {
		a.touch()
		a.advance(now)
	}
	e.Flush(now)
}

// Deadline returns when Advance is next needed, or the zero time.
func (e *Endpoint) Deadline() time.Time { return e.timers.Next() }

// Flush sends what Queue has left waiting. Every other call that takes the time does so too.
func (e *Endpoint) Flush(now time.Time) {
	if e.flushing {
		return
	}
	e.flushing = true
	defer func() { e.flushing = false }()
	for e.events.len > 0 || e.touched.len > 0 {
		// Events go first, so that the user's answer can share a packet with the SACK.
		if e.events.len > 0 {
			e.cfg.Notify(now, e.events.pop())
			continue
		}
		a := e.touched.pop()
		a.touched = false
		a.transmit(now)
		e.timers.Set(&a.timer, a.deadline())
	}
}

// SetListen starts or stops accepting associations. Those that exist stay.
func (e *Endpoint) SetListen(on bool) { e.cfg.Listen = on }

// Len returns the number of associations that are not closed.
func (e *Endpoint) Len() int { return len(e.byTag) }

// HasTag reports whether an association expects this verification tag.
func (e *Endpoint) HasTag(tag uint32) bool { return e.byTag[tag] != nil }

func (e *Endpoint) full() bool { return e.Len() >= e.cfg.MaxAssociations }

func (e *Endpoint) newOffer() offer {
	o := offer{window: uint32(e.cfg.ReceiveBuffer), out: e.cfg.OutStreams, in: e.cfg.InStreams}
	for o.tag == 0 || e.byTag[o.tag] != nil {
		r := e.random.Uint64()
		o.tsn, o.tag = uint32(r>>32), uint32(r)
	}
	return o
}

// nonce is never zero.
func (e *Endpoint) nonce() uint64 { return max(e.random.Uint64(), 1) }

// find returns the association that has one of the peer's addresses, or nil.
func (e *Endpoint) find(port uint16, addrs ...netip.Addr) *Association {
	for _, addr := range addrs {
		if a := e.byPeer[netip.AddrPortFrom(addr, port)]; a != nil {
			return a
		}
	}
	return nil
}

func (e *Endpoint) register(a *Association) {
	e.byTag[a.local.tag] = a
	for _, p := range a.paths {
		e.byPeer[netip.AddrPortFrom(p.addr.Addr(), a.port)] = a
	}
}

func (e *Endpoint) unregister(a *Association) {
	delete(e.byTag, a.local.tag)
	for _, p := range a.paths {
		delete(e.byPeer, netip.AddrPortFrom(p.addr.Addr(), a.port))
	}
}

// emit sends a packet that was built on e.packet.
func (e *Endpoint) emit(packet []byte, from netip.Addr, to netip.AddrPort) {
	e.packet = packet[:0]
	seal(packet)
	e.cfg.Send(packet, e.source(from), to)
}
