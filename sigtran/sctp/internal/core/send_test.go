package core

import (
	"errors"
	"testing"
	"time"
)

func TestFragmentsAndBundles(t *testing.T) { // §6.9, §6.10
	up(t, Options{}).run(`
		0s > send 10 10 2001 10
		0s < DATA 1 + DATA 2
		0s < DATA 3 B
		0s < DATA 4 -
		0s < DATA 5 E + DATA 6`)
}

func TestQueueRefuses(t *testing.T) {
	l := up(t, Options{MaxMessage: 1000, SendBuffer: 2500})
	if err := l.a.Queue(Message{Stream: 10, Data: []byte{1}}); !errors.Is(err, ErrStream) {
		t.Errorf("stream 10 of 10: %v", err)
	}
	l.run(`
		0s > send 0
		0s < error: sctp: the message is empty
		0s > send 1001
		0s < error: sctp: the message is too long
		0s > send 1000 1000 1000
		0s < DATA 1
		0s < DATA 2 I
		0s < error: sctp: the send buffer is full
		0s > peer SACK 1 9999
		0s < writable`)
	if got := l.a.out.octets; got != 1000 {
		t.Errorf("%d octets buffered", got)
	}
}

func TestRTOAndKarnsRule(t *testing.T) { // §6.3
	up(t, Options{RTOMin: 100 * time.Millisecond, RTOMax: 2 * time.Second}).run(`
		0s    > send 1
		0s    < DATA 1
		0.2s  > peer SACK 1 9999
		0.2s  > rto
		0.2s  < 600ms  # 200 + 4 × 100
		1s    > send 1
		1s    < DATA 2
		1.6s  < DATA 2 I
		2.8s  < DATA 2 I
		4.8s  < DATA 2 I
		4.9s  > peer SACK 2 9999
		4.9s  > rto
		4.9s  < 2s
		5s    > send 1
		5s    < DATA 3
		5.04s > peer SACK 3 9999
		5.04s > rto
		5.04s < 640ms  # 180 + 4 × 115`)
}

func TestTimeoutLeavesOnePacketInFlight(t *testing.T) { // §6.3.2, §6.3.3, §7.2.3
	up(t, Options{RTOMax: time.Second}).run(`
		0s   > send 900 900 900 900
		0s   < DATA 1
		0s   < DATA 2
		0s   < DATA 3
		0s   < DATA 4
		0.5s > peer SACK 1 9999  # restarts the timer
		1.5s < DATA 2 I
		1.5s > cwnd
		1.5s < 1016
		2s   > peer SACK 2 9999
		2s   < DATA 3
		2s   < DATA 4
		2s   > peer SACK 4 9999
		9s   > wait`)
}

func TestSlowStartAndMaxBurst(t *testing.T) { // §7.2.1, §6.1 D
	up(t, Options{}).run(`
		0s > send 14000
		0s < DATA 1 B
		0s < DATA 2 -
		0s < DATA 3 -
		0s < DATA 4 -I
		0s > peer SACK 2 99999
		0s < DATA 5 -
		0s < DATA 6 -
		0s < DATA 7 -I
		0s > peer SACK 7 99999  # six would fit
		0s < DATA 8 -
		0s < DATA 9 -
		0s < DATA 10 -
		0s < DATA 11 -
		0s > peer SACK 11 99999  # the window was not full
		0s < DATA 12 -
		0s < DATA 13 -
		0s < DATA 14 E
		0s > peer SACK 14 99999
		0s > cwnd
		0s < 6096
		5s > send 1
		5s < DATA 15
		5s > cwnd
		5s < 4064`)
}

