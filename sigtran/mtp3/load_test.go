package mtp3

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/internal/wiretest"
)

// world holds two end points, and runs in steps of a millisecond.
type world struct {
	t      *testing.T
	now    time.Time
	random *rand.Rand
	due    map[time.Time][]func()
	sides  [2]*side
	relays []*Node // the transfer points between them, if they are not adjacent
}

// side numbers the messages of each SLS, and expects the other's in order.
type side struct {
	*Node
	sent, received [selections]uint32
}

// end is one end of a link that numbers, acknowledges and retrieves as level 2 does.
type end struct {
	*world
	link            *Link
	peer            *end
	delay           time.Duration
	mask            uint32
	window          int
	started, up     bool
	cut             bool
	epoch           int
	accepted, acked uint32
	unacked         [][]byte
	carried         int
}

func newWorld(t *testing.T, v Variant, seed uint64, routes ...Route) *world {
	w := &world{t: t, now: wiretest.Epoch, random: rand.New(rand.NewPCG(seed, 0)), due: map[time.Time][]func(){}}
	for i := range w.sides {
		s := &side{}
		s.Node = NewNode(Config{Variant: v, PointCode: PointCode(1 + i), Routes: routes, Notify: func(_ time.Time, e Event) {
			switch m := e.Transfer; {
			case e.Kind == EventLost, e.Kind == EventStatus && e.Status.Condition == Unavailable:
				t.Fatalf("%v: %+v", w.now, e)
			case e.Kind == EventTransfer:
				if s.received[m.SLS]++; le.Uint32(m.Data) != s.received[m.SLS] {
					t.Fatalf("%v: SLS %d: got message %d, want %d", w.now, m.SLS, le.Uint32(m.Data), s.received[m.SLS])
				}
			}
		}})
		w.sides[i] = s
	}
	return w
}

func (w *world) connect(code uint8, extended bool) *end {
	return w.join(w.sides[0].Node, w.sides[1].Node, code, extended)
}

func (w *world) join(a, b *Node, code uint8, extended bool) *end {
	var ends [2]end
	nodes := []*Node{a, b}
	for i, s := range nodes {
		e := &ends[i]
		*e = end{world: w, peer: &ends[1-i], delay: time.Duration(1+w.random.IntN(40)) * time.Millisecond, mask: 0x7F, window: 30 + w.random.IntN(97)}
		if extended {
			e.mask = 0xFFFFFF
		}
		var err error
		if e.link, err = s.Attach(w.now, LinkConfig{Adjacent: nodes[1-i].cfg.PointCode, Code: code, Extended: extended}, e); err != nil {
			w.t.Fatal(err)
		}
	}
	return &ends[0]
}

func (w *world) after(d time.Duration, do func()) {
	w.due[w.now.Add(d)] = append(w.due[w.now.Add(d)], do)
}

func (w *world) run(d time.Duration, loaded bool) {
	for range d / time.Millisecond {
		w.now = w.now.Add(time.Millisecond)
		for _, do := range w.due[w.now] {
			do()
		}
		delete(w.due, w.now)
		for _, n := range w.relays {
			n.Advance(w.now)
		}
		for i, s := range w.sides {
			if deadline.Due(w.now, s.Deadline()) {
				s.Advance(w.now)
			}
			if sls := uint8(w.random.IntN(2 * selections)); loaded && sls < selections {
				s.sent[sls]++
				m := Transfer{OPC: PointCode(1 + i), DPC: PointCode(2 - i), Service: SCCP, SLS: sls, Data: le.AppendUint32(nil, s.sent[sls])}
				if err := s.Transfer(w.now, m); err != nil {
					w.t.Fatal(err)
				}
			}
		}
	}
}

func (e *end) indicate(i Indication) {
	var err error
	n := e.link.node
	if t, _ := ParseTransfer(n.cfg.Variant, i.Message); i.Kind == Received && !n.isLocal(t.DPC) && slices.Contains(e.relays, n) {
		err = n.Transfer(e.now, t)
	} else {
		err = e.link.Indicate(e.now, i)
	}
	if err != nil {
		e.t.Fatal(err)
	}
}

func (e *end) later(i Indication) { e.after(time.Millisecond, func() { e.indicate(i) }) }

// cross has the peer do something, unless the link fails first.
func (e *end) cross(do func(peer *end)) {
	epoch := e.epoch
	e.after(e.delay, func() {
		if !e.cut && e.peer.up && e.peer.epoch == epoch {
			do(e.peer)
		}
	})
}

func (e *end) Start(time.Time, bool) {
	if e.started, e.unacked = true, nil; !e.peer.started {
		return
	}
	for _, x := range []*end{e, e.peer} {
		x.started, x.up, x.cut, x.accepted, x.acked = false, true, false, e.mask-20, e.mask-20
		x.epoch++
		x.later(Indication{Kind: InService})
	}
}

func (e *end) Stop(time.Time) {
	e.started, e.up = false, false
	e.cross(func(peer *end) { peer.indicate(Indication{Kind: OutOfService}) })
}

func (e *end) Send(_ time.Time, message []byte, _ uint8) error {
	if !e.up || len(e.unacked) >= e.window {
		return errors.New("not taken")
	}
	message = slices.Clone(message)
	e.unacked = append(e.unacked, message)
	e.cross(func(peer *end) {
		peer.accepted++
		e.carried++
		peer.cross(func(*end) { e.acked, e.unacked = e.acked+1, e.unacked[1:] })
		peer.indicate(Indication{Kind: Received, Message: message})
	})
	return nil
}

