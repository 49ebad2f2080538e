package m2pa

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// end is a Link with the two streams that lead to it, and what it has indicated.
type end struct {
	*Link
	streams  [2][][]byte
	numbers  map[mtp3.IndicationKind][]uint32 // of each indication, or of its message
	failure  error
	nextSent uint32
}

type pair struct {
	ends [2]*end
	now  time.Time
}

func newPair(t *testing.T, v mtp3.Variant) *pair {
	t.Helper()
	p := &pair{ends: [2]*end{{}, {}}, now: wiretest.Epoch}
	for i, e := range p.ends {
		peer := p.ends[1-i]
		e.numbers = map[mtp3.IndicationKind][]uint32{}
		e.Link = NewLink(Config{
			Variant: v,
			Send:    func(stream uint16, b []byte) { peer.streams[stream] = append(peer.streams[stream], bytes.Clone(b)) },
			Notify: func(_ time.Time, i mtp3.Indication) {
				if len(i.Message) == 4 {
					i.Number = binary.BigEndian.Uint32(i.Message)
				}
				e.numbers[i.Kind], e.failure = append(e.numbers[i.Kind], i.Number), errors.Join(e.failure, i.Err)
			},
		})
		e.Connected(p.now)
		e.Start(p.now, true)
	}
	for range 10 {
		p.settle()
		p.advance(100 * time.Millisecond)
	}
	if p.ends[0].state != stateInService || p.ends[1].state != stateInService {
		t.Fatalf("the ends are %v and %v", p.ends[0].state, p.ends[1].state)
	}
	for _, e := range p.ends { // so that the numbers wrap in mid-test
		e.queue.base, e.accepted, e.acknowledged = sequenceMask-20, sequenceMask-20, sequenceMask-20
	}
	return p
}

func (p *pair) advance(d time.Duration) {
	p.now = p.now.Add(d)
	p.ends[0].Advance(p.now)
	p.ends[1].Advance(p.now)
}

func (p *pair) deliver(e *end, stream int) bool {
	if len(e.streams[stream]) == 0 {
		return false
	}
	b := e.streams[stream][0]
	e.streams[stream] = e.streams[stream][1:]
	_ = e.Receive(p.now, uint16(stream), b) // the tests judge by what is indicated
	return true
}

func (p *pair) settle() {
	for more := true; more; {
		more = p.deliver(p.ends[0], 0) || p.deliver(p.ends[1], 0) || p.deliver(p.ends[0], 1) || p.deliver(p.ends[1], 1)
	}
}

func (p *pair) send(e *end) error {
	err := e.Send(p.now, binary.BigEndian.AppendUint32(nil, e.nextSent), 0)
	if err == nil {
		e.nextSent++
	}
	return err
}

// stir has both ends send, go busy and have outages, while the streams overtake each other.
func (p *pair) stir(seed uint64) {
	r := rand.New(rand.NewPCG(seed, 0))
	for range 400 {
		switch e, n := p.ends[r.IntN(2)], r.IntN(40); {
		case n == 0:
			e.SetBusy(p.now, r.IntN(3) == 0)
		case n == 1:
			_ = e.SetOutage(p.now, r.IntN(2) == 0)
		case n < 12:
			_ = p.send(e)
		default:
			p.deliver(e, r.IntN(2))
		}
	}
}

func checkAll(t *testing.T, seed uint64, from *end, got []uint32) {
	t.Helper()
	want := make([]uint32, from.nextSent)
	for i := range want {
		want[i] = uint32(i)
	}
	if from.nextSent == 0 || !slices.Equal(got, want) {
		t.Fatalf("seed %d: %d were sent, and these arrived: %v (%v)", seed, from.nextSent, got, from.failure)
	}
}

func TestBusyAndOutageLoseNothing(t *testing.T) {
	for seed := range uint64(500) {
		p := newPair(t, mtp3.ITU)
		p.stir(seed)
		for _, e := range p.ends {
			e.SetBusy(p.now, false)
			_ = e.SetOutage(p.now, false)
		}
		p.settle()
		p.advance(time.Minute)
		for i, e := range p.ends {
			if checkAll(t, seed, e, p.ends[1-i].numbers[mtp3.Received]); e.state != stateInService {
				t.Fatalf("seed %d: %v: %v", seed, e.state, e.failure)
			}
		}
	}
}

