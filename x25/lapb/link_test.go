package lapb

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
)

// The octets in these scripts are laid out by hand from tables 2-5 to 2-8 of X.25.

func play(t *testing.T, o Options, script string) {
	t.Helper()
	s := wiretest.NewScript()
	o.N1, o.N2, o.K, o.T2 = 4, 3, 3, time.Second
	l := NewLink(Config{
		Options: o, Send: func(frame []byte) { s.Outputf("send %s", wiretest.Spell(frame)) },
		Notify: func(_ time.Time, e Event) {
			switch e.Kind {
			case EventUp:
				s.Outputf("up")
			case EventDown:
				s.Outputf("down: %v", e.Err)
			case EventPacket:
				s.Outputf("packet %X", e.Data)
			case EventWritable:
			}
		},
	})
	s.Do("start", func(now time.Time) { l.Start(now, nil) })
	s.Do("stop", l.Stop)
	s.Do("busy", func(time.Time) { l.SetBusy(true) })
	s.Do("ready", func(time.Time) { l.SetBusy(false) })
	s.On("recv", func(arg string) error { return l.Receive(s.Now, wiretest.Hex(arg)) })
	s.On("write", func(arg string) error { return l.Send(s.Now, wiretest.Hex(arg)) })
	s.Run(t, l, script)
}

const (
	started = "0s > start\n 0s < send 03 3F\n"
	up      = started + "0s > recv 03 73\n 0s < up\n"
	twoSent = up + "0s > write A0\n 0s < send 03 00 A0\n 0s > write A1\n 0s < send 03 02 A1\n"
)

func TestDCE(t *testing.T) {
	for name, script := range map[string]string{
		"a silent line fires T1 and N2, and is tried again": started + `
			3s < send 03 3F
			6s < send 03 3F
			9s < down: SABM was not accepted in 3 attempts
			10s > recv 01 11
			10s < send 01 1F
			19s < send 03 3F`,
		"a busy peer is polled though nothing waits for it": up + "0s > recv 03 05\n 3s < send 03 11",
		"SABMs cross": started + `
			0s > recv 01 3F
			0s < send 01 73
			0s < up
			0s > recv 03 73`,
		"SABM and DISC cross": started + `
			0s > recv 01 53
			0s < send 01 1F
			1s > recv 03 1F
			2s > recv 03 0F   # a DM that asks for the link
			2s < send 03 3F`,
		"DISCs cross": up + `
			1s > stop
			1s < send 03 53
			1s < down: <nil>
			1s > recv 01 53
			1s < send 01 73
			99s > wait`,
		"the peer disconnects": up + `
			1s > recv 01 53
			1s < send 01 73
			1s < down: the peer disconnected
			2s > write AA
			2s < error: lapb: the link is down`,
		"the peer resets": twoSent + `
			1s > recv 01 3F
			1s < send 01 73
			1s < down: the peer reset the link
			1s < up
			1s > write B0
			1s < send 03 00 B0`,
		"the wrong modulo": started + `
			0s > recv 01 7F
			0s < send 01 1F
			0s < error: lapb: control: SABME, but this end is set to modulo 8`,
		"two DCEs": started + `
			0s > recv 03 3F
			0s < error: lapb: address: 03 is wrong for SABM; do both ends have the same role, or is the line looped?`,
		"an acknowledgement waits for T2, a poll or a frame": up + `
			1s > recv 01 00 B0
			1s < packet B0
			2s < send 01 21
			3s > recv 01 12 B1
			3s < send 01 51
			3s < packet B1
			4s > recv 01 04 B2
			4s < packet B2
			4s > write A0
			4s < send 03 60 A0
			6s > wait`,
		"k bounds what is outstanding": twoSent + `
			0s > write A2
			0s < send 03 04 A2
			0s > write A3
			1s > recv 03 21
			1s < send 03 06 A3`,
		"a gap is rejected once": up + `
			1s > recv 01 02 B1
			1s < send 01 09
			1s > recv 01 04 B2
			2s > recv 01 00 B0
			2s < packet B0`,
		"REJ goes back": twoSent + `
			1s > recv 03 29
			1s < send 03 02 A1`,
		"REJ upon REJ ends in a checkpoint, so that copies stop causing copies": twoSent + strings.Repeat(`
			1s > recv 03 29
			1s < send 03 02 A1`, 3) + `
			1s > recv 03 29
			1s < send 03 11
			1s > recv 03 29
			2s > recv 03 31
			2s < send 03 02 A1
			2s > recv 03 29
			2s < send 03 02 A1`,
		"a checkpoint finds a lost last frame": twoSent + `
			1s > recv 03 21
			4s < send 03 11
			4s > write A2
			5s > recv 03 31
			5s < send 03 02 A1
			5s < send 03 04 A2`,
		"an idle link is polled, and reset if it stays silent": up + `
			10s < send 03 11
			10s > recv 03 11
			20s < send 03 11
			23s < send 03 11
			26s < send 03 11
			29s < send 03 3F
			29s < down: no acknowledgement in 3 attempts`,
		"a busy peer is polled for as long as it answers": twoSent + `
			0s > recv 03 25
			3s < send 03 11
			3s > recv 03 35
			6s < send 03 11
			6s > recv 03 35
			9s < send 03 11
			9s > recv 03 35
			12s < send 03 11
			12s > recv 03 35
			13s > recv 03 21
			13s < send 03 02 A1`,
		"we are busy": up + `
			0s > busy
			0s < send 01 05
			1s > recv 01 10 B0
			1s < send 01 15
			2s > ready
			2s < send 01 01
			2s > recv 01 00 B0
			2s < packet B0`,
		"an invalid N(R) is rejected until the link is reset": twoSent + `
			1s > recv 03 61
			1s < send 01 87 61 14 08
			1s < down: lapb: N(R): 3 acknowledges a frame that was not sent
			1s < error: lapb: N(R): 3 acknowledges a frame that was not sent
			2s > recv 01 11
			2s < send 01 97 61 14 08
			4s < send 01 87 61 14 08
			7s < send 01 87 61 14 08
			10s < send 03 3F`,
		"an undefined frame": up + `
			1s > recv 01 1D
			1s < send 01 97 1D 00 01
			1s < down: lapb: control: 1D is not defined
			1s < error: lapb: control: 1D is not defined`,
		"information where none is permitted": up + `
			1s > recv 01 01 AA
			1s < send 01 87 01 00 03
			1s < down: lapb: information field: not permitted in RR
			1s < error: lapb: information field: not permitted in RR`,
		"more than N1": up + `
			1s > recv 01 00 AA*5
			1s < send 01 87 00 00 04
			1s < down: lapb: information field: 5 octets, where N1 is 4
			1s < error: lapb: information field: 5 octets, where N1 is 4`,
		"the peer's FRMR": up + `
			1s > recv 03 87 00 00 04
			1s < send 03 3F
			1s < down: lapb: FRMR: the peer rejected a frame of ours: 000004
			1s < error: lapb: FRMR: the peer rejected a frame of ours: 000004`,
	} {
		t.Run(name, func(t *testing.T) { play(t, Options{}, script) })
	}
}