func (e *end) RetrieveBSNT(time.Time) { e.later(Indication{Kind: BSNT, Number: e.accepted & e.mask}) }

func (e *end) Retrieve(_ time.Time, fsnc int32) {
	if fsnc >= 0 {
		for _, message := range e.unacked[(uint32(fsnc)-e.acked)&e.mask:] {
			e.later(Indication{Kind: Retrieved, Message: message})
		}
	}
	e.later(Indication{Kind: RetrievalComplete})
}

// disturb breaks a link in one of four ways, and returns it or the one that replaces it.
func (w *world) disturb(e *end) *end {
	a := []*end{e, e.peer}[w.random.IntN(2)]
	way := w.random.IntN(4)
	if way == 0 {
		a.indicate(Indication{Kind: RemoteOutage})
		return e
	}
	e.cut, e.peer.cut = true, true
	w.run(time.Duration(w.random.IntN(200))*time.Millisecond, true)
	if way == 1 {
		a.link.Detach(w.now)
		w.run(time.Duration(w.random.IntN(30))*time.Millisecond, true)
		a.peer.link.Detach(w.now)
		return w.join(e.link.node, e.peer.link.node, e.link.cfg.Code, e.link.cfg.Extended)
	}
	if a.indicate(Indication{Kind: OutOfService}); way == 2 { // otherwise only the order tells the peer
		a.peer.indicate(Indication{Kind: OutOfService})
	}
	return e
}

func TestChangeoverUnderLoadLosesAndReordersNothing(t *testing.T) {
	for seed := range uint64(24) {
		v, extended, size := Variant(seed&1), seed&2 != 0, 2+int(seed>>2)%3
		t.Run(fmt.Sprintf("%v, %d links, seed %d", v, size, seed), func(t *testing.T) {
			w := newWorld(t, v, seed)
			var ends []*end
			for code := range size {
				ends = append(ends, w.connect(uint8(code), extended))
			}
			w.run(time.Second, false)
			for range 8 {
				w.run(4*time.Second, true)
				for _, i := range w.random.Perm(size)[:1+w.random.IntN(min(size-1, 2))] { // the second may be carrying the first's order
					ends[i] = w.disturb(ends[i])
				}
			}
			w.run(5*time.Second, true)
			for _, e := range ends {
				e.carried = 0
			}
			w.run(time.Second, true)
			w.run(5*time.Second, false)
			for i, s := range w.sides {
				if got := w.sides[1-i].received; got != s.sent || len(s.links) != size {
					t.Errorf("sent %v, received %v, with %d links", s.sent, got, len(s.links))
				}
			}
			for code, e := range ends {
				if e.carried < 250/size {
					t.Errorf("link %d carried only %d of about 500 messages", code, e.carried)
				}
			}
		})
	}
}

// addMates puts the transfer points 3 and 4 between the sides, and returns the first side's link to each.
// All links are equally slow, as level 3 keeps no order between paths that are not.
func (w *world) addMates(v Variant) (ends []*end) {
	join := func(a, b *Node) *end {
		e := w.join(a, b, 0, true)
		e.delay, e.peer.delay, e.window, e.peer.window = 10*time.Millisecond, 10*time.Millisecond, maxHeld, maxHeld
		return e
	}
	for pc := PointCode(3); pc <= 4; pc++ {
		n := NewNode(Config{Variant: v, PointCode: pc, Routes: []Route{{Elsewhere, 7 - pc, 0}}, Notify: func(time.Time, Event) {}})
		w.relays, ends = append(w.relays, n), append(ends, join(w.sides[0].Node, n))
		join(w.sides[1].Node, n)
	}
	join(w.relays[0], w.relays[1])
	return ends
}

func TestTwoLinkSetsUnderLoadLoseAndReorderNothing(t *testing.T) {
	for seed := range uint64(8) {
		v, backup := Variant(seed&1), uint8(seed>>1&1)
		t.Run(fmt.Sprintf("%v, seed %d", v, seed), func(t *testing.T) {
			w := newWorld(t, v, seed, Route{Elsewhere, 3, 0}, Route{Elsewhere, 4, backup})
			ends := w.addMates(v)
			w.run(time.Second, false)
			idle := func() bool { // of the link to point 3, towards it
				w.run(2*time.Second, true)
				ends[0].carried = 0
				w.run(time.Second, true)
				return ends[0].carried == 0
			}
			for _, c := range []Condition{Available, Unavailable, Available, Restricted, Available} {
				w.relays[0].say(w.now, w.relays[0].linkSet(1), 0, report(Status{Destination: 2, Condition: c}))
				if got := idle(); got != (c != Available) {
					t.Fatalf("the route is %v, and its link has carried %d", c, ends[0].carried)
				}
			}
			for i := range 6 {
				e := ends[i%2]
				e.cut, e.peer.cut = true, true
				w.run(time.Duration(w.random.IntN(200))*time.Millisecond, true)
				for _, told := range [][]*end{{e}, {e.peer}, {e, e.peer}}[i%3] {
					told.indicate(Indication{Kind: OutOfService})
				}
				if w.run(time.Second, true); idle() {
					t.Fatalf("the traffic did not come back after failure %d", i)
				}
			}
			w.run(5*time.Second, false)
			for i, s := range w.sides {
				if got := w.sides[1-i].received; got != s.sent {
					t.Errorf("sent %v, received %v", s.sent, got)
				}
			}
		})
	}
}
