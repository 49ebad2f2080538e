package appath

import (
	"bytes"
	"errors"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
)

// Each message is wrong in the field named, and in all that are checked after it.
func TestOrderOfChecks(t *testing.T) {
	play(t, delivered+`
		0s > forge-to-nssp RESN2 flipped reset error10 9
		0s < NSSP discards it: S/R flag
		0s > forge-to-nssp RESN2 reset error10 9
		0s < NSSP discards it: reset flag
		0s > forge-to-nssp RESN2 error 9
		0s < NSSP discards it: counter
		0s > forge-to-nssp RESN2 error10 1
		0s < NSSP discards it: error type
		0s > forge-to-nsp CRAT flipped reset 9
		0s < NSP discards it: S/R flag
		0s > forge-to-nsp CRAT reset 9
		0s < NSP discards it: reset flag
		0s > forge-to-nsp RSET 9
		0s < NSP discards it: reset flag
		0s > forge-to-nsp CRAT error 1 b   # a receive path does not look at the error type
		0s < NSP user gets b`)
}

func TestValuesOutsideTheProfile(t *testing.T) {
	play(t, delivered+`
		0s > forge-to-nsp RECV 1
		0s < NSP discards it: MSCD
		0s > forge-to-nssp RESN1 1
		0s < NSSP discards it: MSCD
		0s > forge-to-nsp RSET reset 1 data
		0s < NSP discards it: INF`)
	spare := wiretest.Hex("41 00 11 02 09 03 05 44 00 00 06 11 85 00 00 00 00")
	wiretest.Blames(t, newLadder(nil).nodes[NSP].Receive(wiretest.Epoch, spare), "USCL")
}

func TestResetIsRepeatedUntilProperlyAnswered(t *testing.T) {
	playTuned(t, nil, `
		0s > unblock-nssp
		0s < NSSP sends RSET reset 0
		0s > forge-to-nssp RESN2 reset error 0
		0s < NSSP discards it: error type
		20s < NSSP sends RSET reset 0
		40s < NSSP sends RSET reset 0
		41s > block-nssp
		99s > unblock-nssp
		99s < NSSP sends RSET reset 0`)
}

func TestOtherReadingsOfReset(t *testing.T) {
	playTuned(t, func(nssp, _ *Config) { nssp.ResetFlag, nssp.ResetKeepsCounter = FlagResetLow, true }, `
		0s > unblock-nssp
		0s < NSSP sends RSET reset08 0
		0s > pass-to-nsp
		0s < NSP sends RESN2 reset08 0
		0s > pass-to-nssp
		0s > request a
		0s < NSSP sends CRAT 0 a
		0s > pass-to-nsp
		0s < NSP user gets a`)
}

func TestRetransmissionOfAnOpenRequest(t *testing.T) {
	play(t, delivered+`
		5s < NSSP sends CRAT 1 a
		5s > pass-to-nsp
		5s > abandon
		5s > forge-to-nsp CRAT 1 a
		5s < NSP user gets a`)
}

func TestSameCounterWithOtherContentIsNew(t *testing.T) {
	play(t, answered+`
		0s > forge-to-nsp MDFY 1 a
		0s < NSP user gets a
		0s > forge-to-nsp MDFY 1 b
		0s < NSP user gets b
		0s > respond A
		0s < error: appath: the path was reset or reused
		0s > respond B
		0s < NSP sends RESN2 1 B`)
}

func TestLateResponses(t *testing.T) {
	const late = "0s > respond A\n0s < error: appath: the path was reset or reused"
	play(t, delivered+`
		0s > forge-to-nsp RSET reset 0
		0s < NSP sends RESN2 reset 0
		0s > forge-to-nsp CRAT 1 a
		0s < NSP user gets a
	`+late)
	play(t, delivered+`
		0s > forge-to-nsp CRAT 2 b
		0s < NSP sends RESN2 error 2
		0s < NSP discards it: counter
	`+late)
}

func TestACopyOfARequestThatWasGivenUpIsNotPerformedAgain(t *testing.T) {
	play(t, delivered+`
		0s > forge-to-nsp CRAT 2 b
		0s < NSP sends RESN2 error 2
		0s < NSP discards it: counter
		0s > forge-to-nsp CRAT 1 a
		0s < NSP discards it: counter
		0s > forge-to-nsp RSET reset 0
		0s < NSP sends RESN2 reset 0
		0s > forge-to-nsp CRAT 1 a
		0s < NSP user gets a`)
}

func TestStragglersLeaveTheOpenRequestAlone(t *testing.T) {
	playTuned(t, func(_, nsp *Config) { nsp.ForwardDuplicates = true }, startUp+answered+`
		0s > forge-to-nsp CRAT 2 b
		0s < NSP user gets b
		0s > forge-to-nsp CRAT 1 a
		0s < NSP sends RESN2 1 A
		0s > forge-to-nsp CRAT 0 z
		0s < NSP sends RESN2 error 0
		0s < NSP discards it: counter
		0s > respond B
		0s < NSP sends RESN2 2 B`)
}

