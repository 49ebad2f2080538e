package mtp3

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/internal/wiretest"
)

// rig is point 1 under a script. Links a and b lead to point 2, and c to point 3.
type rig struct {
	*wiretest.Script
	node   *Node
	links  map[string]*Link
	states bool // the links' states are outputs
}

type scripted struct {
	*rig
	name string
}

func (s scripted) Start(_ time.Time, emergency bool) {
	s.Outputf("%s start %s", s.name, map[bool]string{true: "emergency"}[emergency])
}
func (s scripted) Stop(time.Time)                   { s.Outputf("%s stop", s.name) }
func (s scripted) RetrieveBSNT(time.Time)           { s.Outputf("%s bsnt?", s.name) }
func (s scripted) Retrieve(_ time.Time, fsnc int32) { s.Outputf("%s retrieve %d", s.name, fsnc) }
func (s scripted) Send(_ time.Time, message []byte, _ uint8) error {
	s.Outputf("%s %s", s.name, wiretest.Spell(message))
	return nil
}

func newRig(cfg Config, link LinkConfig) *rig {
	r := &rig{Script: wiretest.NewScript(), links: map[string]*Link{}}
	cfg.PointCode, cfg.Notify = 1, r.notify
	r.node = NewNode(cfg)
	r.On("attach", func(name string) error {
		code := name[0] - 'a'
		link.Adjacent, link.Code = PointCode(2+code/2), code%2
		l, err := r.node.Attach(r.Now, link, scripted{r, name})
		if err == nil {
			r.links[name] = l
		}
		return err
	})
	r.On("send", func(arg string) error { // DPC, SLS and data
		b := wiretest.Hex(arg)
		return r.node.Transfer(r.Now, Transfer{OPC: 1, DPC: PointCode(b[0]), Service: SCCP, SLS: b[1], Data: b[2:]})
	})
	for _, name := range []string{"a", "b", "c"} {
		r.On(name, func(arg string) error { return r.indicate(r.links[name], arg) })
	}
	return r
}

func (r *rig) indicate(l *Link, arg string) error {
	verb, rest, _ := strings.Cut(arg, " ")
	i := Indication{Kind: map[string]IndicationKind{
		"up": InService, "down": OutOfService, "bsnt": BSNT, "retrieved": Retrieved, "complete": RetrievalComplete,
		"outage": RemoteOutage, "recovered": RemoteRecovered, "congestion": LinkCongestion,
	}[verb]}
	switch {
	case verb == "detach":
		l.Detach(r.Now)
		return nil
	case i.Kind == 0:
		i.Kind, rest = Received, arg
	}
	if i.Message = wiretest.Hex(rest); len(i.Message) > 0 {
		i.Number = uint32(i.Message[0])
	}
	return l.Indicate(r.Now, i)
}

func (r *rig) notify(_ time.Time, e Event) {
	switch s := e.Status; {
	case e.Kind == EventTransfer:
		r.Outputf("data %X", e.Transfer.Data)
	case e.Kind == EventStatus && s.Condition >= Congested:
		r.Outputf("%d %v %d", s.Destination, s.Condition, s.Level+uint8(s.User))
	case e.Kind == EventStatus:
		r.Outputf("%d %v", s.Destination, s.Condition)
	case e.Kind == EventLost:
		r.Outputf("lost %d", e.Lost)
	case r.states:
		r.Outputf("link %v", e.State)
	}
}

// twoLinks has SLS 0 in use on link a, and SLS 8 on link b.
func twoLinks(t *testing.T, extended bool) *rig {
	r := newRig(Config{}, LinkConfig{Untested: true, Extended: extended})
	r.Run(t, r.node, `
		0s > attach a
		0s < a start
		0s > attach b
		0s < b start
		0s > b up
		0s < 2 available
		0s > a up
		0s > send 02 00 D0
		0s < a 03 0200 0100 00 D0
		0s > send 02 08 D0
		0s < b 03 0200 0100 08 D0`)
	return r
}

