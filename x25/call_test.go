package x25

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
)

var eventNames = map[EventKind]string{
	EventIncoming: "incoming", EventConnected: "connected", EventMessage: "message", EventInterrupt: "interrupt",
	EventInterruptConfirmed: "confirmed", EventReset: "reset", EventCleared: "cleared", EventFreed: "freed",
}

func play(t *testing.T, cfg Config, scripts ...string) {
	t.Helper()
	s := wiretest.NewScript()
	cfg.Channel, cfg.AckDelay = 1, time.Second
	cfg.Send = func(p []byte) { s.Outputf("send %s", wiretest.Spell(p)) }
	cfg.Notify = func(_ time.Time, e Event) {
		if e.Kind != EventWritable {
			s.Outputf("%s %s", eventNames[e.Kind], wiretest.Spell(e.Data))
		}
	}
	c := NewCall(cfg)
	s.On("recv", func(arg string) error { return c.Receive(s.Now, wiretest.Hex(arg)) })
	s.On("write", func(arg string) error { return c.Send(s.Now, wiretest.Hex(arg)) })
	s.On("qualified", func(arg string) error { return c.SendQualified(s.Now, wiretest.Hex(arg)) })
	s.On("interrupt", func(arg string) error { return c.Interrupt(wiretest.Hex(arg)) })
	s.On("accept", func(string) error { return c.Accept(s.Now) })
	s.On("reset", func(string) error { return c.Reset(s.Now, NoInformation) })
	s.On("place", func(string) error {
		return c.Place(s.Now, Setup{Called: address("1"), Calling: address("2"), UserData: []byte{1, 2}})
	})
	s.Do("clear", func(now time.Time) { c.Clear(now, NoInformation) })
	s.Do("busy", func(time.Time) { c.SetBusy(true) })
	s.Do("ready", func(time.Time) { c.SetBusy(false) })
	s.Do("idle", func(time.Time) { s.Outputf("%v", c.Idle()) })
	for _, script := range scripts {
		s.Run(t, c, script)
	}
}

// answered brings up an incoming call with packets of 16 octets and a window of 2.
const answered = `
	0s > recv 10 01 0B 00 06 42 04 04 43 02 02
	0s < incoming
	0s > accept
	0s < send 10 01 0F 00 06 42 04 04 43 02 02`

const placedAsNSSP = `
	0s > place
	0s < send 50 01 0B 11 12 06 42 08 08 43 07 07 01 02`

const connectedAsNSSP = placedAsNSSP + `
	0s > recv 10 01 0F
	0s < connected`

func TestAnswerStatesAndLowersSizes(t *testing.T) {
	for call, answer := range map[string]string{
		"10 07 0B 00 00":                   "10 07 0F 00 06 42 08 08 43 07 07",
		"50 01 0B 00 06 42 0A 07 43 03 07": "50 01 0F 00 06 42 08 07 43 03 07",
		"20 01 0B 00 03 43 40 40":          "20 01 0F 00 06 42 08 08 43 07 07",
	} {
		play(t, Config{Profile: NSP()}, "0s > recv "+call+"\n0s < incoming\n0s > accept\n0s < send "+answer)
	}
}

func TestBadCallsAreCleared(t *testing.T) {
	for call, reaction := range map[string]string{
		"10 09 0B 00 03 43 08 08": "42\n0s < cleared\n0s < error: x25: window size: 8 is too large for modulo 8",
		"10 09 0B 00 00 AA*17":    "27\n0s < cleared\n0s < error: x25: call user data: 17 octets without fast select",
		"10 09 0B 00 02 01 C0":    "42\n0s < cleared\n0s < error: x25: fast select: the caller forbids accepting the call",
		"10 09 01":                "14\n0s < cleared\n0s < error: x25: packet type: RR before the call is up",
	} {
		play(t, Config{Profile: CCITT1984()}, "0s > recv "+call+"\n0s < send 10 09 13 00 "+reaction)
	}
}

func TestCallerTakesTheAnswersSizes(t *testing.T) {
	play(t, Config{Profile: NSSP()}, placedAsNSSP, `
		0s > recv 10 01 0F 00 06 42 08 07 43 07 02
		0s < connected
		0s > write AA*300
		0s < send 10 01 10 AA*128
		0s < send 10 01 12 AA*128
		1s > recv 10 01 21
		1s < send 50 01 04 AA*44    # the D bit ends the sequence`)
	play(t, Config{Profile: NSSP()}, placedAsNSSP, `
		0s > recv 10 01 0F 00 03 42 09 09
		0s < send 10 01 13 00 42
		0s < cleared
		0s < error: x25: packet size: {512 512} is no valid answer to {256 256}`)
}

