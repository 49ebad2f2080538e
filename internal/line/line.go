// Package line puts X.25 calls on what carries them: TCP connections with XOT, a LAPB link on a serial
// port, a terminal server or a synchronous card, or the D channels of a signalling gateway.
package line

import (
	"net/netip"
	"time"

	"github.com/spbridge/spbridge/devices"
	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/status"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/x25"
	"github.com/spbridge/spbridge/x25/lapb"
)

// ackDelay lets a quick response carry the acknowledgement of its request.
const ackDelay = 50 * time.Millisecond

// Type is what carries a line.
type Type uint8

// The types.
const (
	XOT       Type = iota
	Serial         // start-stop HDLC on a port
	SerialTCP      // the same through a terminal server
	Sync           // a synchronous card
	IUA            // D channels behind a signalling gateway
)

// Types holds the types by the names that users give them.
var Types = map[string]Type{"xot": XOT, "serial": Serial, "serial-tcp": SerialTCP, "sync": Sync, "iua": IUA}

func (t Type) String() string { return [...]string{"xot", "serial", "serial-tcp", "sync", "iua"}[t] }

// Config describes a line.
type Config struct {
	Name      string
	Type      Type
	Profile   x25.Profile
	Modulo128 bool // of packets; an XOT caller brings its own
	Circuits  []Circuit

	// A line over IP has one of these two.
	Listen, Connect string
	Allow           transport.Allow

	// For XOT.
	CallTimeout time.Duration // for a new connection to place its call
	MaxPending  int           // connections that have no call, yet or any more

	// For the others.
	Port      devices.Serial // its Baud also sets the default T1
	Interface string         // of a synchronous card, in place of Port.Path
	LAPB      lapb.Options
	Channels  x25.Channels
	Address   x25.Address // stands in for a calling address that is left out, as a network's would
	Reopen    time.Duration

	IUA Backhaul
}

// Circuit is a permanent circuit.
type Circuit struct {
	x25.Permanent
	Interface string          // what an XOT set-up calls the end that responds
	Allow     transport.Allow // where that may come from
}

// Defaults returns the settings of a line at the network's end, or at a terminal's.
func Defaults(t Type, terminal bool) Config {
	c := Config{
		Type: t, Profile: x25.NSP(), CallTimeout: 10 * time.Second, MaxPending: 1024,
		Port: devices.Serial{Baud: 9600}, LAPB: lapb.Options{DTE: terminal}, Reopen: time.Second,
		Channels: x25.Channels{TwoWay: x25.Range{First: 1, Last: x25.MaxChannel}},
	}
	if t == IUA {
		c.IUA = DefaultBackhaul()
	}
	if terminal {
		c.Profile = x25.NSSP()
	}
	return c
}

// Line is an open line. Its methods are for use within a turn of the loop.
type Line interface {
	// Dial places a call, and tells done in a later turn: of the call, or of why there is none.
	Dial(setup x25.Setup, user User, done func(now time.Time, c *Call, err error)) (cancel func())
	// Addr returns where the line listens, if it does.
	Addr() netip.AddrPort
	Condition() status.Condition
	// Takes reports whether the line can go on with other settings, which Update then gives it.
	Takes(cfg *Config) bool
	Update(cfg *Config)
	// Rest tells the line that no calls are placed on it, so what it learnt from the last is out of date.
	Rest(now time.Time)
	// Deafen makes the line take no more connections.
	Deafen(now time.Time)
	// Stop closes the line once the clears that were sent have been confirmed, or have had their time.
	Stop(now time.Time)
	Stopped() bool
}

// stopTimeout is how long each step of a Stop waits for the peer.
const stopTimeout = time.Second

// Admit decides on an incoming call, or on a permanent circuit that has come up. It either accepts the
// call and sets its User, or clears it.
type Admit func(now time.Time, c *Call) (accepted bool)

// Host is what lines run on.
type Host struct {
	Loop    *loop.Loop
	Network transport.Network
	Log     *report.Log
}

// Open starts a line. A device or a peer that is not there is no error: it is tried until it is.
func (h Host) Open(cfg Config, admit Admit) (Line, error) {
	switch cfg.Type {
	case XOT:
		return h.openXOT(cfg, admit)
	case IUA:
		return h.openIUA(cfg, admit)
	default:
		return h.openLink(cfg, admit)
	}
}

// User is the layer above a call.
type User interface {
	Notify(now time.Time, c *Call, e x25.Event)
	// Fault reports bad input, to which the call has already reacted.
	Fault(now time.Time, c *Call, err error)
}

// Call is a virtual call or a permanent circuit on a line.
type Call struct {
	*x25.Call
	Line    string
	Peer    netip.AddrPort // if the line is over IP
	Calling x25.Address
	User    User
	ID      uint64    // for the owner to set
	Since   time.Time // likewise

	queued uint64 // all that has ever been in the backlog
}

// Post sends a message, and returns how far Delivered must get for the peer to have it.
func (c *Call) Post(now time.Time, message []byte) (end uint64, err error) {
	before := c.Backlog()
	err = c.Send(now, message)
	c.queued += uint64(c.Backlog() - before)
	return c.queued, err
}

// Delivered returns how much of what was posted is no longer on its way.
func (c *Call) Delivered() uint64 { return c.queued - uint64(c.Backlog()) }

func (c *Call) notify(now time.Time, e x25.Event) {
	if c.User != nil {
		c.User.Notify(now, c, e)
	}
}
