package core

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
)

const peerCookie = "00070008 C00C1E55"

func TestConnect(t *testing.T) { // §5.1
	l := newLadder(t, Config{})
	l.run(`
		0s > connect
		0s < INIT A`)
	wiretest.Equal(t, l.last[12:], "01 00 0014 000003E9 00040000 0011 0400 80000000")
	l.run(`
		0s > send 1
		0s < error: sctp: the association is not up yet
		1s < INIT A
		2s > peer INIT-ACK 1 ` + peerCookie + `
		2s < COOKIE-ECHO C00C1E55
		2s > peer INIT-ACK 2 00070008 0BADC00C  # §5.2.3
		3s < COOKIE-ECHO C00C1E55
		4s > peer COOKIE-ACK
		4s < up
		4s > peer COOKIE-ACK  # §5.2.5
		9s > connect
		9s < error: sctp: there is already an association with that peer`)
	if out, in := l.e.find(7, hostAddr(1, 2)).Streams(); out != 10 || in != 4 { // §5.1.1
		t.Errorf("%d streams out and %d in", out, in)
	}
}

func TestConnectTriesEachAddressAndGivesUp(t *testing.T) {
	newLadder(t, Config{Options: Options{MaxInitRetrans: 3}}).run(`
		0s > connect 1 2
		0s < INIT A
		1s < @2 INIT A
		2s < INIT A
		4s < @2 INIT A
		6s < closed: sctp: timed out: no answer to INIT, sent 4 times`)
}

func TestConnectRefused(t *testing.T) {
	newLadder(t, Config{}).run(`
		0s > connect
		0s < INIT A
		0s > peer ABORT 00040004 00630004
		0s < closed: sctp: the peer refused the association: out of resource, cause 99`)
}

func TestInitAckFromAnotherAddress(t *testing.T) { // §5.1.2 D
	newLadder(t, Config{}).run(`
		0s > connect
		0s < INIT A
		0s > peer @2 INIT-ACK 1 00050008 0A000102 ` + peerCookie + `
		0s < COOKIE-ECHO C00C1E55
		0s > peer @2 COOKIE-ACK
		0s < up
		0s < @2 HEARTBEAT`)
}

func TestInitAckWithoutCookie(t *testing.T) {
	newLadder(t, Config{}).run(`
		0s > connect
		0s < INIT A
		0s > peer INIT-ACK 1
		0s < ABORT 0002000A 00000001 0007
		0s < closed: sctp: the peer broke the protocol: sctp: INIT ACK: has no State Cookie
		0s < error: sctp: INIT ACK: has no State Cookie`)
}

func TestAcceptKeepsNothingBeforeTheCookie(t *testing.T) { // §5.1.3
	l := listening(t, Options{})
	l.run(`
		0s > peer INIT 1
		0s < INIT-ACK A`)
	if l.e.Len() != 0 || !l.e.Deadline().IsZero() {
		t.Error("INIT left state behind")
	}
	l.run(`
		1s > peer COOKIE-ECHO + DATA 1 0/0 BE hello
		1s < COOKIE-ACK
		1s < accepted
		1s < message
		1s < SACK 1 w=262112`)
}

func TestCookieMustBeOursAndInTheRightPacket(t *testing.T) { // §5.1.5
	l := listening(t, Options{})
	l.quietly("INIT 1")
	l.run(`
		0s > peer tag=5 COOKIE-ECHO
		0s < error: sctp: State Cookie: was made for another port or tag
		0s > peer @2 COOKIE-ECHO
		0s < error: sctp: State Cookie: was not made for 10.0.2.2`)
	for i := range l.cookies[0] {
		l.cookies[0][i] ^= 1
		wiretest.Blames(t, l.peer("COOKIE-ECHO"), "State Cookie")
		l.cookies[0][i] ^= 1
	}
}

func TestStaleCookieIsReportedAndCanBePreserved(t *testing.T) { // §5.1.5, §3.3.2
	listening(t, Options{}).run(`
		0s   > peer INIT 1
		0s   < INIT-ACK A
		61s  > peer COOKIE-ECHO
		61s  < ERROR 00030008 000F4240
		61s  < error: sctp: State Cookie: is stale by 1s
		61s  > peer INIT 1 00090008 000007D0
		61s  < INIT-ACK B
		122s > peer COOKIE-ECHO
		122s < COOKIE-ACK
		122s < accepted`)
}