func TestMessagesAndAcknowledgements(t *testing.T) {
	play(t, Config{Profile: NSP()}, `
		0s > recv 10 01 0B 00 00
		0s < incoming
		0s > accept
		0s < send 10 01 0F 00 06 42 08 08 43 07 07
		0s > recv 10 01 10 AA*256
		0s > recv 10 01 02 BB
		0s < message AA*256 BB
		0s > write CC*256           # exactly full, so no empty packet follows; it carries the P(R)
		0s < send 10 01 40 CC*256
		2s > recv 10 01 24 01
		2s < message 01
		3s < send 10 01 61          # nothing to ride on
		4s > recv 50 01 26 02       # the D bit waits only a moment
		4s < message 02
		4.005s < send 10 01 81
		5s > qualified 03
		5s < send 90 01 82 03`)
}

func TestPeerRNRHoldsData(t *testing.T) {
	play(t, Config{Profile: CCITT1984()}, answered, `
		0s > recv 10 01 05
		0s > write 01
		0s > idle
		0s < false
		900s > recv 10 01 01
		900s < send 10 01 00 01`)
}

func TestPeerMaySendWithinItsWindowAfterRNR(t *testing.T) {
	const sent = `
		0s > busy
		0s < send 10 01 05
		0s > recv 10 01 00 01
		0s < message 01
		0s > recv 10 01 02 02
		0s < message 02`
	play(t, Config{Profile: NSP()}, answered, sent, `
		5s > ready
		5s < send 10 01 41`)
	play(t, Config{Profile: NSP()}, answered, sent, `
		5s > recv 10 01 04 03
		5s < send 10 01 13 00 00
		5s < cleared
		5s < error: x25: P(S): 2 is outside the window`)
}

func TestIdleLeavesRoomInTheWindow(t *testing.T) {
	play(t, Config{Profile: NSP()}, answered, `
		0s > idle
		0s < true
		0s > write 01
		0s < send 10 01 00 01
		0s > idle
		0s < false`)
}

func TestLimits(t *testing.T) {
	play(t, Config{Profile: CCITT1984(), MaxMessage: 20, MaxBacklog: 10}, answered, `
		0s > write AA*11
		0s < error: x25: too much data is waiting for the peer
		0s > recv 10 01 10 AA*16
		0s < send 10 01 21
		0s > recv 10 01 12 AA*16
		0s < send 10 01 13 00 A3
		0s < cleared
		0s < error: x25: M bit: the sequence is longer than 20 octets`)
}

// Annex table 2.1.1 and 2.1.5.
func TestNSSPDiagnostics(t *testing.T) {
	for packet, reaction := range map[string]string{
		"10 01 02":        "01\n0s < cleared\n0s < error: x25: P(S): 1, where 0 was expected",
		"10 01 21":        "02\n0s < cleared\n0s < error: x25: P(R): 1 acknowledges a packet that was not sent",
		"10 01 0F":        "14\n0s < cleared\n0s < error: x25: packet type: Call Accepted on a call that is up",
		"10 01 23 00":     "14\n0s < cleared\n0s < error: x25: packet type: Interrupt is not used in this profile",
		"10 01 1B":        "26\n0s < cleared\n0s < error: x25: cause: missing from a Reset Request",
		"10 01 00 AA*257": "27\n0s < cleared\n0s < error: x25: user data: 257 octets, where 256 were agreed",
	} {
		play(t, Config{Profile: NSSP()}, connectedAsNSSP, "0s > recv "+packet+"\n0s < send 10 01 13 00 "+reaction)
	}
}

// Annex table 2.4.1.
func TestNSPTimers(t *testing.T) {
	play(t, Config{Profile: NSP()}, answered, `
		0s > recv 10 01 05
		0s > write 01
		20s < send 10 01 00 01      # T3 takes the RNR as lifted
		40s < send 10 01 00 01      # T2, three times
		60s < send 10 01 00 01
		80s < send 10 01 00 01
		100s < send 10 01 13 00 00
		100s < cleared
		180s < send 10 01 13 00 00  # T1, once
		260s < freed`)
}

// Annex table 2.4.2.
func TestNSSPTimers(t *testing.T) {
	play(t, Config{Profile: NSSP()}, placedAsNSSP, `
		200s < send 10 01 13 00 31  # T1
		200s < cleared
		380s < send 10 01 13 00 31  # T2, three times
		560s < send 10 01 13 00 31
		740s < send 10 01 13 00 31
		920s < freed`)
	play(t, Config{Profile: NSSP()}, connectedAsNSSP, `
		0s > write 01
		0s < send 50 01 00 01
		30s < send 10 01 1B 00 31   # T3
		30s < reset
		100s < send 10 01 1B 00 31  # T5, three times
		170s < send 10 01 1B 00 31
		240s < send 10 01 1B 00 31
		310s < send 10 01 13 00 31
		310s < cleared`)
	play(t, Config{Profile: NSSP()}, connectedAsNSSP, `
		0s > recv 10 01 05
		30s < send 10 01 13 00 31   # T4
		30s < cleared`)
}

func TestNSPClearsOnReset(t *testing.T) {
	play(t, Config{Profile: NSP()}, answered, `
		0s > recv 10 01 1B 00 31
		0s < send 10 01 13 00 00
		0s < cleared
		0s < error: x25: packet type: Reset Request is not used in this profile
		1s > recv 10 01 17
		1s < freed`)
}