func TestDTEModulo128(t *testing.T) {
	play(t, Options{DTE: true, Extended: true}, `
		0s > start
		0s < send 01 7F
		0s > recv 01 73
		0s < up
		0s > recv 03 00 01 B0
		0s < send 03 01 03
		0s < packet B0
		0s > write A0
		0s < send 01 00 02 A0
		1s > recv 01 01 FE
		1s < send 03 87 01 FE 02 03 08
		1s < down: lapb: N(R): 127 acknowledges a frame that was not sent
		1s < error: lapb: N(R): 127 acknowledges a frame that was not sent`)
}

func TestPacketsKeepTheirOrderUnderSeededLoss(t *testing.T) {
	const count = 3000
	for seed := range uint64(10) {
		random, now := rand.New(rand.NewPCG(seed, 0)), wiretest.Epoch
		var links [2]*Link
		var wires [2][][]byte
		var sent, got [2]int
		for i := range links {
			links[i] = NewLink(Config{
				Options: Options{DTE: i == 0, Extended: seed%2 == 0, K: 1 + int(seed*seed), N2: 30},
				Send: func(frame []byte) {
					if got[0] == 0 || got[1] == 0 || random.IntN(10) > 0 {
						wires[i] = append(wires[i], slices.Clone(frame))
					}
				},
				Notify: func(_ time.Time, e Event) {
					if e.Kind == EventDown || e.Kind == EventPacket && string(e.Data) != strconv.Itoa(got[i]) {
						t.Fatalf("seed %d: got %q, %v, where %d was due", seed, e.Data, e.Err, got[i])
					} else if e.Kind == EventPacket {
						got[i]++
					}
				},
			})
			links[i].Start(now, nil)
		}
		for step := 0; got != [2]int{count, count}; step++ {
			if now = now.Add(10 * time.Millisecond); step > 2_000_000 {
				t.Fatalf("seed %d: stuck at %v", seed, got)
			}
			for i, l := range links {
				for ; l.Ready() && sent[i] < count; sent[i]++ {
					_ = l.Send(now, []byte(strconv.Itoa(sent[i])))
				}
				if l.Advance(now); len(wires[i]) > 0 {
					_ = links[1-i].Receive(now, wires[i][0])
					wires[i] = wires[i][1:]
				}
			}
		}
	}
}

func FuzzLink(f *testing.F) {
	f.Add(wiretest.Hex("01 00 B0"), wiretest.Hex("03 29"), false)
	f.Fuzz(func(t *testing.T, first, second []byte, extended bool) {
		l := NewLink(Config{Options: Options{Extended: extended}, Notify: func(time.Time, Event) {}, Send: func(frame []byte) {
			if _, err := Parse(frame, extended); err != nil {
				t.Errorf("sent %X: %v", frame, err)
			}
		}})
		l.Start(wiretest.Epoch, nil)
		for _, frame := range [][]byte{{3, 0x73}, first, second} {
			_ = l.Receive(wiretest.Epoch, frame)
			_ = l.Send(wiretest.Epoch, []byte{1})
		}
		l.Advance(l.Deadline())
	})
}
