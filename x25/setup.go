package x25

import (
	"bytes"
	"cmp"
	"time"
)

// The standard flow control parameters, toward which every negotiation moves (§6.12).
const (
	standardPacketSize = 128
	standardWindow     = 2
)

// Setup is what a Call Request carries.
type Setup struct {
	Called, Calling Address
	Facilities      Facilities
	UserData        []byte
	D               bool // the caller means to use the D bit (§4.3.3)
}

// sizes are the agreed flow control parameters, seen from our end.
type sizes struct {
	sendPacket, receivePacket int
	sendWindow, receiveWindow int
}

// Setup returns the call's addresses and user data, and once it is up, the agreed facilities.
func (c *Call) Setup() Setup { return c.setup }

// Place sends a Call Request. It always states packet and window size: the profile's unless s has them.
func (c *Call) Place(now time.Time, s Setup) error {
	if c.state != ready {
		return ErrState
	}
	if len(s.UserData) > s.Facilities.userDataLimit() {
		return ErrTooLong
	}
	c.fillSizes(&s.Facilities, c.cfg.Profile.PacketSize, c.cfg.Profile.Window)
	field := s.Facilities.Append(nil)
	if _, err := c.parseFacilities(field); err != nil {
		return err
	}
	s.D = s.D || c.cfg.Profile.SetsD
	c.setup = s
	c.enter(now, calling)
	c.send(&Packet{Type: CallRequest, D: s.D, Called: s.Called, Calling: s.Calling, Facilities: field, Data: s.UserData})
	return nil
}

// Accept answers an incoming call. On an Interface, a size that the caller left out is the line's default,
// and goes unsaid. Otherwise the answer states both, as RFC 1613 §6.1 requires.
func (c *Call) Accept(now time.Time) error {
	if c.state != called {
		return ErrState
	}
	f, profile := &c.setup.Facilities, &c.cfg.Profile
	if c.gate == nil {
		c.fillSizes(f, profile.PacketSize, profile.Window)
	}
	f.PacketSize = f.PacketSize.atMost(max(profile.PacketSize, standardPacketSize))
	f.Window = f.Window.atMost(max(profile.Window, standardWindow))
	answer := Facilities{PacketSize: f.PacketSize, Window: f.Window}
	c.fillSizes(f, cmp.Or(profile.DefaultPacketSize, standardPacketSize), cmp.Or(profile.DefaultWindow, standardWindow))
	c.sizes = sizes{f.PacketSize.FromCalled, f.PacketSize.FromCalling, f.Window.FromCalled, f.Window.FromCalling}
	c.enter(now, connected)
	c.send(&Packet{Type: CallAccepted, D: c.setup.D, Facilities: answer.Append(nil)})
	return nil
}

func (c *Call) receiveInSetup(now time.Time, p *Packet) error {
	switch {
	case c.state == ready && p.Type == CallRequest:
		return c.receiveCall(now, p)
	case c.state == calling && p.Type == CallAccepted:
		return c.receiveAccepted(now, p)
	default:
		return fault(InvalidInP1+Diagnostic(c.state), "packet type", "%v before the call is up", p.Type)
	}
}

func (c *Call) receiveCall(now time.Time, p *Packet) error {
	f, err := c.parseFacilities(p.Facilities)
	switch {
	case err != nil:
		return err
	case len(p.Data) > f.userDataLimit():
		return fault(PacketTooLong, "call user data", "%d octets without fast select", len(p.Data))
	case f.RestrictedResponse:
		return fault(FacilityNotAllowed, "fast select", "the caller forbids accepting the call")
	}
	c.setup = Setup{Called: p.Called, Calling: p.Calling, Facilities: f, UserData: bytes.Clone(p.Data), D: p.D}
	c.enter(now, called)
	c.cfg.Notify(now, Event{Kind: EventIncoming})
	return nil
}

func (c *Call) receiveAccepted(now time.Time, p *Packet) error {
	answer, err := c.parseFacilities(p.Facilities)
	if err != nil {
		return err
	}
	f := &c.setup.Facilities
	if f.RestrictedResponse {
		return fault(IncompatibleFacility, "packet type", "Call Accepted, though the response was restricted")
	}
	if !f.PacketSize.settle(answer.PacketSize, standardPacketSize) {
		return fault(FacilityNotAllowed, "packet size", "%v is no valid answer to %v", answer.PacketSize, f.PacketSize)
	}
	if !f.Window.settle(answer.Window, standardWindow) {
		return fault(FacilityNotAllowed, "window size", "%v is no valid answer to %v", answer.Window, f.Window)
	}
	c.sizes = sizes{f.PacketSize.FromCalling, f.PacketSize.FromCalled, f.Window.FromCalling, f.Window.FromCalled}
	c.enter(now, connected)
	c.cfg.Notify(now, Event{Kind: EventConnected, Data: p.Data})
	return nil
}

func (c *Call) parseFacilities(field []byte) (Facilities, error) {
	f, err := ParseFacilities(field)
	if w := max(f.Window.FromCalled, f.Window.FromCalling); err == nil && w >= c.modulo() {
		err = fault(FacilityNotAllowed, "window size", "%d is too large for modulo %d", w, c.modulo())
	}
	return f, err
}

func (c *Call) fillSizes(f *Facilities, size, window int) {
	if f.PacketSize == (Pair{}) {
		f.PacketSize = Pair{size, size}
	}
	if window = min(window, c.modulo()-1); f.Window == (Pair{}) {
		f.Window = Pair{window, window}
	}
}

func (f Facilities) userDataLimit() int {
	if f.FastSelect {
		return maxFastSelectData
	}
	return maxCallData
}

func (p Pair) atMost(limit int) Pair {
	return Pair{min(p.FromCalled, limit), min(p.FromCalling, limit)}
}

// settle takes the peer's answer if it lies between what was asked and the standard value (table 6-3).
func (p *Pair) settle(answer Pair, standard int) bool {
	if answer == (Pair{}) {
		return true
	}
	between := func(got, asked int) bool { return min(asked, standard) <= got && got <= max(asked, standard) }
	if !between(answer.FromCalled, p.FromCalled) || !between(answer.FromCalling, p.FromCalling) {
		return false
	}
	*p = answer
	return true
}
