package m2ua

import (
	"time"

	"github.com/spbridge/spbridge/sigtran/ua"
)

// Config is what a Link needs from its owner.
type Config struct {
	ua.Options        // of which the role and the contexts are the ASP's or SGP's, whatever is set here
	Streams    uint16 // how many the association has outbound; an interface keeps to one

	// Send carries a message to the peer. It must not keep the slice or call the Link.
	Send func(stream uint16, message []byte)
	// Congested, if set, reports whether an ASP's association should be given no more traffic. An SGP
	// cannot heed it, as level 2 has acknowledged what it forwards.
	Congested func() bool
	// Notify tells the owner what happened. It may call the Link.
	Notify func(now time.Time, e Event)
}

// EventKind tells events apart.
type EventKind uint8

// The events.
const (
	EventState   EventKind = iota + 1 // the ASP is in a new State, because of Err if that was not asked for
	EventClosed                       // close the association: after Stop, or because of Err
	EventReport                       // an ASP has a Message that confirms a state, or indicates one or congestion
	EventServer                       // an SGP's server for an Interface is in a new State; Err tells of lost traffic
	EventLost                         // an SGP may have lost traffic for an Interface's link, because of Err
	EventRemoved                      // an SGP has dropped an Interface that was provisioned, and stopped its link
)

// Event is something that the owner of a Link or an SGP needs to know.
type Event struct {
	Kind      EventKind
	State     ua.State
	Interface uint32
	Message   Message
	Err       error
}

// node is an ASP or an SGP, as its links see it.
type node interface {
	// handle takes a message for the interfaces named, which are one or none.
	handle(now time.Time, l *Link, named ua.Words, m Message) error
	// manage takes a message of interface identifier management.
	manage(now time.Time, l *Link, m ua.Message) error
	// follow catches up with the state of a link.
	follow(now time.Time, l *Link)
}

// Link is one end of an association. It serves once, and is not safe for concurrent use.
type Link struct {
	cfg  Config
	node node
	asp  *ua.Link
	out  ua.Builder
	lost bool // the ASP is down, though it did not ask to be
}

// newLink completes the settings that the node has begun.
func newLink(n node, cfg Config, settings ua.Config) *Link {
	l := &Link{cfg: cfg, node: n}
	settings.Name, settings.ByInterface, settings.Streams = "m2ua", true, cfg.Streams
	settings.Send, settings.Deliver = cfg.Send, l.deliver
	settings.Changed = func(now time.Time, s ua.State, cause error) {
		l.lost = s == ua.Down && cause != nil
		n.follow(now, l)
		cfg.Notify(now, Event{Kind: EventState, State: s, Err: cause})
	}
	settings.Closed = func(now time.Time, cause error) { cfg.Notify(now, Event{Kind: EventClosed, Err: cause}) }
	l.asp = ua.NewLink(settings)
	return l
}

// Start makes an ASP come up and go active, and an SGP wait for that.
func (l *Link) Start(now time.Time) { l.asp.Start(now) }

// Quiesce asks the peer to send no more traffic, and still admits what is on its way. Stop should follow
// after a round trip.
func (l *Link) Quiesce(now time.Time) {
	l.asp.Quiesce(now)
	l.node.follow(now, l)
}

// Stop takes the ASP down. EventClosed follows, at the latest after T(ack).
func (l *Link) Stop(now time.Time) {
	l.asp.Stop(now)
	l.node.follow(now, l)
}

// Abort says that the association is lost, which the ASP or SGP must learn. EventClosed follows at once.
func (l *Link) Abort(now time.Time, cause error) { l.asp.Abort(now, cause) }

// State returns the state of the ASP, which is active if it is so for any interface.
func (l *Link) State() ua.State { return l.asp.State() }

// Awaited returns the request of our own ASP that the peer has not granted yet, or zero.
func (l *Link) Awaited() ua.Type { return l.asp.Awaited() }

// Standby reports whether another ASP has taken traffic over from ours, which waits to be needed again.
func (l *Link) Standby() bool { return l.asp.Standby() }

// Deactivate withdraws our ASP from some interfaces, or from all if none is given. One that was registered
// goes by the number that the gateway gave it.
func (l *Link) Deactivate(now time.Time, interfaces ...uint32) {
	l.asp.Deactivate(now, interfaces...)
	l.node.follow(now, l)
}

// Activate undoes Deactivate, or takes back traffic that another ASP took over.
func (l *Link) Activate(now time.Time, interfaces ...uint32) {
	l.asp.Activate(now, interfaces...)
	l.node.follow(now, l)
}

// Receive handles a message from the peer. An error says what was wrong with it, or what the peer
// reported; the link has then already reacted.
func (l *Link) Receive(now time.Time, stream uint16, message []byte) error {
	err := l.asp.Receive(now, stream, message)
	if len(message) > 2 && message[2] != Data.Class() { // traffic changes no ASP's state
		l.node.follow(now, l)
	}
	return err
}

// Deadline returns when Advance is next needed, or the zero time. The ASP or SGP has its own.
func (l *Link) Deadline() time.Time { return l.asp.Deadline() }

// Advance handles the timers that have run out.
func (l *Link) Advance(now time.Time) { l.asp.Advance(now) }

func (l *Link) deliver(now time.Time, raw ua.Message) error {
	switch raw.Type.Class() {
	case Data.Class():
		return l.deliverTraffic(now, raw)
	case regRequest.Class():
		if raw.Type < regRequest || raw.Type > deregResponse {
			return undefined(raw.Type)
		}
		return l.node.manage(now, l, raw)
	case ua.ERR.Class():
		return undefined(raw.Type)
	default:
		return ua.UnsupportedClass.Errorf("message class", "%d is not supported", raw.Type.Class())
	}
}

func (l *Link) deliverTraffic(now time.Time, raw ua.Message) error {
	m, err := Parse(raw)
	if err != nil {
		return err
	}
	if len(m.Data) > maxData {
		return ua.InvalidParameterValue.Errorf("Protocol Data", "%d octets, where a signalling link takes %d", len(m.Data), maxData)
	}
	if err := l.asp.Admit(raw); err != nil {
		return err
	}
	named, _ := l.asp.Named(raw) // Admit has checked them
	if len(named) > 4 {
		return ua.UnexpectedParameter.Errorf(ua.TagInterface.String(), "the %v names several", m.Type)
	}
	return l.node.handle(now, l, named, m)
}

// pick returns the interface that a message is for. It need not be named if there is only one.
func pick[T interface{ context() ua.Context }](all []T, named ua.Words) (none T, err error) {
	if named == nil {
		if len(all) == 1 {
			return all[0], nil
		}
		return none, ua.MissingParameter.Errorf(ua.TagInterface.String(), "missing, though there are %d", len(all))
	}
	for _, one := range all {
		if one.context() == some(named.First()) {
			return one, nil
		}
	}
	return none, ua.InvalidInterface.Errorf(ua.TagInterface.String(), "%d is not in use", named.First())
}

func otherRole(t ua.Type) error {
	return ua.UnexpectedMessage.Errorf("message type", "%v is for the other role; are both ends set to the same one?", t)
}

func notInTTC(what string) error {
	return ua.UnexpectedMessage.Errorf("message type", "TTC has no %s; are both ends set to the same variant?", what)
}
