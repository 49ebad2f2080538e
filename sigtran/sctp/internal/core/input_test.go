package core

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
)

func TestOutOfTheBlue(t *testing.T) { // §8.4
	const dropped = "\n0s < error: sctp: packet: out of the blue, from port 7 to port 2905"
	for packet, answer := range map[string]string{
		"DATA 1 0/0 BE x":         "\n0s < tag=9 ABORT T",
		"ERROR 00010004":          "\n0s < tag=9 ABORT T",
		"SHUTDOWN-ACK":            "\n0s < tag=9 SHUTDOWN-COMPLETE T",
		"SHUTDOWN-ACK + ABORT":    "",
		"SHUTDOWN-COMPLETE":       "",
		"COOKIE-ACK":              "",
		"ERROR 00030008 00000001": "",
	} {
		listening(t, Options{}).run("0s > peer tag=9 " + packet + answer + dropped)
	}
	newLadder(t, Config{}).run(`
		0s > connect
		0s < INIT A
		0s > peer tag=9 SHUTDOWN-ACK  # §8.5.1 E
		0s < tag=9 SHUTDOWN-COMPLETE T` + dropped)

	init := withChecksum(wiretest.Hex("0007 0B59 00*8 01000014 00000005 00010000 0001 0001 00000001"))
	l := listening(t, Options{})
	wiretest.Blames(t, l.e.Receive(l.Now, init, peerAt(1), netip.MustParseAddr("224.0.0.1")), "address")
}

func TestOtherPortsAndAddresses(t *testing.T) {
	listening(t, Options{}).run(`
		0s > peer port=80 INIT 5
		0s < tag=5 ABORT
		0s < error: sctp: packet: out of the blue, from port 7 to port 80`)
	newLadder(t, Config{Listen: true, Shared: true}).run(`
		0s > peer port=80 INIT 5
		0s > peer port=80 tag=9 DATA 1 0/0 BE x`)
	newLadder(t, Config{Listen: true, Shared: true, Addrs: []netip.Addr{hostAddr(9, 9)}}).run("0s > peer INIT 5")
}

func TestVerificationTags(t *testing.T) { // §8.5, §8.5.1
	up(t, Options{}).run(`
		0s > peer tag=9 DATA 1 0/0 BE x
		0s < error: sctp: verification tag: does not match
		0s > peer tag=1 ABORT
		0s < error: sctp: verification tag: does not match
		0s > peer ABORT T
		0s < error: sctp: verification tag: does not match
		0s > peer tag=1 DATA 1 0/0 BE x + ABORT T
		0s < error: sctp: verification tag: does not match
		0s > peer tag=A INIT 2
		0s < error: sctp: verification tag: must be zero with INIT, and only then
		0s > peer INIT 2 + COOKIE-ACK
		0s < error: sctp: chunk type: 1 may not be bundled
		0s > peer @3 HEARTBEAT 00010004
		0s < error: sctp: address: 10.0.3.2 is not part of the association
		0s > peer SHUTDOWN-COMPLETE
		0s > peer tag=1 ABORT T
		0s < closed: sctp: the peer aborted the association: it does not know the association, and may have restarted`)
}

func TestUnknownChunks(t *testing.T) { // §3.2
	up(t, Options{}).run(`
		0s > peer RAW 3F000004 + HEARTBEAT 00010004
		0s < error: sctp: chunk type: 63 is unknown
		0s > peer RAW 7F000004 + HEARTBEAT 00010004
		0s < ERROR 00060008 7F000004
		0s < error: sctp: chunk type: 127 is unknown
		0s > peer RAW BF000004 + HEARTBEAT 00010004
		0s < HEARTBEAT-ACK 00010004
		0s > peer RAW FF000005 AA000000 + HEARTBEAT 00010004
		0s < ERROR 00060009 FF000005 AA + HEARTBEAT-ACK 00010004`)
}

func TestOnePacketDrawsOneAnswer(t *testing.T) {
	l := up(t, Options{})
	before := l.a.Stats().PacketsSent
	l.quietly("RAW " + strings.Repeat("FF000004 04000008 00010004 ", 2000))
	if sent := l.a.Stats().PacketsSent - before; sent != 1 || len(l.last) > l.e.cfg.MTU {
		t.Errorf("%d packets, the last of %d octets", sent, len(l.last))
	}
}

