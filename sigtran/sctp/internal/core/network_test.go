package core

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/internal/wiretest"
)

// network joins two hosts by parallel links that lose, repeat and reorder packets. Host h has the address
// 10.0.link.h on each.
type network struct {
	t         *testing.T
	random    *rand.Rand
	now       time.Time
	hosts     [2]*host
	transit   deadline.Queue[*datagram]
	loss, dup float64
	jitter    time.Duration
	cut       [2]struct{ from, until time.Time }
}

type datagram struct {
	entry    deadline.Entry[*datagram]
	packet   []byte
	from, to netip.AddrPort
}

// host sends its share of messages, reads with pauses, and checks what it gets.
type host struct {
	*Endpoint
	net           *network
	assoc         *Association
	unsent        []Message
	expected      map[uint16][]Message // in order, by stream
	loose         map[string]bool      // unordered
	pausedUntil   time.Time
	pauses, close bool
	closed        bool
}

func hostAddr(link, host int) netip.Addr {
	return netip.AddrFrom4([4]byte{10, 0, byte(link), byte(host)})
}

func (n *network) chance(p float64) bool { return n.random.Float64() < p }

func (n *network) upTo(d time.Duration) time.Duration {
	return time.Duration(n.random.Int64N(int64(d)))
}

func (n *network) carry(h int, packet []byte, from netip.Addr, to netip.AddrPort) {
	link := int(to.Addr().As4()[2])
	if !from.IsValid() {
		from = hostAddr(link, h)
	}
	if len(packet) > n.hosts[h].cfg.MTU {
		n.t.Fatalf("a packet of %d octets", len(packet))
	}
	if cut := n.cut[link]; n.now.After(cut.from) && n.now.Before(cut.until) {
		return
	}
	for again := true; again; again = n.chance(n.dup) {
		if !n.chance(n.loss) {
			d := &datagram{packet: bytes.Clone(packet), from: netip.AddrPortFrom(from, 9899), to: to}
			d.entry.Value = d
			n.transit.Set(&d.entry, n.now.Add(5*time.Millisecond+n.upTo(n.jitter)))
		}
	}
}

// nearWrap makes the first TSN lie just below 2^32.
type nearWrap struct{ rand.Source }

func (s nearWrap) Uint64() uint64 { return s.Source.Uint64() | 0xFFFFFFC0<<32 }

func (n *network) addHost(h, links int, o Options) {
	s := &host{net: n, pauses: n.chance(0.3), expected: map[uint16][]Message{}, loose: map[string]bool{}}
	cfg := Config{
		Options: o, Port: 2905, Listen: true, Notify: s.notify, Rand: rand.NewChaCha8([32]byte{byte(h), byte(n.random.Int())}),
		Send: func(packet []byte, from netip.Addr, to netip.AddrPort) { n.carry(h, packet, from, to) },
	}
	for link := range links {
		cfg.Addrs = append(cfg.Addrs, hostAddr(link, h))
	}
	s.Endpoint = mustEndpoint(n.t, cfg)
	if n.chance(0.5) {
		s.random = rand.New(nearWrap{n.random})
	}
	n.hosts[h] = s
}

func (n *network) plan(from, to *host, count int) {
	noise := make([]byte, from.cfg.MaxMessage)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	for i := range count {
		size := 4 + n.random.IntN([]int{8, 200, 200, 1500, len(noise) - 3}[n.random.IntN(5)])
		m := Message{Stream: uint16(n.random.IntN(4)), PPID: uint32(i), Unordered: n.chance(0.1)}
		m.Data = append(be.AppendUint32(nil, uint32(i)), noise[len(noise)-size+4:]...)
		if from.unsent = append(from.unsent, m); m.Unordered {
			to.loose[string(m.Data)] = true
		} else {
			to.expected[m.Stream] = append(to.expected[m.Stream], m)
		}
	}
}