func TestTTCLinkIsTestedAndRestarted(t *testing.T) {
	r := newRig(Config{}, LinkConfig{})
	r.states = true
	r.Run(t, r.node, `
		0s  > attach b
		0s  < b start
		0s  < link aligning
		0s  > attach b
		0s  < error: mtp3: signalling link code: the link set to 2 already has a link 1
		0s  > b up
		0s  < b 01 0200 0100 01 00 23 00 1177
		0s  < link testing
		1s  > b 01 0100 0200 01 00 84 00 1178
		1s  < error: mtp3: test pattern: 11 78 came back for 11 77
		1s  > send 02 00 D0
		1s  < error: mtp3: no route to the destination is available
		10s < b 01 0200 0100 01 00 23 00 1177
		20s < b stop
		20s < b bsnt?
		20s < link changing over
		20s > b bsnt 00
		20s < link failed
		21s < b start
		21s < link aligning
		22s > b up
		22s < b 01 0200 0100 01 00 23 00 1177
		22s < link testing
		22s > b 01 0100 0200 01 00 23 00 1177
		22s < b 01 0200 0100 01 00 84 00 1177
		22s > b 01 0100 0200 01 00 84 00 1177
		22s < link available
		22s < 2 available
		99s > b 03 0100 0200 05 D1
		99s < data D1
		99s > b 03 0700 0200 05 D1
		99s < error: mtp3: DPC: 7 is not ours, and an end point passes nothing on`)
}

func TestITULinkIsTestedAndAwaitsTRA(t *testing.T) {
	r := newRig(Config{Variant: ITU, Network: 2}, LinkConfig{})
	r.Run(t, r.node, `
		0s  > attach b
		0s  < b start emergency
		0s  > b up
		0s  < b 81 02400010 11 30 55AA01
		0s  > b 81 01800000 11 10 EE
		0s  < error: mtp3: routing label: SLTM of link 0 from 2, on link 1 to 2
		0s  > b 81 01800010 11 10 EE
		0s  < b 81 02400010 21 10 EE
		0s  > b 81 01800010 21 30 55AA01
		0s  < b 80 02400000 17
		1s  > b 80 01800000 17
		1s  < 2 available
		2s  > b 85 01800070 D0
		2s  < b 80 02400000 1A 0100 15      # UPU
		2s  < error: mtp3: service indicator: user part 5 is not equipped
		3s  > b 80 01800000 1A 0200 23
		3s  < 2 user part inaccessible 3
		4s  > b 80 01800010 16              # LIN
		4s  < b 80 02400010 56
		60s < b 81 02400010 11 30 55AA01`)
}

func TestChangeoverAndChangeback(t *testing.T) {
	r := twoLinks(t, true)
	r.Run(t, r.node, `
		1s   > a down
		1s   < a stop
		1s   < a bsnt?
		1s   > send 02 00 D2
		1s   > a bsnt 07
		1s   < b 00 0200 0100 00 00 31 070000
		1s   > b 00 0100 0200 00 00 41 000001
		1s   < a retrieve 65536
		1s   > a retrieved 03 0200 0100 00 D1
		1s   > a complete
		1s   < b 03 0200 0100 00 D1
		1s   < b 03 0200 0100 00 D2
		1s   > b 00 0100 0200 00 00 31 000001  # a late order still gets the number
		1s   < b 00 0200 0100 00 00 41 070000
		2s   < a start
		3s   > a up
		3s   < b 00 0200 0100 00 00 51 01
		3s   > send 02 00 D3
		3s   > b 00 0100 0200 00 00 61 02      # another code
		4.2s < b 00 0200 0100 00 00 51 01
		5s   > b 00 0100 0200 00 00 61 01
		5s   < a 03 0200 0100 00 D3`)
}

