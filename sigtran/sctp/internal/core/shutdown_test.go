package core

import (
	"testing"
	"time"
)

func TestShutdownDrainsBothWays(t *testing.T) { // §9.2
	up(t, small).run(`
		0s   > send 1
		0s   < DATA 1
		0s   > shutdown
		0s   > send 1
		0s   < error: sctp: the association is closed or shutting down
		0s   > peer SACK 1 9999
		0s   < SHUTDOWN 0
		0.5s > peer DATA 1 0/0 BE last
		0.5s < SACK 1 w=3968 + SHUTDOWN 1
		0.5s < message
		1.5s < SHUTDOWN 1
		2s   > peer SHUTDOWN-ACK
		2s   < SHUTDOWN-COMPLETE
		2s   < closed
		2s   > read
		2s   < read 0: last
		2s   > shutdown
		2s   > abort
		999s > wait`)
}

func TestShutdownByThePeer(t *testing.T) {
	for _, end := range []string{"SHUTDOWN-COMPLETE", "tag=1 SHUTDOWN-COMPLETE T", "tag=1 ABORT T"} {
		up(t, Options{RTOMax: time.Second}).run(`
			0s > send 1 1
			0s < DATA 1 + DATA 2
			0s > peer SHUTDOWN 1
			0s < shutting-down
			1s < DATA 2 I
			1s > peer SHUTDOWN 2
			1s < SHUTDOWN-ACK
			2s < SHUTDOWN-ACK
			2s > peer ` + end + `
			2s < closed`)
	}
}

func TestCrossingShutdowns(t *testing.T) {
	up(t, Options{}).run(`
		0s > shutdown
		0s < SHUTDOWN 0
		0s > peer SHUTDOWN 0
		0s < SHUTDOWN-ACK
		0s > peer SHUTDOWN-ACK
		0s < SHUTDOWN-COMPLETE
		0s < closed`)
}

func TestShutdownTriesEachPathAndGivesUp(t *testing.T) {
	up(t, Options{AssocMaxRetrans: 2}, 2).run(`
		0s > shutdown
		0s < SHUTDOWN 0
		1s < @2 SHUTDOWN 0
		2s < SHUTDOWN 0
		4s < @2 ABORT
		4s < closed: sctp: timed out: the peer is unreachable: 3 time-outs in a row, the last for SHUTDOWN`)
}

func TestShutdownGuard(t *testing.T) {
	up(t, Options{RTOMax: 2 * time.Second}).run(`
		0s  > shutdown
		0s  < SHUTDOWN 0
		1s  < SHUTDOWN 0
		3s  < SHUTDOWN 0
		5s  < SHUTDOWN 0
		7s  < SHUTDOWN 0
		9s  < SHUTDOWN 0
		10s < ABORT 000C "the shutdown did not finish"
		10s < closed: sctp: timed out: the shutdown did not finish in 10s`)
}

func TestAbort(t *testing.T) { // §9.1
	up(t, Options{}).run(`
		0s > abort going away
		0s < ABORT 000C "going away"
		0s < closed: sctp: aborted at this end: going away`)
	up(t, Options{}).run(`
		0s > peer ABORT 000C0008 6279650A
		0s < closed: sctp: the peer aborted the association: user-initiated abort "bye\n"`)
	newLadder(t, Config{}).run(`
		0s > connect
		0s < INIT A
		0s > shutdown
		0s < closed: sctp: aborted at this end: closed before it was up`)
}

func TestShutdownOutlivesThePrimary(t *testing.T) {
	l := listening(t, Options{})
	l.quietly("INIT 1 00050008 0A000202", "COOKIE-ECHO")
	l.run(`
		0s > shutdown
		0s < SHUTDOWN 0
		1s < SHUTDOWN 0
		2s > peer @2 DATA 1 0/0 BE x  # from an address that is still unconfirmed
		2s < @2 HEARTBEAT
		2s < SACK 1 w=262112 + SHUTDOWN 1
		2s < message
		2s > peer @2 HEARTBEAT-ACK
		2s < path-up 2
		4s < @2 SHUTDOWN 1`)
	up(t, Options{}, 2).run(`
		0s > peer SACK 0 0
		0s > send 1
		0s < DATA 1
		0s > peer @2 SHUTDOWN 0  # no sign that the probe got there
		0s < shutting-down
		1s < HEARTBEAT
		1s < @2 DATA 1 I`)
}