func (h *host) notify(_ time.Time, e Event) {
	if e.Kind == EventUp && h.assoc == nil {
		h.assoc = e.Assoc
	}
	if e.Assoc != h.assoc {
		return // a late copy of the cookie; heartbeats will clear it away
	}
	switch e.Kind {
	case EventUp, EventWritable:
		h.write()
	case EventMessage:
		h.read()
	case EventRestart:
		h.net.t.Fatal("a restart")
	case EventClosed:
		if h.closed || e.Err != nil {
			h.net.t.Fatalf("closed (again: %v): %v", h.closed, e.Err)
		}
		h.closed = true
	}
}

func (h *host) write() {
	for ; len(h.unsent) > 0; h.unsent = h.unsent[1:] {
		if err := h.assoc.Queue(h.unsent[0]); errors.Is(err, ErrBufferFull) {
			return
		} else if err != nil {
			h.net.t.Fatal(err)
		}
	}
}

func (h *host) read() {
	for n := h.net; h.pausedUntil.IsZero(); {
		m, ok := h.assoc.Read(n.now, nil)
		switch want := h.expected[m.Stream]; {
		case !ok:
			return
		case m.Unordered && h.loose[string(m.Data)]:
			delete(h.loose, string(m.Data))
		case !m.Unordered && len(want) > 0 && want[0].PPID == m.PPID && bytes.Equal(want[0].Data, m.Data):
			if h.expected[m.Stream] = want[1:]; len(want) == 1 {
				delete(h.expected, m.Stream)
			}
		default:
			n.t.Fatalf("message %d on stream %d is damaged, repeated or out of turn", m.PPID, m.Stream)
		}
		if h.pauses && n.chance(0.05) {
			h.pausedUntil = n.now.Add(n.upTo(3 * time.Second))
		}
	}
}

// step does the next thing that is due, and reports whether there was one.
func (n *network) step() bool {
	a, b := n.hosts[0], n.hosts[1]
	next := deadline.Earliest(n.transit.Next(), a.Deadline(), b.Deadline(), a.pausedUntil, b.pausedUntil)
	if next.After(n.now) {
		n.now = next
	}
	if d, ok := n.transit.PopDue(n.now); ok {
		_ = n.hosts[d.to.Addr().As4()[3]].Receive(n.now, d.packet, d.from, d.to.Addr()) // stragglers are refused
	}
	for _, h := range n.hosts {
		h.Advance(n.now)
		if deadline.Due(n.now, h.pausedUntil) {
			h.pausedUntil = time.Time{}
			h.read()
		}
		if h.close && h.assoc != nil && len(a.unsent)+len(b.unsent) == 0 && h.assoc.state >= established {
			h.assoc.Shutdown(n.now)
		}
		checkInvariants(n.t, h.Endpoint)
	}
	return !next.IsZero()
}

func newNetwork(t *testing.T, seed uint64) *network {
	n := &network{t: t, random: rand.New(rand.NewPCG(seed, 0)), now: wiretest.Epoch}
	n.loss, n.dup = []float64{0, 0.01, 0.05, 0.2}[n.random.IntN(4)], []float64{0, 0.1}[n.random.IntN(2)]
	n.jitter = []time.Duration{1, 3 * time.Millisecond, 80 * time.Millisecond}[n.random.IntN(3)]
	links := 1 + n.random.IntN(2)
	cut := &n.cut[n.random.IntN(links)]
	cut.from = n.now.Add(n.upTo(time.Second))
	cut.until = cut.from.Add(n.upTo(5 * time.Second))
	if links == 2 && n.chance(0.5) { // for good, once the other link has had time to be confirmed
		n.loss = min(n.loss, 0.01)
		cut.from, cut.until = cut.from.Add(100*time.Millisecond), n.now.Add(24*time.Hour)
	}
	for h := range n.hosts {
		n.addHost(h, links, Options{
			RTOMin: 250 * time.Millisecond, AssocMaxRetrans: 30, MaxInitRetrans: 30, RTOMax: 2 * time.Minute,
			MTU: minMTU + n.random.IntN(1000), MaxMessage: 6000,
			SendBuffer: 1 << (10 + n.random.IntN(9)), ReceiveBuffer: 1 << (10 + n.random.IntN(9)),
		})
	}
	return n
}

