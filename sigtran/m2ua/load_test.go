package m2ua

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/internal/memlink"
	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// association carries messages both ways, each after a delay.
type association struct {
	t        *testing.T
	now      *time.Time
	ends     [2]*Link // the ASP's and the SGP's
	inFlight deadline.Queue[func() error]
}

func (a *association) config(to int) Config {
	return Config{Streams: 4, Notify: func(time.Time, Event) {}, Send: func(stream uint16, message []byte) {
		if _, err := ua.Parse(message); err != nil {
			a.t.Errorf("sent %X: %v", message, err)
		}
		message, end := slices.Clone(message), a.ends[to]
		arrive := func() error { return end.Receive(*a.now, stream, message) }
		a.inFlight.Set(&deadline.Entry[func() error]{Value: arrive}, a.now.Add(7*time.Millisecond))
	}}
}

func (a *association) Deadline() time.Time {
	return deadline.Earliest(a.inFlight.Next(), a.ends[0].Deadline(), a.ends[1].Deadline())
}

func (a *association) Advance(now time.Time) {
	for arrive, ok := a.inFlight.PopDue(now); ok; arrive, ok = a.inFlight.PopDue(now) {
		if err := arrive(); err != nil {
			a.t.Log(err)
		}
	}
	machines{a.ends[0], a.ends[1]}.Advance(now)
}

// network is two signalling points with two links between them. Point 0 reaches each through a gateway.
type network struct {
	machines
	now          time.Time
	recovery     time.Duration
	nodes        [2]*mtp3.Node
	lines        [2]*memlink.Pair
	associations [2]*association
	connect      [2]func()
	links        [2][2]*mtp3.Link // by node and code
	sent         [2]uint32
	received     [2][]uint32
}

func newNetwork(t *testing.T, v mtp3.Variant, recovery time.Duration) *network {
	n := &network{now: wiretest.Epoch, recovery: recovery}
	for side := range n.nodes {
		n.nodes[side] = mtp3.NewNode(mtp3.Config{Variant: v, PointCode: mtp3.PointCode(1 + side), Notify: func(_ time.Time, e mtp3.Event) {
			if e.Kind == mtp3.EventTransfer {
				n.received[side] = append(n.received[side], binary.BigEndian.Uint32(e.Transfer.Data))
			}
		}})
		n.machines = append(n.machines, n.nodes[side])
	}
	n.addLink(t, v, 0, "")
	n.addLink(t, v, 1, "second")
	n.run(5 * time.Second)
	return n
}

// addLink registers and acknowledges on a link that has a name.
func (n *network) addLink(t *testing.T, v mtp3.Variant, code uint8, name string) {
	up := func(side int) func(time.Time, mtp3.Indication) {
		return func(now time.Time, i mtp3.Indication) { _ = n.links[side][code].Indicate(now, i) }
	}
	var sgp *SGP
	line := memlink.New(memlink.Config{Delay: 5 * time.Millisecond, Notify: [2]func(time.Time, mtp3.Indication){
		func(now time.Time, i mtp3.Indication) { sgp.Indicate(now, 5, i) }, up(1),
	}})
	sgp = NewSGP(SGPConfig{Variant: v, Recovery: n.recovery, Acknowledge: name != "", Terminals: []TerminalConfig{{ID: 5, Name: name, Key: &Key{}, Link: line.Withholding(0)}}})
	asp := NewASP(ASPConfig{Variant: v, Recovery: n.recovery, Acknowledge: name != "", Register: name != "", Interfaces: []InterfaceConfig{{ID: 5, Notify: up(0)}}})
	a := &association{t: t, now: &n.now}
	n.connect[code] = func() {
		a.ends = [2]*Link{asp.NewLink(a.config(1)), sgp.NewLink(a.config(0))}
		a.ends[1].Start(n.now)
		a.ends[0].Start(n.now)
	}
	n.connect[code]()
	for side, level2 := range []mtp3.Level2{asp.Interface(5), line.End(1)} {
		var err error
		if n.links[side][code], err = n.nodes[side].Attach(n.now, mtp3.LinkConfig{Adjacent: mtp3.PointCode(2 - side), Code: code}, level2); err != nil {
			t.Fatal(err)
		}
	}
	n.lines[code], n.associations[code], n.machines = line, a, append(n.machines, line, sgp, asp, a)
}

