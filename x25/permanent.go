package x25

import "time"

// Establish makes a new Call a permanent circuit, which needs no Call Request. EventConnected follows.
// It cannot be cleared: what would clear a call resets it, and Clear ends it without a packet.
func (c *Call) Establish(now time.Time, p Permanent) error {
	if c.state != ready {
		return ErrState
	}
	profile := &c.cfg.Profile
	if profile.Resets = true; profile.Reset == (Timer{}) {
		profile.Reset = CCITT1984().Reset
	}
	c.permanent, c.cfg.Channel, c.sizes = true, p.Channel, sizes{p.PacketSize, p.PacketSize, p.Window, p.Window}
	c.enter(now, connected)
	c.cfg.Notify(now, Event{Kind: EventConnected})
	return nil
}

// Permanent returns the channel of a permanent circuit.
func (c *Call) Permanent() (channel uint16, ok bool) { return c.cfg.Channel, c.permanent }
