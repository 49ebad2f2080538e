package core

import (
	"fmt"
	"testing"
)

// small has a window of 4,000 octets.
var small = Options{ReceiveBuffer: 4000, MaxMessage: 2500}

func TestDelayedSACK(t *testing.T) { // §5.1, §6.2
	up(t, small).run(`
		0s   > peer DATA 1 0/0 BE 100  # the first is not delayed
		0s   < message
		0s   < SACK 1 w=3900
		1s   > peer DATA 2 0/1 BE 100 + DATA 3 0/2 BE 100
		1.2s < SACK 3 w=3700
		2s   > peer DATA 4 0/3 BE 100
		2.1s > peer DATA 5 0/4 BE 100
		2.1s < SACK 5 w=3500
		3s   > peer DATA 6 0/5 BEI 100
		3s   < SACK 6 w=3400
		4s   > peer DATA 7 0/6 BE 100
		4.1s > send 10
		4.1s < SACK 7 w=3300 + DATA 1
		5s   > wait`)
}

func TestGapsAndDuplicates(t *testing.T) { // §6.2, §6.7
	up(t, small).run(`
		0s > peer DATA 3 0/2 BE 100
		0s < SACK 0 w=3900 [3-3]
		0s > peer DATA 6 0/5 BE 100 + DATA 5 0/4 BE 100 + DATA 3 0/2 BE 100
		0s < SACK 0 w=3700 [3-3] [5-6] dup 3
		0s > peer DATA 4 0/3 BE 100 + DATA 1 0/0 BE 100
		0s < message
		0s < SACK 1 w=3500 [2-5]
		0s > peer DATA 2 0/1 BE 100
		0s < SACK 6 w=3400
		0s > peer DATA 2 0/1 BE 100
		0s < SACK 6 w=3400 dup 2
		0s > peer DATA 20000 0/9 BE 100  # too far ahead
		0s < SACK 6 w=3400`)
}

func TestStreamsDoNotHoldEachOtherUp(t *testing.T) { // §6.6, §6.9
	up(t, small).run(`
		0s > peer DATA 2 0/1 BE second + DATA 3 1/0 BE other + DATA 4 0/7 BEU loose + DATA 7 2/0 E c + DATA 5 2/0 B a
		0s < message
		0s < SACK 0 w=3840 [2-5] [7-7]
		0s > read
		0s < read 1: other
		0s < read 0: loose
		0s > peer DATA 6 2/0 - b + DATA 1 0/0 BE first
		0s < message
		0s < SACK 7 w=3840
		0s > read
		0s < read 2: abc
		0s < read 0: first
		0s < read 0: second`)
}

func TestInvalidStream(t *testing.T) { // §6.5
	up(t, small).run(`
		0s > peer DATA 1 4/0 BE x
		0s < ERROR 00010008 00040000
		0s < SACK 1 w=4000`)
}

func TestWindowClosesUntilTheUserReads(t *testing.T) { // §6.2
	up(t, small).run(`
		0s > peer DATA 1 0/0 BE 2000 + DATA 2 0/1 BE 1500
		0s < message
		0s < SACK 2 w=0  # 500 would be silly
		0s > peer DATA 3 0/2 BEI 500
		0s < SACK 3 w=0
		0s > peer DATA 4 0/3 BE 1
		0s < SACK 3 w=0
		9s > read
		9s < SACK 3 w=2000
		9s < read 0: 2000
		9s < SACK 3 w=3500
		9s < read 0: 1500
		9s < read 0: 500`)
}

func TestFullBufferStillFillsItsGaps(t *testing.T) {
	up(t, small).run(`
		0s > peer DATA 6 0/4 BE 2000 + DATA 7 0/5 BE 2000 + DATA 8 0/6 BE 2000
		0s < SACK 0 w=0 [6-7]
		0s > peer DATA 5 0/3 BE 2000 + DATA 4 0/2 BE 2000 + DATA 3 0/1 BE 2000  # up to twice the buffer
		0s < SACK 0 w=0 [4-7]
		0s > peer DATA 1 0/0 B 1000 + DATA 2 0/0 E 1000 + DATA 3 0/1 BE 2000    # and one message more
		0s < message
		0s < SACK 2 w=0 [2-5]
		0s > read
		0s < read 0: 2000
		0s > peer DATA 3 0/1 BE 2000
		0s < message
		0s < SACK 7 w=0`)
}

func TestFloodOfTinyChunksIsBounded(t *testing.T) {
	for name, c := range map[string]struct{ first, format, closed string }{
		"unread":     {"BEU", "DATA %d 0/0 BEU x", ""},
		"with a gap": {"B", "DATA %d0 0/0 - x", ""},
		"endless":    {"B", "DATA %d 0/0 - x", "sctp: DATA: a message is longer than 65536 octets or 16383 fragments"},
	} {
		l := up(t, Options{ReceiveBuffer: 1})
		l.quietly("DATA 1 0/0 " + c.first + " x")
		l.mute = true
		var err error
		for tsn := 2; tsn < 2*maxSpan && err == nil; tsn++ {
			err = l.peer(fmt.Sprintf(c.format, tsn))
		}
		checkInvariants(t, l.e)
		if (err != nil || c.closed != "") && fmt.Sprint(err) != c.closed {
			t.Errorf("%s: %v", name, err)
		}
		if l.a.in.charged > l.e.cfg.ReceiveBuffer+minCharge || len(l.last) > l.e.cfg.MTU {
			t.Errorf("%s: %d octets charged, and a SACK of %d", name, l.a.in.charged, len(l.last))
		}
	}
}

func TestBrokenDataAborts(t *testing.T) {
	const fragments = "sctp: DATA: the fragments on stream 0 do not make a message"
	for packet, c := range map[string]struct{ cause, err string }{
		"DATA 1 0/0 BE 0":                      {"00090008 00000001", "sctp: DATA: is empty"},
		"DATA 1 0/0 B 2000 + DATA 2 0/0 - 501": {"00040004", "sctp: DATA: a message is longer than 2500 octets or 16383 fragments"},
		"DATA 1 0/0 E x":                       {"", fragments},
		"DATA 1 0/0 B x + DATA 2 1/0 E x":      {"", fragments},
		"DATA 1 0/0 B x + DATA 2 0/0 B x":      {"", fragments},
		"DATA 1 0/1 BE x":                      {"", "sctp: SSN: 1 on stream 0, where 0 is next"},
		"SACK 1 9999":                          {"", "sctp: Cumulative TSN Ack: covers DATA that was never sent"},
		"RAW 03000010 7FFFFFFF 00*4 0001 0000": {"", "sctp: SACK: 1 gaps and 0 duplicates do not fit in 16 octets"},
	} {
		if c.cause == "" {
			c.cause = fmt.Sprintf("000D %q", c.err)
		}
		up(t, small).run(fmt.Sprintf(`
			0s > peer %s
			0s < ABORT %s
			0s < closed: sctp: the peer broke the protocol: %s
			0s < error: %[3]s`, packet, c.cause, c.err))
	}
}