func TestResetStartsTheNumbersAgain(t *testing.T) {
	play(t, Config{Profile: CCITT1984()}, answered, `
		0s > recv 10 01 10 AA*16
		0s < send 10 01 21
		0s > recv 10 01 1B 00
		0s < send 10 01 1F
		0s < reset
		0s > recv 10 01 00 01       # the half message is gone
		0s < message 01
		0s < send 10 01 21
		0s > recv 10 01 06
		0s < send 10 01 1B 00 01
		0s < reset
		0s < error: x25: P(S): 3, where 1 was expected
		0s > write 02
		0s > recv 10 01 08          # sent before the peer saw the reset
		1s > recv 10 01 1B 00 00    # resets cross
		1s < send 10 01 00 02`)
}

func TestInterrupts(t *testing.T) {
	play(t, Config{Profile: CCITT1984()}, answered, `
		0s > interrupt 01
		0s < send 10 01 23 01
		0s > interrupt 02
		0s < error: x25: not possible in this state of the call
		0s > recv 10 01 23 FF
		0s < send 10 01 27
		0s < interrupt FF
		0s > recv 10 01 27
		0s < confirmed
		0s > recv 10 01 27
		0s < send 10 01 1B 00 2B
		0s < reset
		0s < error: x25: packet type: Interrupt Confirmation with no interrupt outstanding`)
}

func TestClearing(t *testing.T) {
	play(t, Config{Profile: NSP()}, answered, `
		0s > recv 10 01 13 00
		0s < send 10 01 17
		0s < cleared
		0s < freed
		0s > write 01
		0s < error: x25: not possible in this state of the call`)
	play(t, Config{Profile: NSP()}, answered, `
		0s > clear
		0s < send 10 01 13 00 00
		0s < cleared
		0s > recv 10 01 00 01
		0s > recv 10 01 13 00 00    # clears cross
		0s < freed
		999s > wait`)
}

// Two calls exchange messages of every size, pausing each other at random.
func TestTransferKeepsMessagesWhole(t *testing.T) {
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		now := wiretest.Epoch
		var calls [2]*Call
		var toward, sent, got [2][][]byte
		for i := range calls {
			profile := CCITT1984()
			profile.Window = 1 + random.IntN(100)
			calls[i] = NewCall(Config{
				Profile: profile, Modulo128: seed%2 == 0,
				Send: func(p []byte) { toward[1-i] = append(toward[1-i], bytes.Clone(p)) },
				Notify: func(_ time.Time, e Event) {
					if e.Kind == EventMessage {
						got[1-i] = append(got[1-i], bytes.Clone(e.Data))
					}
				},
			})
		}
		step := func(i int) (err error) {
			if len(toward[i]) > 0 {
				err, toward[i] = calls[i].Receive(now, toward[i][0]), toward[i][1:]
			}
			calls[i].Advance(now)
			return err
		}
		err := errors.Join(calls[0].Place(now, Setup{}), step(1), calls[1].Accept(now), step(0))
		for n := range 2000 {
			switch i := random.IntN(2); random.IntN(10) {
			case 0:
				message := bytes.Repeat([]byte{byte(n)}, random.IntN(600))
				sent[i] = append(sent[i], message)
				err = errors.Join(err, calls[i].Send(now, message))
			case 1:
				calls[i].SetBusy(random.IntN(3) == 0)
			default:
				err = errors.Join(err, step(i))
			}
		}
		calls[0].SetBusy(false)
		calls[1].SetBusy(false)
		for len(toward[0])+len(toward[1]) > 0 {
			err = errors.Join(err, step(0), step(1))
		}
		for i := range calls {
			if err != nil || calls[i].Backlog() != 0 || !bytes.Equal(bytes.Join(sent[i], []byte("|")), bytes.Join(got[i], []byte("|"))) {
				t.Fatalf("seed %d: %d of %d messages arrived: %v", seed, len(got[i]), len(sent[i]), err)
			}
		}
	}
}

func FuzzCall(f *testing.F) {
	f.Add(uint8(0), wiretest.Hex("10 01 0B 00 00 7E 10 01 10 AA 7E 10 01 02 BB 7E 10 01 25 7E 10 01 1B 00"))
	f.Fuzz(func(t *testing.T, profile uint8, input []byte) {
		now := wiretest.Epoch
		var c *Call
		c = NewCall(Config{
			Profile: []Profile{NSP(), NSSP(), CCITT1984()}[profile%3],
			Send: func(p []byte) {
				if _, err := Parse(p); err != nil {
					t.Fatalf("sent % X: %v", p, err)
				}
			},
			Notify: func(now time.Time, e Event) {
				_ = c.Accept(now)
				_ = c.Send(now, e.Data)
			},
		})
		for packet := range bytes.SplitSeq(input, []byte{0x7E}) {
			_ = c.Receive(now, packet)
			now = now.Add(7 * time.Second)
			c.Advance(now)
		}
	})
}
