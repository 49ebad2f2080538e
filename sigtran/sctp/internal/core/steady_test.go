package core

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
)

// pair is two endpoints back to back, joined without allocating. The first sends, and the second reads.
type pair struct {
	tb      testing.TB
	now     time.Time
	ends    [2]*Endpoint
	sender  *Association
	transit [2]ring[[]byte]
	pool    pool
	buf     []byte
	drop    func() bool

	queued, read uint32
}

func newPair(tb testing.TB, o Options) *pair {
	p := &pair{tb: tb, now: wiretest.Epoch}
	for h := range p.ends {
		p.ends[h] = mustEndpoint(tb, Config{
			Options: o, Port: 2905, Listen: true, Notify: p.notify,
			Send: func(packet []byte, _ netip.Addr, _ netip.AddrPort) {
				if h == 1 || p.drop == nil || !p.drop() {
					p.transit[1-h].push(p.pool.clone(packet))
				}
			},
		})
	}
	p.ends[0].random = rand.New(nearWrap{rand.NewPCG(1, 1)})
	p.sender, _ = p.ends[0].Connect(p.now, []netip.AddrPort{netip.AddrPortFrom(hostAddr(0, 1), 0)}, 2905)
	for p.step() {
	}
	return p
}

func (p *pair) notify(now time.Time, e Event) {
	for e.Kind == EventMessage {
		m, ok := e.Assoc.Read(now, p.buf[:0])
		if !ok {
			return
		}
		if m.PPID != p.read {
			p.tb.Fatalf("message %d came in place of %d", m.PPID, p.read)
		}
		p.buf, p.read = m.Data, p.read+1
	}
}

// step carries a packet each way, and reports whether there were any.
func (p *pair) step() (busy bool) {
	for h, e := range p.ends {
		if p.transit[h].len > 0 {
			packet := p.transit[h].pop()
			if err := e.Receive(p.now, packet, netip.AddrPortFrom(hostAddr(0, 1-h), 0), hostAddr(0, h)); err != nil {
				p.tb.Fatal(err)
			}
			p.pool.release(packet)
			busy = true
		}
	}
	return busy
}

// transfer keeps the send buffer full until count messages have been read.
func (p *pair) transfer(count int, data []byte) {
	for end := p.queued + uint32(count); p.read != end; {
		for p.queued != end && p.sender.Queue(Message{PPID: p.queued, Data: data}) == nil {
			p.queued++
		}
		if p.ends[0].Flush(p.now); !p.step() {
			p.now = p.now.Add(100 * time.Millisecond)
			p.ends[0].Advance(p.now)
			p.ends[1].Advance(p.now)
		}
	}
}

func (p *pair) loseOneIn(n int) {
	random := rand.New(rand.NewPCG(1, 1))
	p.drop = func() bool { return random.IntN(n) == 0 }
}

func TestTSNAndSSNWrap(t *testing.T) {
	p := newPair(t, Options{})
	p.loseOneIn(30)
	p.transfer(140_000, []byte{1})
	if s := p.sender.Stats(); s.Retransmissions == 0 || p.sender.out.cum > p.sender.local.tsn {
		t.Errorf("no loss, or no wrap: %+v", s)
	}
}

func TestSteadyTrafficDoesNotAllocate(t *testing.T) {
	for _, size := range []int{100, 64 << 10} {
		p, data := newPair(t, Options{}), make([]byte, size)
		p.transfer(2000, data)
		wiretest.NoAllocs(t, func() { p.transfer(20, data) })
	}
}

// BenchmarkTransfer measures both ends together. The time for a message should not grow with the buffers.
func BenchmarkTransfer(b *testing.B) {
	for _, c := range []struct{ size, buffer, loss int }{
		{100, 128 << 10, 0}, {100, 4 << 20, 0}, {100, 128 << 10, 1000}, {100, 4 << 20, 1000}, {64 << 10, 256 << 10, 0},
	} {
		b.Run(fmt.Sprintf("size=%d/buffer=%d/loss=%d", c.size, c.buffer, c.loss), func(b *testing.B) {
			p := newPair(b, Options{SendBuffer: c.buffer, ReceiveBuffer: c.buffer})
			if c.loss > 0 {
				p.loseOneIn(c.loss)
			}
			b.SetBytes(int64(c.size))
			b.ReportAllocs()
			b.ResetTimer()
			p.transfer(b.N, make([]byte, c.size))
		})
	}
}
