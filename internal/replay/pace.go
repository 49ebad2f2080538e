package replay

import "time"

// pace maps a recording's times onto the replay's. A replay that has fallen behind catches up.
type pace struct {
	start       time.Time     // of the replay, once its first order has gone
	elapsed     time.Duration // from then until the present order is due
	last        time.Time     // the latest that was recorded
	steppedBack bool          // the recording's clock did, just before the present order
}

// step moves on to an order that was recorded at this time, or at none.
func (p *pace) step(at time.Time, scale func(time.Duration) time.Duration) {
	if at.IsZero() {
		return
	}
	if p.steppedBack = at.Before(p.last); !p.last.IsZero() && !p.steppedBack {
		p.elapsed += scale(at.Sub(p.last))
	}
	p.last = at
}

func (p *pace) begin(now time.Time) {
	if p.start.IsZero() {
		p.start = now
	}
}

// wait returns how long it is until the present order is due.
func (p *pace) wait(now time.Time) time.Duration {
	if p.start.IsZero() {
		return 0
	}
	return p.start.Add(p.elapsed).Sub(now)
}