func TestFlushDoublesNothingAndSparesWhatFollows(t *testing.T) {
	for seed := range uint64(500) {
		p := newPair(t, mtp3.ITU)
		var spared [2]uint32 // the first message after the last Flush
		for round := range uint64(4) {
			p.stir(seed<<2 | round)
			for i, e := range p.ends {
				if seed>>i&1 == 0 && e.Flush(p.now) == nil {
					spared[i] = e.nextSent
				}
			}
		}
		p.stir(seed)
		for _, e := range p.ends {
			e.SetBusy(p.now, false)
			_ = e.SetOutage(p.now, false)
		}
		p.settle()
		p.advance(time.Minute)
		for i, e := range p.ends {
			got := p.ends[1-i].numbers[mtp3.Received]
			first, _ := slices.BinarySearch(got, spared[i])
			if e.failure != nil || !slices.IsSorted(got) || len(slices.Compact(slices.Clone(got))) != len(got) || len(got)-first != int(e.nextSent-spared[i]) {
				t.Fatalf("seed %d: %d to %d were spared, and these arrived: %v (%v)", seed, spared[i], e.nextSent-1, got, e.failure)
			}
		}
	}
}

func TestRetrievalGivesJustWhatDidNotArrive(t *testing.T) {
	for seed := range uint64(500) {
		p := newPair(t, mtp3.ITU)
		p.stir(seed)
		for _, e := range p.ends {
			e.Disconnected(p.now, nil)
			e.RetrieveBSNT(p.now)
			e.Advance(p.now)
		}
		for i, e := range p.ends {
			peer := p.ends[1-i]
			e.Retrieve(p.now, int32(peer.numbers[mtp3.BSNT][0]))
			e.Advance(p.now)
			checkAll(t, seed, e, append(peer.numbers[mtp3.Received], e.numbers[mtp3.Retrieved]...))
		}
	}
}

func TestTheQueueIsBoundedAndTellsOfCongestion(t *testing.T) {
	for v, want := range map[mtp3.Variant][]uint32{mtp3.ITU: {1, 0}, mtp3.TTC: nil} {
		p := newPair(t, v)
		e := p.ends[0]
		for range maxQueued {
			_ = p.send(e)
		}
		if err := p.send(e); !errors.Is(err, ErrFull) || e.nextSent != maxQueued {
			t.Errorf("%v: %v after %d", v, err, e.nextSent)
		}
		p.settle()
		if got := e.numbers[mtp3.LinkCongestion]; !slices.Equal(got, want) {
			t.Errorf("%v: the levels were %v", v, got)
		}
		checkAll(t, 0, e, p.ends[1].numbers[mtp3.Received])
	}
}

func TestWhatAnOutageHoldsIsBounded(t *testing.T) {
	p := newPair(t, mtp3.ITU)
	e := p.ends[0]
	_ = e.SetOutage(p.now, true)
	for fsn := range uint32(maxQueued + 1) {
		if e.state != stateInService {
			t.Fatalf("%v after %d", e.state, fsn)
		}
		_ = e.Receive(p.now, 1, Message{Type: UserData, FSN: e.accepted + 1 + fsn, Data: []byte{1}}.Append(nil))
	}
	wiretest.Blames(t, e.failure, "data")
}

func FuzzLink(f *testing.F) {
	f.Add([]byte{10, 0, 10, 0, 5, 0, 6, 0, 4, 0x10, 0, 0x11, 9, 0, 13, 1, 12, 0, 1, 0})
	f.Fuzz(func(t *testing.T, steps []byte) {
		p := newPair(t, mtp3.ITU)
		e := p.ends[0]
		for ; len(steps) >= 2; steps = steps[2:] {
			arg := steps[1]
			m := Message{Type: LinkStatus, Status: Status(steps[0] % 19), BSN: e.queue.base + uint32(arg>>4), FSN: e.accepted + uint32(arg&7)}
			switch m.Status {
			case 10:
				_ = p.send(e)
			case 11:
				e.Stop(p.now)
			case 12:
				e.Start(p.now, arg&1 == 0)
			case 13:
				e.Retrieve(p.now, int32(arg)-1)
			case 14:
				_ = e.SetOutage(p.now, arg&1 == 0)
			case 15:
				e.SetBusy(p.now, arg&1 == 0)
			case 16:
				e.Disconnected(p.now, nil)
				e.Connected(p.now)
			case 17:
				p.now = p.now.Add(time.Duration(arg) * 50 * time.Millisecond)
			case 18:
				_ = e.Flush(p.now)
			case 0:
				m.Type, m.Data = UserData, steps[:arg>>3&1]
				fallthrough
			default:
				_ = e.Receive(p.now, uint16(arg>>3&1), m.Append(nil))
			}
			e.Advance(p.now)
			if at, q := e.Deadline(), e.queue; !at.IsZero() && !at.After(p.now) || q.sent > q.exposed || q.exposed > len(q.entries) {
				t.Fatalf("at %v the deadline is %v, and the queue %+v", p.now, at, q)
			}
		}
	})
}