func TestEmergencyChangeover(t *testing.T) {
	r := twoLinks(t, false)
	r.Run(t, r.node, `
		1s > a detach
		1s < a stop
		1s < a bsnt?
		1s > send 02 00 D1
		2s < b 00 0200 0100 00 00 12  # level 2 is silent
		3s < b 00 0200 0100 00 00 12
		4s < a retrieve -1            # and so is the peer
		6s < b 03 0200 0100 00 D1
		6s < lost 0
		9s > wait`)
	if got := r.links["a"].State(); got != LinkDetached {
		t.Errorf("the link is %v", got)
	}
}

func TestPeerOrdersAnEmergencyChangeover(t *testing.T) {
	r := twoLinks(t, false)
	r.Run(t, r.node, `
		1s > b 00 0100 0200 00 00 12
		1s < a stop
		1s < a bsnt?
		1s > a bsnt 07
		1s < b 00 0200 0100 00 00 21 07
		1s < a retrieve -1`)
}

func TestTimeControlledChangeover(t *testing.T) {
	r := newRig(Config{Routes: []Route{{9, 2, 0}, {9, 3, 1}}}, LinkConfig{Untested: true})
	r.Run(t, r.node, `
		0s   > attach a
		0s   < a start
		0s   > attach c
		0s   < c start
		0s   > a up
		0s   < 9 available
		0s   < 2 available
		0s   > c up
		0s   < 3 available
		0s   > send 08 00 D0
		0s   < error: mtp3: no route to the destination is available
		0s   > send 09 00 D0
		0s   < a 03 0900 0100 00 D0
		1s   > a down
		1s   < a stop
		1s   < a bsnt?
		1s   < 2 unavailable
		1s   > a bsnt 07
		1s   > send 09 00 D2
		1.8s < a retrieve -1
		2s   > a retrieved 03 0900 0100 00 D1
		2s   > a complete
		2s   < c 03 0900 0100 00 D1
		2s   < c 03 0900 0100 00 D2
		2s   < lost 0
		3s   < a start
		3s   > a up
		3s   < 2 available
		3s   > send 09 00 D3
		3.8s < a 03 0900 0100 00 D3
		4s   > a 00 0100 0200 00 00 14 01 09000000  # forced rerouting does not wait
		4s   > send 09 00 D4
		4s   < c 03 0900 0100 00 D4`)
}

func TestRouteManagement(t *testing.T) {
	r := twoLinks(t, false)
	r.Run(t, r.node, `
		0s  > a 00 0100 0200 00 00 14 02 08000000 09000000
		0s  < 8 unavailable
		0s  < 9 unavailable
		0s  > send 09 00 D0
		0s  < error: mtp3: no route to the destination is available
		30s < a 00 0200 0100 00 00 15 02 08000000 09000000
		31s > a 00 0100 0200 00 00 54 01 08000000
		31s < 8 available
		31s > a 00 0100 0200 00 00 34 01 09000000
		31s < 9 restricted
		60s < a 00 0200 0100 00 00 25 01 09000000
		61s > a 00 0100 0200 00 00 54 01 09000000
		61s < 9 available
		61s > a 00 0100 0700 00 00 14 01 09000000
		61s < error: mtp3: OPC: TFP from 7, which is not adjacent
		61s > a 00 0100 0700 00 00 23 00 0900 02
		61s < 9 congested 2
		62s > a congestion 01
		62s > send 02 00 D1
		62s < a 03 0200 0100 00 D1
		62s < 2 congested 1
		99s > wait`)
}

func TestServedPointIsReported(t *testing.T) {
	r := newRig(Config{Serves: []PointCode{9}}, LinkConfig{Untested: true})
	r.Do("prohibit", func(now time.Time) { r.node.Report(now, Status{Destination: 9, Condition: Unavailable}) })
	r.Run(t, r.node, `
		0s > attach a
		0s < a start
		0s > a up
		0s < 2 available
		0s > a 00 0100 0200 00 00 15 01 09000000
		0s < a 00 0200 0100 00 00 54 01 09000000
		1s > prohibit
		1s < a 00 0200 0100 00 00 14 01 09000000
		2s > a 00 0100 0200 00 00 15 01 09000000`)
}

