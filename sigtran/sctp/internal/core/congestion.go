package core

import "time"

// congestion is the congestion control of one path (§7.2), in octets of whole DATA chunks.
type congestion struct {
	pmdcs          int
	cwnd, ssthresh int
	partial        int // partial_bytes_acked
	flight         int
	acked          int  // by the SACK in hand
	timedOut       bool // so only one packet may be in flight
}

func newCongestion(pmdcs int, ipv4 bool) congestion {
	initial := 4344
	if ipv4 {
		initial = 4404
	}
	return congestion{pmdcs: pmdcs, cwnd: min(4*pmdcs, max(2*pmdcs, initial)), ssthresh: maxBuffer}
}

// open reports whether another packet may go, which may then overrun the window (§6.1 B).
func (c *congestion) open() bool { return c.flight == 0 || c.flight < c.cwnd && !c.timedOut }

// grow accounts for the SACK in hand: slow start (§7.2.1) or congestion avoidance (§7.2.2).
func (c *congestion) grow(recovering bool) {
	filled := c.flight+c.acked >= c.cwnd
	switch {
	case c.acked == 0 || recovering:
	case c.cwnd > c.ssthresh:
		if c.partial += c.acked; !filled {
			c.partial = min(c.partial, c.cwnd)
		} else if c.partial >= c.cwnd {
			c.partial -= c.cwnd
			c.cwnd += c.pmdcs
		}
	case filled:
		c.cwnd += min(c.acked, c.pmdcs)
	}
	if c.acked = 0; c.flight == 0 {
		c.partial = 0
	}
}

// halve answers a loss that SACKs have shown (§7.2.3).
func (c *congestion) halve() {
	c.ssthresh = max(c.cwnd/2, 4*c.pmdcs)
	c.cwnd, c.partial = c.ssthresh, 0
}

// collapse answers a time-out (§7.2.3).
func (c *congestion) collapse() {
	c.halve()
	c.cwnd, c.timedOut = c.pmdcs, true
}

// decay halves the window for each RTO that it went unused (§7.2.1).
func (c *congestion) decay(idle, rto time.Duration) {
	if idle >= rto && c.cwnd > 4*c.pmdcs {
		c.ssthresh = c.cwnd
	}
	for ; idle >= rto && c.cwnd > 4*c.pmdcs; idle -= rto {
		c.cwnd = max(c.cwnd/2, 4*c.pmdcs)
	}
}
