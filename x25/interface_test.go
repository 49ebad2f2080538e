package x25

import (
	"fmt"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
)

// playLine runs a script on an interface that accepts every call. Inputs for a call go to the newest.
func playLine(t *testing.T, cfg InterfaceConfig, script string) *Interface {
	t.Helper()
	s := wiretest.NewScript()
	var newest *Call
	if cfg.Channels == (Channels{}) {
		cfg.Channels = Channels{Incoming: Range{2, 2}, TwoWay: Range{3, 4}, Outgoing: Range{5, 5}}
	}
	cfg.Send = func(p []byte) { s.Outputf("send %s", wiretest.Spell(p)) }
	cfg.Notify = func(now time.Time, c *Call, e Event) {
		switch e.Kind {
		case EventRestarted:
			s.Outputf("restarted")
		case EventIncoming:
			newest, _ = c, c.Accept(now)
		case EventConnected, EventCleared, EventReset, EventMessage:
			newest = c
			s.Outputf("%s %d %s", eventNames[e.Kind], c.cfg.Channel, wiretest.Spell(e.Data))
		default:
		}
	}
	i := NewInterface(cfg)
	s.Do("up", i.Up)
	s.Do("down", func(now time.Time) { i.Down(now, ErrState) })
	s.Do("clear", func(now time.Time) { newest.Clear(now, NoInformation) })
	s.On("restart", func(string) error { return i.Restart(s.Now, NoInformation) })
	s.On("recv", func(arg string) error { return i.Receive(s.Now, wiretest.Hex(arg)) })
	s.On("write", func(arg string) error { return newest.Send(s.Now, wiretest.Hex(arg)) })
	s.On("place", func(string) (err error) { _, err = i.Place(s.Now, Setup{}); return err })
	s.Run(t, i, script)
	return i
}

const (
	dceReady = "0s > up\n 0s < send 10 00 FB 07 00\n 0s > recv 10 00 FF\n 0s < restarted\n"
	dteReady = "0s > up\n 0s < send 10 00 FB 00 00\n 0s > recv 10 00 FB 07\n 0s < restarted\n" // they cross
	asks     = " 0B 00 06 42 07 07 43 02 02\n"
)

func TestDCE(t *testing.T) {
	for name, script := range map[string]string{
		"a restart clears every call": `
			1s > recv 10 03 0B 00 00
			1s < send 10 03 0F
			1s > recv 10 05 0B 00 03 43 07 07
			1s < send 10 05 0F 00 03 43 02 02
			2s > recv 10 00 FB 00
			2s < cleared 3
			2s < cleared 5
			2s < send 10 00 FF
			2s < restarted`,
		"so does one of our own": `
			1s > recv 10 03 0B 00 00
			1s < send 10 03 0F
			2s > restart
			2s < send 10 00 FB 07 00
			2s < cleared 3
			2s > restart
			2s < error: x25: not possible in this state of the call
			3s > recv 10 00 FF
			3s < restarted`,
		"so does the loss of the link": `
			1s > recv 10 03 0B 00 00
			1s < send 10 03 0F
			2s > down
			2s < cleared 3
			3s > recv 10 03 0B 00 00
			3s > place
			3s < error: x25: not possible in this state of the call`,
		"a channel that is used again is not hit by the old call's timer": `
			1s > place
			1s < send 10 02` + asks + `
			1s > recv 10 02 0F
			1s < connected 2
			1s > clear
			1s < send 10 02 13 00 00
			1s < cleared 2
			1s > recv 10 02 13 00   # clears cross
			1s > place
			1s < send 10 02` + asks + `
			1s > recv 10 02 0F
			1s < connected 2
			999s > recv 10 02 13 00
			999s < send 10 02 17
			999s < cleared 2`,
		"calls collide": `
			1s > place
			1s < send 10 02` + asks + `
			1s > place
			1s < send 10 03` + asks + `
			2s > recv 10 03 0B 00 00
			2s < cleared 3
			2s < send 10 03 0F
			3s > down
			3s < cleared 2
			3s < cleared 3`,
		"a call on a one-way channel": `
			1s > recv 10 02 0B 00 00
			1s < send 10 02 13 00 22
			1s < cleared 2
			1s < error: x25: logical channel: 2 is for calls in the other direction
			1s > recv 10 02 17`,
		"data on a free channel": `
			1s > recv 10 03 00 AA
			1s < send 10 03 13 00 14
			1s < cleared 3
			1s < error: x25: packet type: Data before the call is up
			1s > recv 10 03 17`,
		"diagnostic packets": `
			1s > recv 10 09 0B 00 00
			1s < send 10 00 F1 24 10 09 0B
			1s < error: x25: logical channel: 9 is in none of the line's ranges
			1s > recv 20 03 0B 00 00
			1s < send 10 00 F1 28 20 03 0B
			1s < error: x25: GFI: 0010 does not have the line's modulo
			1s > recv 10
			1s < send 10 00 F1 26 10
			1s < error: x25: header: 1 octets, where a packet has at least 3`,
		"a confirmation that was not asked for": `
			1s > recv 10 00 FF
			1s < send 10 00 FB 01 11
			1s < error: x25: packet type: Restart Confirmation, though no restart was asked for
			1s > recv 10 03 0B 00 00`,
	} {
		t.Run(name, func(t *testing.T) {
			if i := playLine(t, InterfaceConfig{Profile: CCITT1984()}, dceReady+script); i.Len() != 0 {
				t.Errorf("%d channels are left", i.Len())
			}
		})
	}
}