func TestUDPPortIsLearntForEachPath(t *testing.T) { // RFC 6951 §5.4
	up(t, Options{}, 2).run(`
		0s > peer udp=5 tag=9 HEARTBEAT 00010004
		0s < error: sctp: verification tag: does not match
		0s > peer udp=5 INIT 2
		0s < udp=5 tag=2 INIT-ACK B
		0s > send 1
		0s < DATA 1
		0s > peer udp=6 tag=A SACK 1 9999
		0s > send 1
		0s < udp=6 DATA 2
		1s < udp=6 HEARTBEAT
		1s < @2 DATA 2`)
}

// FuzzEstablished feeds an association with packets that get past its checksum and tag. Each is preceded by
// its length and by an octet that says what the clock and the user do first.
func FuzzEstablished(f *testing.F) {
	for _, packets := range [][]string{
		{"DATA 2 0/0 E b", "DATA 1 0/0 B a + DATA 4 1/1 BE c", "DATA 3 1/0 BEU d + DATA 5 9/0 BE e"},
		{"SACK 1 9999 2-2", "SACK 1 9999 2-3", "SACK 1 9999 2-4", "SACK 2 0", "SACK 5 0", "SACK 5 9999"},
		{"SACK 0 9999 3-4", "SHUTDOWN 2", "SHUTDOWN 5", "SHUTDOWN-COMPLETE"},
		{"HEARTBEAT 00010004 + RAW FF000004", "ERROR 00030008 00000001", "SHUTDOWN-ACK", "ABORT 000C0005 41"},
		{"INIT 2 00050008 0A000202 C0000004", "RAW 0A000004", "INIT-ACK 1 " + peerCookie},
	} {
		for _, act := range []byte{0, 0x13, 0x2C} {
			var seed []byte
			for _, p := range packets {
				var b []byte
				for chunk := range strings.SplitSeq(p, "+") {
					b = append(b, new(ladder).encode(strings.Fields(chunk))...)
				}
				seed = append(append(seed, byte(len(b)), act), b...)
			}
			f.Add(seed)
		}
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		l := up(t, Options{MaxMessage: 500, ReceiveBuffer: 1, SendBuffer: 8000, MTU: minMTU}, 2)
		l.mute = true
		for range 12 {
			_ = l.a.Send(l.Now, Message{Data: make([]byte, 490)})
		}
		for len(input) >= 2 {
			n, act := min(int(input[0]), len(input)-2), input[1]
			l.act(act)
			b := append(wiretest.Hex("0007 0B59 00*8"), input[2:2+n]...)
			if n > 0 && b[12] != 1 {
				be.PutUint32(b[4:], l.a.local.tag)
			}
			_ = l.e.Receive(l.Now, withChecksum(b), peerAt(1+int(act>>7)), hostAddr(1, 1))
			checkInvariants(t, l.e)
			input = input[2+n:]
		}
		for i := 0; l.e.Len() > 0; i++ { // the peer has fallen silent
			if l.Now = l.e.Deadline(); l.Now.IsZero() || i > 1000 {
				t.Fatalf("the association lingers: %+v", l.a)
			}
			l.e.Advance(l.Now)
		}
	})
}

func (l *ladder) act(bits byte) {
	l.Now = l.Now.Add(time.Duration(bits&7) * 300 * time.Millisecond)
	l.e.Advance(l.Now)
	if bits&0x08 != 0 {
		l.a.Read(l.Now, nil)
	}
	if bits&0x10 != 0 {
		_ = l.a.Send(l.Now, Message{Data: make([]byte, 100)})
	}
	if bits&0x20 != 0 {
		l.a.Shutdown(l.Now)
	}
}

// FuzzConnecting answers our INIT with anything at all.
func FuzzConnecting(f *testing.F) {
	f.Add(new(ladder).encode(strings.Fields("INIT-ACK 1 00050008 0A000202 C0000004 000B0006 61000000 " + peerCookie)))
	f.Add(new(ladder).encode(strings.Fields("INIT-ACK 1 00050008 0A000202 " + peerCookie)))
	f.Add(new(ladder).encode(strings.Fields("INIT 1 00050008 0A000102 00090008 00000001")))
	f.Fuzz(func(t *testing.T, chunks []byte) {
		for link := 1; link <= 2; link++ {
			l := newLadder(t, Config{Listen: true})
			l.run("0s > connect\n0s < INIT A")
			b := append(wiretest.Hex("0007 0B59 00*8"), chunks...)
			if len(chunks) > 0 && chunks[0] != 1 {
				be.PutUint32(b[4:], l.tags[0])
			}
			_ = l.e.Receive(l.Now, withChecksum(b), peerAt(link), hostAddr(1, 1))
			_ = l.peer("COOKIE-ACK")
			if len(l.cookies) > 0 {
				_ = l.peer("COOKIE-ECHO")
			}
			checkInvariants(t, l.e)
		}
	})
}