func TestSequenceStateOutlivesBlocking(t *testing.T) {
	play(t, delivered+`
		1s > block-nssp
		1s > block-nsp
		1s > request b
		1s < error: appath: the paths are blocked, because no call is up
		2s > respond A
		3s > unblock-nssp
		3s > unblock-nsp
		5s < NSSP sends CRAT 1 a
		5s > pass-to-nsp
		5s < NSP sends RESN2 1 A`)
}

// pair joins two endpoints that use all their paths, and answers each request with its own data.
type pair struct {
	nodes  [2]*Endpoint
	link   [2][][]byte
	events [2]map[EventKind]int
}

func newPair(idle func() bool) *pair {
	p := &pair{events: [2]map[EventKind]int{{}, {}}}
	for _, role := range []Role{NSSP, NSP} {
		p.nodes[role] = NewEndpoint(Config{
			Role: role, Profile: NSSPProfile(), Idle: idle,
			Send: func(_ time.Time, _ uint8, b []byte) { p.link[role] = append(p.link[role], bytes.Clone(b)) },
			Notify: func(now time.Time, e Event) {
				p.events[role][e.Kind]++
				if e.Kind == EventRequest {
					_ = p.nodes[role].Respond(now, e.Ticket, e.Message.Data)
				}
			},
		})
	}
	return p
}

func (p *pair) unblock() {
	p.nodes[NSSP].Unblock(wiretest.Epoch)
	p.nodes[NSP].Unblock(wiretest.Epoch)
}

func (p *pair) settle(t *testing.T) {
	t.Helper()
	for _, sender := range []Role{NSSP, NSP, NSSP} {
		for _, b := range p.link[sender] {
			if err := p.nodes[sender.peer()].Receive(wiretest.Epoch, b); err != nil {
				t.Fatal(err)
			}
		}
		p.link[sender] = nil
	}
}

func TestAllPathsInTurnPastTheCounterWrap(t *testing.T) {
	p := newPair(nil)
	p.unblock()
	p.settle(t)
	for role, request := range map[Role]Type{NSSP: CRAT, NSP: RECV} {
		r := Request{Type: request, UserClass: 1, Timeout: time.Second}
		for n := range 130 * 128 {
			path, err := p.nodes[role].Request(wiretest.Epoch, r)
			if want := int(role)*128 + n%128; err != nil || int(path) != want {
				t.Fatalf("request %d of the %v: got path %d, %v; want %d", n, role, path, err, want)
			}
			if n == 127 {
				if _, err := p.nodes[role].Request(wiretest.Epoch, r); !errors.Is(err, ErrBusy) {
					t.Fatalf("a 129th request: %v", err)
				}
			}
			if n >= 127 {
				p.settle(t)
			}
		}
		if got := p.events[role][EventResponse]; got != 130*128 {
			t.Errorf("the %v got %d responses", role, got)
		}
	}
}

func TestResetsWaitForRoomButResponsesDoNot(t *testing.T) {
	room := 3
	p := newPair(func() bool { room--; return room >= 0 })
	nsp := p.nodes[NSP]
	nsp.Unblock(wiretest.Epoch)
	if err := nsp.Receive(wiretest.Epoch, wiretest.Hex(wireCRAT)); err != nil || len(p.link[NSP]) != 4 {
		t.Fatalf("%d messages left, %v", len(p.link[NSP]), err)
	}
	room = 999
	nsp.Resume(wiretest.Epoch)
	wiretest.Equal(t, p.link[NSP][3], "41 00 13 02 06 03 05 44 80 00 06 F2 85 00 00 02 AB CD 00")
	wiretest.Equal(t, p.link[NSP][128], "41 00 11 02 06 03 FF 44 10 00 06 01 85 00 00 00 00")
}

func TestNSPReleasesItsRequestsWhenBlocked(t *testing.T) {
	p := newPair(nil)
	p.unblock()
	p.settle(t)
	nsp := p.nodes[NSP]
	if _, err := nsp.Request(wiretest.Epoch, Request{Type: RECV, UserClass: 6, Timeout: time.Second}); err != nil {
		t.Fatal(err)
	}
	nsp.Block(wiretest.Epoch)
	nsp.Unblock(wiretest.Epoch)
	if p.events[NSP][EventFailed] != 1 || len(p.link[NSP]) != 2 {
		t.Fatalf("got events %v and %d messages", p.events[NSP], len(p.link[NSP]))
	}
	wiretest.Equal(t, p.link[NSP][1], "41 00 11 02 06 03 80 44 10 02 06 01 85 00 00 00 00")
}

func TestRequestRefusesWhatCannotBeSent(t *testing.T) {
	p := newPair(nil)
	p.unblock()
	p.settle(t)
	for name, r := range map[string]Request{
		"too long":    {Type: CRAT, UserClass: 6, Timeout: time.Second, Data: make([]byte, MaxData+1)},
		"six retries": {Type: CRAT, UserClass: 6, Timeout: time.Second, Retries: 6},
		"no time-out": {Type: CRAT, UserClass: 6},
		"the peer's":  {Type: RECV, UserClass: 6, Timeout: time.Second},
		"a reset":     {Type: RSET, UserClass: 6, Timeout: time.Second},
	} {
		if _, err := p.nodes[NSSP].Request(wiretest.Epoch, r); err == nil {
			t.Errorf("%s was sent", name)
		}
	}
}
