package ss7

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// What point code 2 sends to point code 1, laid out by hand from RFC 4666 §3.3.1, Q.713 §4.10 and Q.773 §4.2.
const (
	peerLabel     = " 00000002 00000001 03 00 02 05 09 81 03 05 09 02 42F4 04 430200F4 "
	peerParameter = " 31 3A 9F30 01 02 9F31 33 AA*51 "
	peerBegin     = "01000101 00000074 0210 006C" + peerLabel + "4E 62 4C 48 04 00000000 6C 44 A1 42 020101 0201F0" + peerParameter
	peerEnd       = "01000101 00000078 0210 006E" + peerLabel + "50 64 4E 49 04 00000000 6C 46 A2 44 020101 30 3F 0201F0" + peerParameter + "0000"
	peerIDAt      = 42
)

// side is one end of many dialogues. Its peer is a script that costs next to nothing.
type side struct {
	transport.Conn
	*testNode
	association *association
	content     []byte           // of each request and result
	open        []*tcap.Dialogue // a ring
	oldest      int
	scratch     []byte
	sent, taken int
}

func newSide(tb testing.TB, open int) *side {
	n := newMTPNetwork(tb)
	n.node(nodeConfig(2, listening(1)))
	cfg := nodeConfig(1, connecting(1, 0))
	cfg.Translations = []sccp.Translation{{Prefix: digitsOf("813"), Primary: sccp.Entity{PointCode: 2}, RouteOnTitle: true}}
	s := &side{testNode: n.node(cfg), content: wiretest.Hex("AA*51"), open: make([]*tcap.Dialogue, open)}
	s.users.own, s.association = s, s.uplinks[0].associations[0]
	s.Conn, s.association.conn = s.association.conn, s
	return s
}

// Send implements [transport.Conn].
func (s *side) Send(uint16, []byte) { s.sent++ }

// Notify implements [tcap.User].
func (s *side) Notify(_ time.Time, e tcap.Event) {
	parameters, err := ase.Parse(e.Components[0].Parameter)
	if s.scratch = parameters.AppendValues(s.scratch[:0], ase.ApplicationTransfer); err == nil && bytes.Equal(s.scratch, s.content) {
		s.taken++
	}
	if e.Kind == tcap.EventBegin {
		s.open[s.oldest] = e.Dialogue
	}
}

func (s *side) component(t tcap.ComponentType) tcap.Component {
	s.scratch = ase.Set.Append(s.scratch[:0], ase.Parameter{Tag: ase.ServiceClass, Value: []byte{2}}, ase.Parameter{Tag: ase.ApplicationTransfer, Value: s.content})
	return tcap.Component{Type: t, InvokeID: 1, Code: tcap.Code{Local: -16}, Parameter: s.scratch, Timeout: 5 * time.Second}
}

// initiator returns what begins one dialogue and has the oldest answered, in a turn each.
func (s *side) initiator(to sccp.Address) func() {
	end, route := wiretest.Hex(peerEnd), tcap.Route{Local: sccp.Address{SSN: testSSN}, Remote: to, Priority: 2}
	return func() {
		s.open[s.oldest], _ = s.TCAP.Begin(s.loop.Now(), route, s, s.component(tcap.Invoke))
		if d := s.turn(); d != nil {
			binary.BigEndian.PutUint32(end[peerIDAt:], d.ID().Value)
			s.association.Receive(s.loop.Now(), 0, end)
			s.loop.Run(0)
		}
	}
}

// responder returns what takes one Begin and answers the oldest, in a turn each.
func (s *side) responder() func() {
	begin := wiretest.Hex(peerBegin)
	return func() {
		binary.BigEndian.PutUint32(begin[peerIDAt:], uint32(s.taken))
		s.association.Receive(s.loop.Now(), 0, begin)
		if d := s.turn(); d != nil {
			_ = d.End(s.loop.Now(), s.component(tcap.ResultLast)) // expect counts what has left
			s.loop.Run(0)
		}
	}
}

// turn ends a turn, and returns the dialogue to end in the next, once enough are open.
func (s *side) turn() *tcap.Dialogue {
	s.loop.Run(time.Microsecond)
	s.oldest = (s.oldest + 1) % len(s.open)
	return s.open[s.oldest]
}

// fill opens all but one of the dialogues, and returns what runs a whole one from then on.
func (s *side) fill(role func(*side) func()) func() {
	dialogue := role(s)
	for range len(s.open) {
		dialogue()
	}
	s.sent, s.taken = 0, 0
	return dialogue
}

func (s *side) expect(dialogues int) {
	s.net.Helper()
	if s.sent != dialogues || s.taken != dialogues || s.TCAP.Len() != len(s.open)-1 {
		s.net.Errorf("of %d dialogues, %d were sent and %d taken, and %d are open:\n%s", dialogues, s.sent, s.taken, s.TCAP.Len(), &s.logged)
	}
}

var roles = []struct {
	name string
	play func(*side) func()
}{
	{"initiator", func(s *side) func() { return s.initiator(at(2)) }},
	{"by title", func(s *side) func() {
		return s.initiator(sccp.Address{RouteOnTitle: true, SSN: testSSN, Title: sccp.Title{Format: sccp.TitleTypePlanNature, Digits: digitsOf("81312345678")}})
	}},
	{"responder", (*side).responder},
}

func digitsOf(number string) sccp.Digits {
	digits, _ := sccp.ParseDigits(number)
	return digits
}

func TestADialogueAllocatesOnlyItself(t *testing.T) {
	const runs = 100
	for _, role := range roles {
		s := newSide(t, 10)
		if n := testing.AllocsPerRun(runs, s.fill(role.play)); n > 1 {
			t.Errorf("%s: %v allocations", role.name, n)
		}
		s.expect(runs + 1)
	}
}

// BenchmarkDialogue measures a Begin and its End at one node, between the ASE's parameters and M3UA's octets.
func BenchmarkDialogue(b *testing.B) {
	for _, role := range roles {
		for _, open := range []int{1, 10_000} {
			b.Run(fmt.Sprintf("%s/open=%d", role.name, open), func(b *testing.B) {
				s := newSide(b, open)
				for dialogue := s.fill(role.play); b.Loop(); {
					dialogue()
				}
				s.expect(b.N)
			})
		}
	}
}