func (n *network) connect(h int) {
	var peers []netip.AddrPort
	for _, addr := range n.hosts[1-h].cfg.Addrs {
		peers = append(peers, netip.AddrPortFrom(addr, 9899))
	}
	a, err := n.hosts[h].Connect(n.now, peers, 2905)
	if err != nil {
		n.t.Fatal(err)
	}
	n.hosts[h].assoc = a
}

func TestEveryMessageArrivesOnceOverABadNetwork(t *testing.T) {
	for seed := range uint64(400) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			n := newNetwork(t, seed)
			a, b := n.hosts[0], n.hosts[1]
			n.plan(a, b, 100)
			n.plan(b, a, 1+n.random.IntN(100))
			a.close, b.close = true, n.chance(0.3)
			if n.connect(0); n.chance(0.3) {
				n.connect(1)
			}
			for n.step() {
				if n.now.Sub(wiretest.Epoch) > 2*time.Hour {
					t.Fatalf("stuck: %+v\n%+v", a.assoc, b.assoc)
				}
			}
			for _, h := range n.hosts {
				if !h.closed || len(h.unsent)+len(h.expected)+len(h.loose)+h.Len()+len(h.byPeer)+h.assoc.in.ready.len > 0 {
					t.Errorf("left over: %+v", h)
				}
			}
		})
	}
}

func mustEndpoint(tb testing.TB, cfg Config) *Endpoint {
	tb.Helper()
	e, err := NewEndpoint(cfg)
	if err != nil {
		tb.Fatal(err)
	}
	return e
}

// checkInvariants works out again every sum that the associations keep, and checks their bounds.
func checkInvariants(t *testing.T, e *Endpoint) {
	for _, a := range e.byTag {
		if !a.paths[0].confirmed || len(a.paths) > MaxAddrs || a.state == closed {
			t.Fatalf("state %d with paths %+v", a.state, a.Paths())
		}
		checkSender(t, a)
		r, charged := &a.in, 0
		for i := range r.slots.len {
			if s := r.slots.at(i); s.state == held {
				charged += s.charge()
			}
		}
		for i := range r.ready.len {
			charged += r.ready.at(i).charge()
		}
		limit := 2*e.cfg.ReceiveBuffer + e.cfg.MaxMessage + maxSpan*minCharge + 2*maxMTU
		if charged != r.charged || charged > limit || r.slots.len > maxSpan || len(r.waiting) > r.slots.len {
			t.Fatalf("the receiver holds %d: %+v", charged, r)
		}
	}
}

func checkSender(t *testing.T, a *Association) {
	s := &a.out
	var flight [MaxAddrs]int
	var charged, outstanding, resend int
	for i := range s.chunks.len {
		c := s.chunks.at(i)
		charged += c.charge()
		switch {
		case (c.state == unsent) != (i >= s.sent), c.state == marked && i < s.firstMarked, c.state == gapAcked && i == 0:
			t.Fatalf("chunk %d of %d sent is in state %d", i, s.sent, c.state)
		case c.state == inFlight:
			flight[slices.Index(a.paths, c.path)] += c.size()
			outstanding += c.charge()
		case c.state == marked:
			resend++
		}
	}
	if charged != s.charged || charged > a.e.cfg.SendBuffer || outstanding != s.outstanding || resend != s.marked {
		t.Fatalf("the sender holds %d, with %d outstanding and %d marked: %+v", charged, outstanding, resend, s)
	}
	for i, p := range a.paths {
		if p.flight != flight[i] || (p.flight == 0) != p.t3.IsZero() {
			t.Fatalf("%d in flight on %+v", flight[i], p)
		}
	}
	if s.chunks.len > 0 && outstanding == 0 && !a.touched {
		t.Fatalf("stalled: %+v", s)
	}
}