func TestStaleCookieErrorStartsAgain(t *testing.T) { // §5.2.6
	newLadder(t, Config{Options: Options{MaxInitRetrans: 1}}).run(`
		0s > connect
		0s < INIT A
		0s > peer INIT-ACK 1 ` + peerCookie + `
		0s < COOKIE-ECHO C00C1E55
		0s > peer ERROR 00030008 000F4240
		0s < INIT A 00090008 000007D0
		0s > peer INIT-ACK 2 ` + peerCookie + `
		0s < tag=2 COOKIE-ECHO C00C1E55
		0s > peer ERROR 00030008 000F4240
		0s < closed: sctp: timed out: the peer found 2 cookies stale`)
}

func TestInitIsRefused(t *testing.T) {
	l := up(t, Options{MaxAssociations: 1})
	l.run(`
		0s > peer @2 INIT 5
		0s < @2 tag=5 ABORT 00040004
		0s < error: sctp: port: 2905 has its 1 associations
		0s > peer @2 INIT 0
		0s < error: sctp: INIT: tag 0, window 65536, 4 streams out and 10 in
		0s > peer @2 tag=0 RAW 01000014 00000005 00010000 0000 0001 00000001
		0s < @2 tag=5 ABORT 00070004
		0s < error: sctp: INIT: tag 5, window 65536, 0 streams out and 1 in
		0s > peer @2 INIT 5 000B0006 6100
		0s < @2 tag=5 ABORT 0005000A 000B0006 6100
		0s < error: sctp: Host Name Address: is not supported`)
	l.e.SetListen(false)
	l.run(`
		0s > peer @2 INIT 5
		0s < @2 tag=5 ABORT
		0s < error: sctp: port: 2905 is not listening`)
}

func TestCrossingInits(t *testing.T) { // §5.2.1, §5.2.4
	for name, script := range map[string]string{
		"B, the peer's tag unknown": `
			0s > peer INIT 1
			0s < INIT-ACK A
			0s > peer COOKIE-ECHO
			0s < COOKIE-ACK
			0s < up`,
		"B, the peer's tag changed": `
			0s > peer INIT-ACK 2 ` + peerCookie + `
			0s < tag=2 COOKIE-ECHO C00C1E55
			0s > peer INIT 1
			0s < INIT-ACK A
			0s > peer COOKIE-ECHO
			0s < COOKIE-ACK
			0s < up`,
		"B, already up": `
			0s > peer INIT 1
			0s < INIT-ACK A
			0s > peer INIT-ACK 2 ` + peerCookie + `
			0s < tag=2 COOKIE-ECHO C00C1E55
			0s > peer COOKIE-ACK
			0s < up
			0s > peer COOKIE-ECHO
			0s < COOKIE-ACK`,
		"D": `
			0s > peer INIT 1
			0s < INIT-ACK A
			0s > peer INIT-ACK 1 ` + peerCookie + `
			0s < COOKIE-ECHO C00C1E55
			0s > peer COOKIE-ECHO
			0s < COOKIE-ACK
			0s < up
			0s > peer COOKIE-ACK`,
		"from an address that the user did not name": `
			0s > peer @2 INIT 1 00050008 0A000102
			0s < INIT-ACK A
			0s > peer @2 COOKIE-ECHO
			0s < @2 COOKIE-ACK + HEARTBEAT
			0s < up
			0s > peer @2 HEARTBEAT-ACK
			0s < path-up 2`,
	} {
		t.Run(name, func(t *testing.T) {
			newLadder(t, Config{}).run("0s > connect\n0s < INIT A" + script + "\n9s > send 1\n9s < DATA 1")
		})
	}
}

func TestLateAndRepeatedCookies(t *testing.T) { // §5.2.4 C and D
	listening(t, Options{HeartbeatInterval: -1}).run(`
		0s  > peer INIT 1
		0s  < INIT-ACK A
		0s  > peer INIT 1
		0s  < INIT-ACK B
		0s  > peer INIT 2
		0s  < tag=2 INIT-ACK C
		0s  > peer tag=B COOKIE-ECHO 2
		0s  < COOKIE-ACK
		0s  < accepted
		1s  > peer tag=A COOKIE-ECHO 1
		1s  < error: sctp: State Cookie: is from an earlier handshake
		1s  > peer tag=C COOKIE-ECHO 3  # no Tie-Tags, so no restart
		1s  < error: sctp: State Cookie: is from an earlier handshake
		99s > peer tag=B COOKIE-ECHO 2  # its age does not matter
		99s < COOKIE-ACK`)
}