func TestHeldMessagesAreBoundedAndTheirLossIsTold(t *testing.T) {
	r := twoLinks(t, false)
	r.Run(t, r.node, `
		1s   > a outage
		1s   > send 02 00 D1
		1.5s > a recovered
		1.5s < a 03 0200 0100 00 D1
		2s   > a outage`)
	for i := range maxHeld + 1 {
		if err := r.node.Transfer(r.Now, Transfer{DPC: 2, Service: SCCP}); errors.Is(err, ErrCongested) != (i == maxHeld) {
			t.Fatalf("message %d: %v", i, err)
		}
	}
	r.Run(t, r.node, fmt.Sprintf(`
		2s   > b down
		2s   < b stop
		2s   < b bsnt?
		2.8s < a stop
		2.8s < a bsnt?
		2.8s < 2 unavailable
		2.8s < lost %d`, maxHeld))
}

func TestStrangersAreBounded(t *testing.T) {
	r := twoLinks(t, false)
	tell := func(h Heading, pc PointCode) error {
		return r.node.receiveRoutes(r.Now, r.node.sets[0], Message{Heading: h, Destinations: []PointCode{pc}})
	}
	for i := range PointCode(maxDestinations + 1) {
		if err := tell(TFP, 100+i); (err != nil) != (i == maxDestinations) {
			t.Fatalf("destination %d: %v", i, err)
		}
	}
	if err := errors.Join(tell(TFA, 100), tell(TFP, 99)); err != nil {
		t.Errorf("an allowed destination did not make room: %v", err)
	}
}

// Each step is a link and an action, then a length and that many octets.
func FuzzNode(f *testing.F) {
	for _, c := range samples {
		t := Transfer{OPC: 2, DPC: 1, Service: c.message.Heading.Service(), SLS: 1, Data: wiretest.Hex(c.octets)}
		b := AppendTransfer(nil, c.variant, t)
		f.Add(uint8(c.variant), append(append([]byte{0x0A, 2, 2, 1, 0x03, byte(len(b))}, b...), wiretest.Hex("14 00 0B 00 16 00 1C 00 1D 00")...))
	}
	f.Fuzz(func(t *testing.T, variant uint8, b []byte) {
		r, names := newRig(Config{Variant: Variant(variant & 1)}, LinkConfig{Untested: true}), "abc"
		attach := func(i byte) {
			if l, err := r.node.Attach(r.Now, LinkConfig{Adjacent: PointCode(2 + i/2), Code: i % 2, Untested: variant&2 == 0}, scripted{r, ""}); err == nil {
				r.links[names[i:i+1]] = l
				_ = l.Indicate(r.Now, Indication{Kind: InService})
			}
		}
		for i := range byte(3) {
			attach(i)
		}
		for len(b) >= 2 {
			i, action, data := b[0]>>4%3, b[0]&0x0F, b[2:min(len(b), 2+int(b[1]))]
			switch l := r.links[names[i:i+1]]; {
			case action == 10 && len(data) >= 2:
				_ = r.node.Transfer(r.Now, Transfer{DPC: PointCode(data[0]), SLS: data[1], Service: SCCP})
			case action == 11:
				r.Now = r.Now.Add(900 * time.Millisecond)
			case action == 12:
				l.Detach(r.Now)
			case action == 13:
				attach(i)
			default:
				_ = l.Indicate(r.Now, Indication{Kind: IndicationKind(action), Message: data})
			}
			if r.node.Advance(r.Now); deadline.Due(r.Now, r.node.Deadline()) {
				t.Fatal("the deadline did not move")
			}
			b = b[2+len(data):]
		}
	})
}