func TestDTETakesTheHighestChannelAndWinsACollision(t *testing.T) {
	playLine(t, InterfaceConfig{DTE: true, Profile: CCITT1984()}, dteReady+`
		1s > place
		1s < send 10 05`+asks+`
		1s > place
		1s < send 10 04`+asks+`
		1s > place
		1s < send 10 03`+asks+`
		1s > place
		1s < error: x25: no logical channel is free
		2s > recv 10 03 0B 00 00
		2s > recv 10 03 0F
		2s < connected 3
		3s > recv 10 00 F1 24 10 05 0B
		3s < error: x25: Diagnostic: the peer reports 36 (packet on an unassigned logical channel), about 10050B`)
}

func TestModulo128AndDefaultSizes(t *testing.T) {
	playLine(t, InterfaceConfig{Profile: NSP(), Modulo128: true}, `
		0s > up
		0s < send 20 00 FB 07 05
		0s > recv 20 00 FF
		0s < restarted
		0s > recv 20 03 0B 00 03 43 01 01   # as a 1976 node, which has packets of 256 octets
		0s < send 20 03 0F 00 03 43 01 01
		0s > write AA*300
		0s < send 20 03 00 01 AA*256
		0s > recv 20 03 01 02
		0s < send 20 03 02 00 AA*44`)
}

// T4 of annex table 2.4.1 with the fixed diagnostic of table 2.1.2, and T6 of table 2.4.2.
func TestRestartTimers(t *testing.T) {
	playLine(t, InterfaceConfig{Profile: NSP()}, `
		0s > up
		0s < send 10 00 FB 07 05
		370s < send 10 00 FB 07 05
		740s < send 10 00 FB 07 05
		1110s < send 10 00 FB 07 05
		1480s < restarted`)
	playLine(t, InterfaceConfig{DTE: true, Profile: NSSP()}, `
		0s > up
		0s < send 10 00 FB 00 00
		180s < send 10 00 FB 00 00
		360s < restarted`)
}