func (n *network) run(d time.Duration) {
	end := n.now.Add(d)
	for next := n.Deadline(); deadline.Due(end, next); next = n.Deadline() {
		if next.After(n.now) {
			n.now = next
		}
		n.Advance(n.now)
	}
	n.now = end
}

// load sends a numbered message each way every millisecond. The number's low bits are its SLS.
func (n *network) load(t *testing.T, d time.Duration) {
	for range d / time.Millisecond {
		for side, node := range n.nodes {
			if err := node.Transfer(n.now, mtp3.Transfer{
				OPC: mtp3.PointCode(1 + side), DPC: mtp3.PointCode(2 - side), Service: mtp3.SCCP, SLS: uint8(n.sent[side] % 16),
				Data: binary.BigEndian.AppendUint32(nil, n.sent[side]),
			}); err != nil {
				t.Fatal(err)
			}
			n.sent[side]++
		}
		n.run(time.Millisecond)
	}
}

// check finds each SLS in order and without repeats, and every link available again.
func (n *network) check(t *testing.T, mayLose int) {
	n.run(5 * time.Second)
	for side, received := range n.received {
		var next [16]uint32
		for _, number := range received {
			if number < next[number%16] {
				t.Fatalf("point %d got %d again, or late", side, number)
			}
			next[number%16] = number + 1
		}
		if lost := int(n.sent[1-side]) - len(received); lost > mayLose {
			t.Errorf("point %d missed %d messages", side, lost)
		}
		for code, l := range n.links[side] {
			if l.State() != mtp3.LinkAvailable {
				t.Errorf("link %d at point %d is %v", code, side, l.State())
			}
		}
	}
}

func TestChangeoverUnderLoad(t *testing.T) {
	for _, v := range []mtp3.Variant{mtp3.TTC, mtp3.ITU} {
		for code := range 2 {
			t.Run(fmt.Sprint(v, " signalling link ", code), func(t *testing.T) {
				n := newNetwork(t, v, 0)
				n.load(t, 500*time.Millisecond)
				n.lines[code].Fail(n.now)
				n.load(t, 2*time.Second)
				n.lines[code].Restore(n.now)
				n.load(t, 2*time.Second)
				n.check(t, 0)
			})
			t.Run(fmt.Sprint(v, " association ", code), func(t *testing.T) {
				n := newNetwork(t, v, 0)
				n.load(t, 500*time.Millisecond)
				for _, end := range n.associations[code].ends {
					end.Abort(n.now, errors.New("lost"))
				}
				n.load(t, 2*time.Second)
				n.connect[code]()
				n.load(t, 2*time.Second)
				n.check(t, 12) // those of the 12 ms that the way takes
			})
		}
	}
}

// The association is lost while nothing is on its way, and traffic goes on before the next is set up.
func TestAnASPThatReturnsInTimeLosesNothing(t *testing.T) {
	for _, v := range []mtp3.Variant{mtp3.TTC, mtp3.ITU} {
		for code := range 2 {
			t.Run(fmt.Sprint(v, " ", code), func(t *testing.T) {
				n := newNetwork(t, v, 2*time.Second)
				for _, end := range n.associations[code].ends {
					end.Abort(n.now, errors.New("lost"))
				}
				n.load(t, time.Second)
				if state := n.links[0][code].State(); state != mtp3.LinkAvailable {
					t.Errorf("the link is %v", state)
				}
				n.connect[code]()
				n.load(t, time.Second)
				n.check(t, 0)
			})
		}
	}
}

// FuzzReceive gives messages to either end of an association whose link is in service.
func FuzzReceive(f *testing.F) {
	for _, octets := range samples {
		f.Add(uint8(0), wiretest.Hex(octets), wiretest.Hex("01000606 00000008"))
		f.Add(uint8(5), wiretest.Hex("01000604 00000008"), wiretest.Hex(octets))
	}
	f.Add(uint8(3), wiretest.Hex("01000A01 00000024 0309001C 030A0008 00000001 030B0008 00000000 030C0008 00000000"),
		wiretest.Hex("01000A03 00000010 00010008 00000005"))
	f.Fuzz(func(t *testing.T, choice uint8, first, second []byte) {
		n := newNetwork(t, mtp3.Variant(choice>>2&1), time.Duration(choice>>3&1)*time.Second)
		end := n.associations[choice>>1&1].ends[choice&1]
		_ = end.Receive(n.now, 0, first)
		_ = end.Receive(n.now, 0, second)
		n.run(5 * time.Second)
	})
}