func TestPeerRestart(t *testing.T) { // §5.2.2, §5.2.4 A
	up(t, Options{}).run(`
		0s > peer INIT 2 00050008 0A000202
		0s < tag=2 ABORT 000B000C 00050008 0A000202
		0s < error: sctp: INIT: adds [10.0.2.2] to an association
		0s > peer INIT 2
		0s < tag=2 INIT-ACK B
		0s > send 5  # nothing has changed yet
		0s < DATA 1
		0s > peer COOKIE-ECHO
		0s < tag=2 COOKIE-ACK
		0s < restart
		5s > peer tag=A DATA 1 0/0 BE old
		5s < error: sctp: verification tag: does not match
		5s > send 5
		5s < tag=2 DATA 1`)
}

func TestRestartWhileShuttingDown(t *testing.T) { // §5.2.4 A, §9.2
	up(t, Options{}).run(`
		0s > peer INIT 2
		0s < tag=2 INIT-ACK B
		0s > peer tag=A SHUTDOWN 0
		0s < shutting-down
		0s < SHUTDOWN-ACK
		0s > peer COOKIE-ECHO
		0s < SHUTDOWN-ACK
		0s < tag=2 ERROR 000A0004
		0s < error: sctp: State Cookie: came while shutting down
		0s > peer INIT 2
		0s < SHUTDOWN-ACK`)
	up(t, Options{}).run(`
		0s > shutdown
		0s < SHUTDOWN 0
		0s > peer INIT 2
		0s < tag=2 INIT-ACK B
		0s > peer COOKIE-ECHO
		0s < tag=2 COOKIE-ACK
		0s < restart
		0s < tag=2 SHUTDOWN 0`)
}

func TestUnknownParameters(t *testing.T) { // §3.2.1, §3.2.2
	listening(t, Options{}).run(`
		0s > peer INIT 1 80000004 C0000005 AA000000 40010004 C0020004
		0s < INIT-ACK A 00080009 C0000005 AA  00080008 40010004
		0s > peer INIT 1 00FF0004 C0020004 00050008 0A000202
		0s < INIT-ACK B
		0s > peer COOKIE-ECHO  # the address after the stop is not probed
		0s < COOKIE-ACK
		0s < accepted`)
	newLadder(t, Config{}).run(`
		0s > connect
		0s < INIT A
		0s > peer INIT-ACK 1 40010004 ` + peerCookie + `
		0s < COOKIE-ECHO C00C1E55 + ERROR 00080008 40010004`)
}

func TestAddressLists(t *testing.T) { // §5.1.2
	l := newLadder(t, Config{Listen: true, Addrs: []netip.Addr{hostAddr(1, 1), netip.MustParseAddr("2001:db8::1")}})
	unusable := "00050008 7F000001 00050008 E0000001 00050008 00000000 00060014 FE80 00*13 01 00050008 0A000102 "
	var many strings.Builder
	for link := range 20 {
		fmt.Fprintf(&many, "00050008 0A00%02X02 ", link+2)
	}
	l.quietly("INIT 1 " + unusable + "00060014 20010DB8 00*11 02 " + many.String())
	wiretest.Equal(t, l.last[32:60], "00050008 0A000101 00060014 20010DB8 00*11 01")
	if err := l.peer("COOKIE-ECHO"); err != nil {
		t.Fatal(err)
	}
	paths := l.a.Paths()
	if len(paths) != MaxAddrs || paths[1].Addr.String() != "[2001:db8::2]:9899" || paths[2].Addr != peerAt(2) {
		t.Errorf("paths: %+v", paths)
	}
}

func TestBadConfigurations(t *testing.T) {
	for _, o := range []Options{
		{MTU: 100}, {SACKDelay: time.Second}, {RTOMin: time.Minute, RTOMax: time.Second}, {MaxMessage: 1 << 30},
		{ReceiveBuffer: 1 << 30}, {PathMaxRetrans: -1},
	} {
		l := &ladder{}
		if _, err := NewEndpoint(Config{Options: o, Port: 1, Send: l.sent, Notify: l.notified}); err == nil {
			t.Errorf("%+v was accepted", o)
		}
	}
}
