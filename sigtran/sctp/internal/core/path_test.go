package core

import (
	"math/rand/v2"
	"net/netip"
	"testing"
	"time"
)

func TestHeartbeatsFindADeadPeer(t *testing.T) { // §8.1, §8.3
	up(t, Options{PathMaxRetrans: 1, AssocMaxRetrans: 2}).run(`
		31s  < HEARTBEAT
		31s  > peer HEARTBEAT-ACK
		50s  > send 1  # so the path is not idle
		50s  < DATA 1
		50s  > peer SACK 1 9999
		81s  < HEARTBEAT
		82s  < HEARTBEAT
		84s  < HEARTBEAT
		84s  < path-down 1
		88s  < ABORT
		88s  < closed: sctp: timed out: the peer is unreachable: 3 time-outs in a row, the last for HEARTBEAT`)
}

func TestHeartbeatJitter(t *testing.T) { // §8.3
	l := up(t, Options{})
	l.e.random = rand.New(rand.NewPCG(1, 2))
	least, most := time.Hour, time.Duration(0)
	for range 200 {
		l.a.rest(l.Now, l.a.paths[0])
		d := l.a.paths[0].heartbeat.Sub(l.Now)
		least, most = min(least, d), max(most, d)
	}
	if least.Round(100*time.Millisecond) != 30500*time.Millisecond || most.Round(100*time.Millisecond) != 31500*time.Millisecond {
		t.Errorf("from %v to %v", least, most)
	}
}

func TestOnlyTheNonceConfirmsAPath(t *testing.T) { // §5.4
	l := listening(t, Options{})
	l.quietly("INIT 1 00050008 0A000202", "COOKIE-ECHO")
	l.run(`
		0s   > peer @2 HEARTBEAT-ACK 0001000C 00*8
		0s   > peer @2 DATA 1 0/0 BE x
		0s   < message
		0s   < SACK 1 w=262112
		0.5s > send 1
		0.5s < DATA 1
		1s   < @2 HEARTBEAT
		1.5s < DATA 1 I
		2s   > peer HEARTBEAT-ACK  # it may come back by any path
		2s   < path-up 2
		2s   < @2 DATA 1           # without waiting for T3-rtx
		2s   < HEARTBEAT`)
}

func TestFailoverAndReturn(t *testing.T) { // §6.4, §8.2, RFC 7829
	up(t, Options{PathMaxRetrans: 2, AssocMaxRetrans: 2, HeartbeatInterval: -1}, 2).run(`
		0s  > send 1
		0s  < DATA 1
		1s  < HEARTBEAT
		1s  < @2 DATA 1
		1s  > send 1
		1s  < @2 DATA 2
		1s  > peer @2 SACK 2 9999
		3s  < HEARTBEAT
		7s  < path-down 1
		45s < HEARTBEAT
		45s > peer HEARTBEAT-ACK
		45s < path-up 1
		45s > send 1
		45s < DATA 3
		45s > peer @2 SACK 3 9999 + DATA 1 0/0 BE x
		45s < message
		45s < @2 SACK 1 w=262112`)
}

func TestSourceAddress(t *testing.T) {
	l := newLadder(t, Config{Listen: true, Addrs: []netip.Addr{hostAddr(1, 1), hostAddr(2, 1)}})
	l.quietly("@2 INIT 1", "@2 COOKIE-ECHO")
	if l.run("0s > send 1\n0s < @2 DATA 1"); l.source != hostAddr(2, 1) {
		t.Errorf("sent from %v, not from where the peer sends to", l.source)
	}
	if l.run("1s < @2 DATA 1 I"); l.source.IsValid() {
		t.Errorf("sent from %v after a time-out, instead of leaving it to the system", l.source)
	}
	l = up(t, Options{}, 2)
	if l.run("0s > send 1\n0s < DATA 1\n1s < HEARTBEAT\n1s < @2 DATA 1"); l.source != hostAddr(1, 1) {
		t.Errorf("sent from %v, which the peer does not know", l.source)
	}
}

func TestEachSourceIsTriedTowardOneAddress(t *testing.T) { // §6.4.1
	cfg := Config{Listen: true, Options: Options{RTOMax: time.Second}}
	cfg.Addrs = []netip.Addr{hostAddr(1, 1), netip.MustParseAddr("2001:db8::1"), hostAddr(2, 1)}
	sending, dialling := newLadder(t, cfg), newLadder(t, cfg)
	sending.quietly("INIT 1", "COOKIE-ECHO")
	sending.run("0s > send 1\n0s < DATA 1")
	dialling.mute = true
	dialling.run("0s > connect")
	for name, l := range map[string]*ladder{"DATA": sending, "INIT": dialling} {
		l.mute = true
		for i, want := range []netip.Addr{{}, hostAddr(2, 1), {}, hostAddr(1, 1)} {
			if l.e.Advance(l.e.Deadline()); l.source != want {
				t.Errorf("%s, time-out %d: sent from %v, want %v", name, i+1, l.source, want)
			}
		}
	}
}

// Paths that pass only short packets must not hold an association up for ever.
func TestHeartbeatsDoNotExcuseLostData(t *testing.T) { // §8.1
	up(t, Options{AssocMaxRetrans: 2, RTOMax: time.Second}, 2).run(`
		0s > send 1000
		0s < DATA 1
		1s < HEARTBEAT
		1s < @2 DATA 1
		1s > peer HEARTBEAT-ACK
		2s < @2 HEARTBEAT
		2s < DATA 1
		2s > peer @2 HEARTBEAT-ACK
		3s < @2 ABORT
		3s < closed: sctp: timed out: the peer is unreachable: 3 time-outs in a row, the last for DATA`)
}