func TestCongestionAvoidance(t *testing.T) { // §7.2.2
	c := congestion{pmdcs: 1000, cwnd: 5000, ssthresh: 4000}
	for i, step := range []struct{ before, acked, cwnd, partial int }{
		{5000, 2000, 5000, 2000}, {5000, 2000, 5000, 4000}, {5000, 2000, 6000, 1000},
		{5000, 4000, 6000, 5000}, {5000, 4000, 6000, 6000}, {1000, 1000, 6000, 0},
	} {
		c.flight, c.acked = step.before-step.acked, step.acked
		if c.grow(false); c.cwnd != step.cwnd || c.partial != step.partial {
			t.Fatalf("step %d: %+v", i, c)
		}
	}
}

func TestFastRetransmitAndRecovery(t *testing.T) { // §7.2.4
	l := up(t, Options{})
	l.a.paths[0].cwnd, l.a.paths[0].used = 20*1016, l.Now
	l.mute = true
	for range 20 {
		_ = l.a.Send(l.Now, Message{Data: make([]byte, 1000)})
	}
	l.mute = false
	l.run(`
		0.1s > peer SACK 0 99999 2-2
		0.1s > peer SACK 0 99999 2-2  # no news, so no miss
		0.1s > peer SACK 0 99999 2-3
		0.1s > cwnd
		0.1s < 21336
		0.1s > peer SACK 0 99999 2-4
		0.1s < DATA 1                 # although the halved window is full
		0.1s > cwnd
		0.1s < 10668
		0.2s > peer SACK 0 99999 2-4 6-15
		0.2s > peer SACK 0 99999 2-4 6-16
		0.2s > peer SACK 0 99999 2-4 6-20
		0.2s < DATA 5                 # but not 1 again
		0.2s > cwnd
		0.2s < 10668                  # nor a second halving
		1.1s < DATA 1 I`)
	if s := l.a.Stats(); s.FastRetransmits != 2 || s.Retransmissions != 3 || s.Timeouts != 1 {
		t.Errorf("%+v", s)
	}
}

func TestPeerReneges(t *testing.T) { // §6.2.1 D
	up(t, Options{}).run(`
		0s > send 1 1 1
		0s < DATA 1 + DATA 2 + DATA 3
		0s > peer SACK 0 9999 2-3
		1s < DATA 1 I
		1s > peer SACK 1 9999
		1s > peer SACK 0 9999 2-3  # overtaken
		3s < DATA 2 + DATA 3 I`)
}

func TestZeroWindowProbes(t *testing.T) { // §6.1 A
	up(t, Options{AssocMaxRetrans: 1}).run(`
		0s  > send 100
		0s  < DATA 1
		0s  > peer SACK 1 0
		0s  > send 100 100
		0s  < DATA 2 I
		0s  > peer SACK 1 0
		1s  < DATA 2 I
		1s  > peer SACK 1 0
		3s  < DATA 2 I
		3s  > peer SACK 1 0
		7s  < DATA 2 I
		7s  > peer SACK 1 0
		8s  > peer SACK 1 9999
		8s  < DATA 2 + DATA 3
		8s  > cwnd
		8s  < 4064
		8s  > peer SACK 3 0
		8s  > send 100  # probes that draw nothing do count
		8s  < DATA 4
		9s  < DATA 4 I
		11s < ABORT
		11s < closed: sctp: timed out: the peer is unreachable: 2 time-outs in a row, the last for DATA`)
}

func TestLostProbesCountOnlyInARow(t *testing.T) { // §6.1 A, §8.1
	up(t, Options{AssocMaxRetrans: 1, RTOMax: time.Second}).run(`
		0s > peer SACK 0 0
		0s > send 100
		0s < DATA 1
		1s < DATA 1 I
		1s > peer SACK 0 0
		2s < DATA 1
		3s < DATA 1 I
		3s > peer SACK 1 9999`)
}

func TestIdlingSetsTheThreshold(t *testing.T) { // §7.2.1
	c := congestion{pmdcs: 1000, cwnd: 20000, ssthresh: 5000}
	if c.decay(2*time.Second, time.Second); c.cwnd != 5000 || c.ssthresh != 20000 {
		t.Errorf("%+v", c)
	}
}