// Annex table 2.1.2.
func TestNSSPRestartDiagnostics(t *testing.T) {
	for packet, reaction := range map[string]string{
		"10 00 FF":          "11\n 1s < error: x25: packet type: Restart Confirmation, though no restart was asked for",
		"10 03 33":          "21\n 1s < error: x25: packet type: 33 is not defined",
		"30 03 00":          "21\n 1s < error: x25: GFI: 0011 does not have the line's modulo",
		"10 00 FB":          "26\n 1s < error: x25: cause: missing from a Restart Request",
		"10 00 FB 00 00 00": "27\n 1s < error: x25: length: Restart Request has 1 octets too many",
		"10 03 FB 00":       "29\n 1s < error: x25: logical channel: 3 in a Restart Request, not 0",
		"11 00 FF":          "29\n 1s < error: x25: logical channel: 256 in a Restart Confirmation, not 0",
	} {
		playLine(t, InterfaceConfig{DTE: true, Profile: NSSP()}, dteReady+"1s > recv "+packet+"\n 1s < send 10 00 FB 00 "+reaction)
	}
}

func TestPermanentCircuit(t *testing.T) {
	playLine(t, InterfaceConfig{Profile: NSP(), Permanent: []Permanent{{1, 16, 2}}}, `
		0s > up
		0s < send 10 00 FB 07 05
		0s > recv 10 00 FF
		0s < connected 1
		0s < restarted
		1s > recv 10 01 00 AA
		1s < message 1 AA
		1s < send 10 01 21
		2s > recv 10 01 13 00
		2s < send 10 01 1B 00 00
		2s < reset 1
		2s < error: x25: packet type: Clear Request on a permanent circuit
		3s > recv 10 01 1F
		4s > recv 10 01 1B 00   # which on a call would clear it in this profile
		4s < send 10 01 1F
		4s < reset 1
		5s > recv 10 00 FB 00
		5s < cleared 1
		5s < send 10 00 FF
		5s < connected 1
		5s < restarted`)
}

func TestCallsTakeTurnsOnTheLink(t *testing.T) {
	var order string
	room, now := 0, wiretest.Epoch
	var calls []*Call
	i := NewInterface(InterfaceConfig{
		Profile: NSP(), Permanent: []Permanent{{1, 16, 7}, {2, 16, 7}, {3, 16, 7}},
		Ready: func() bool { return room > 0 },
		Send: func(p []byte) {
			if p[1] != 0 {
				order += fmt.Sprint(p[1])
				room--
			}
		},
		Notify: func(_ time.Time, c *Call, e Event) {
			if e.Kind == EventConnected {
				calls = append(calls, c)
			}
		},
	})
	i.Up(now)
	_ = i.Receive(now, wiretest.Hex("10 00 FF"))
	for n, packets := range []int{6, 1, 3} {
		_ = calls[n].Send(now, make([]byte, 16*packets))
	}
	if !i.Deadline().IsZero() {
		t.Error("a data timer runs for a packet that has not left")
	}
	for range 5 {
		room = 2
		i.Resume(now)
	}
	if order != "1231313111" {
		t.Errorf("the channels went in the order %s", order)
	}
}

func FuzzInterface(f *testing.F) {
	f.Add(wiretest.Hex("10 03 0B 00 00"), wiretest.Hex("10 01 00 AA"), true)
	f.Fuzz(func(t *testing.T, first, second []byte, dte bool) {
		now, profile := wiretest.Epoch, map[bool]Profile{true: NSSP(), false: CCITT1984()}[dte]
		i := NewInterface(InterfaceConfig{
			DTE: dte, Profile: profile, Channels: Channels{TwoWay: Range{2, 9}}, Permanent: []Permanent{{1, 16, 2}},
			Send: func(p []byte) {
				if _, err := Parse(p); err != nil {
					t.Errorf("sent %X: %v", p, err)
				}
			},
			Notify: func(now time.Time, c *Call, e Event) {
				if e.Kind == EventIncoming {
					_ = c.Accept(now)
				}
			},
		})
		i.Up(now)
		for _, p := range [][]byte{{0x10, 0, 0xFF}, first, second} {
			_ = i.Receive(now, p)
		}
		i.Advance(now.Add(time.Hour))
		if i.Down(now, nil); i.Len() != 0 || !i.Deadline().IsZero() {
			t.Error("a channel outlived its link")
		}
	})
}
