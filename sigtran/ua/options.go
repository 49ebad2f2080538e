package ua

import "time"

// Role is a node's side of an association.
type Role uint8

// The roles. The last three are those of two applications with no gateway between them (§4.3).
const (
	ASP         Role = iota // asks to come up and to go active
	SGP                     // serves an ASP
	IPSP                    // single exchange: asks, though the peer's asking does as well
	PassiveIPSP             // single exchange: waits for the peer to ask
	DoubleIPSP              // double exchange: each side asks for the traffic that it receives
)

func (r Role) asks() bool   { return r != SGP }
func (r Role) serves() bool { return r != ASP }
func (r Role) single() bool { return r == IPSP || r == PassiveIPSP }

// State is the state of an ASP (§4.3.1) or of an application server (§4.3.2).
type State uint8

// The states.
const (
	Down State = iota
	Inactive
	Active
	Pending // a server has lost its last active ASP, and T(r) runs
)

func (s State) String() string { return [...]string{"down", "inactive", "active", "pending"}[s] }

// Context names an application server: it is a routing context or an interface identifier, or none.
type Context = Optional

// Options are the settings that the user of an adaptation layer chooses.
type Options struct {
	Role Role
	// Context is the one to ask for, or to serve. A server without one takes the ASP's own.
	Context      Context
	MoreContexts []uint32 // on the same association
	TrafficMode  TrafficMode
	ASPID        Optional      // sent in ASPUP
	Ack          time.Duration // T(ack); 2 s if zero
	Heartbeat    time.Duration // T(beat); none are sent if zero
	Recovery     time.Duration // T(r); if zero, no traffic waits for an ASP
	Info         string        // the INFO String of ASPUP and its acknowledgement, cut to 255 octets
	Ranges       bool          // send consecutive interface identifiers as ranges (RFC 3331 §3.3.2.7)
}

// Contexts returns Context, even if it is none, and then MoreContexts.
func (o Options) Contexts() []Context {
	all := []Context{o.Context}
	for _, id := range o.MoreContexts {
		all = append(all, Context{id, true})
	}
	return all
}

// Config is what a Link needs from the adaptation layer that owns it.
type Config struct {
	Options
	Name          string // of the layer, for errors
	ByInterface   bool   // contexts are interface identifiers, as in M2UA and IUA
	AppearanceTag Tag    // the layer's Network Appearance parameter, if it has one
	Streams       uint16 // how many the association has outbound; 0 or 1 over TCP
	Pool          *Pool  // the servers that the peer may be an ASP of; every role but ASP needs one

	// Names holds the text, of at most 255 octets, of the interfaces that go by text on the wire (RFC 3331
	// §3.2). Their numbers are then ours alone. An ASP names all or none, as one message cannot have both.
	Names map[uint32]string

	// Send carries a message to the peer. It must not keep the slice or call the Link.
	Send func(stream uint16, message []byte)
	// Congested, if set, reports whether the association should be given no more traffic.
	Congested func() bool
	// Deliver handles a message of a class that is the layer's own. An error made by [ErrorCode.Errorf]
	// is reported to the peer.
	Deliver func(now time.Time, m Message) error
	// Changed reports the ASP's new state, and why if the change was not asked for.
	Changed func(now time.Time, s State, cause error)
	// Closed asks for the association to be closed: after Stop, or because of cause.
	Closed func(now time.Time, cause error)

	// Register, if set, sends the layer's request for contexts, which take the place of those in Options.
	// It is called once the ASP is up, and then every T(ack) until [Link.Registered]. Deregister gives them
	// back during Stop, and is followed by [Link.Deregistered].
	Register, Deregister func()
}
