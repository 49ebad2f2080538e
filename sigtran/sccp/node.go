package sccp

import (
	"cmp"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

const (
	maxSegments    = 16 // Q.714 §4.1.1.1.2
	maxHops        = 15 // Q.713 §3.18
	returnPriority = 1  // NTT's ASE annex, §7.2

	defaultReassembly      = 10 * time.Second // T(reassembly)
	defaultMaxReassemblies = 4096             // our own limit, which holds 16 MiB at most
	defaultStatusTest      = 10 * time.Second // T(stat.info)
)

// Config is what a Node needs from its owner.
type Config struct {
	Variant    mtp3.Variant
	PointCode  mtp3.PointCode
	Network    uint8   // the network indicator
	Subsystems []uint8 // those that have a user here

	// Translations are the rules for global titles. A node that is called by a title of its own needs one
	// that leads to its own point code.
	Translations []Translation

	// Manage starts the procedures of SCCP management, which JT-Q714 leaves out: status tests, and telling
	// others of our subsystems. Without it, those of others are still answered.
	Manage    bool
	Concerned []mtp3.PointCode // told when a subsystem's state changes, if Manage
	// StatusTest is T(stat.info), the time between tests of a prohibited subsystem; 10 s if zero. Without
	// Manage, the subsystem is tried again after that time.
	StatusTest time.Duration

	Reassembly      time.Duration // for all segments of a message; 10 s if zero
	MaxReassemblies int           // at one time; 4,096 if zero

	// Send is the MTP-TRANSFER request. It must not keep the data or call the Node. Its error is an
	// MTP failure, unless it is a [*DeliveryError], and must mean that the message has not left.
	Send func(now time.Time, t mtp3.Transfer) error
	// Notify tells the user what happened. It may call the Node, but must not keep the event's data.
	// What it returns for a message is returned by Receive.
	Notify func(now time.Time, e Event) error
}

// Unitdata is the N-UNITDATA primitive.
type Unitdata struct {
	Called, Calling Address
	InSequence      bool // protocol class 1: messages with the same SLS stay in order
	ReturnOnError   bool
	SLS             uint8
	Priority        uint8
	Reassembled     bool // it arrived in segments, the first of them as an EventSegment
	Data            []byte
}

// EventKind tells events apart.
type EventKind uint8

// The events.
const (
	EventUnitdata  EventKind = iota + 1 // N-UNITDATA
	EventNotice                         // N-NOTICE: our Unitdata, or its first segment, came back with a Cause
	EventSegment                        // the Unitdata is the first segment of a message that is being reassembled
	EventDiscarded                      // the Unitdata's other segments did not come in time, or its local user objected, as Err says
	EventState                          // N-STATE: the Entity has become Allowed, or ceased to be; subsystem 1 stands for its whole point
)

// Event is something that the user of a Node needs to know.
type Event struct {
	Kind     EventKind
	Unitdata Unitdata
	Cause    ReturnCause
	Entity   Entity
	Allowed  bool
	Err      error
}

// Entity is a subsystem at a signalling point (Q.714 §2.4.2.2).
type Entity struct {
	PointCode mtp3.PointCode
	SSN       uint8
}

// Node is the SCCP of a signalling point, which may be an end point, a relay or both. It is not safe for
// concurrent use.
type Node struct {
	cfg         Config
	translators translators
	scratch     []byte
	reference   uint32

	deferred   []Event // for local users, from Send
	deferredAt time.Time

	reassemblies map[reassemblyKey]*reassembly
	timers       deadline.Queue[*reassembly]
	trains       map[reassemblyKey]*train
	trainTimers  deadline.Queue[*train]

	subsystems map[uint8]*subsystem
	network    network
}

// NewNode returns a node.
func NewNode(cfg Config) *Node {
	if cfg.Notify == nil {
		cfg.Notify = func(time.Time, Event) error { return nil }
	}
	n := &Node{
		cfg: cfg, network: network{points: map[mtp3.PointCode]*point{}},
		reassemblies: map[reassemblyKey]*reassembly{}, trains: map[reassemblyKey]*train{}, subsystems: map[uint8]*subsystem{},
	}
	for _, ssn := range cfg.Subsystems {
		n.subsystems[ssn] = &subsystem{}
	}
	n.Reconfigure(cfg)
	return n
}

// Reconfigure takes new translations, management settings, timers and limits from cfg, and ignores its other
// fields. Reassemblies, and what is known of other points, are kept.
func (n *Node) Reconfigure(cfg Config) {
	c := &n.cfg
	c.Translations, c.Manage, c.Concerned = cfg.Translations, cfg.Manage, cfg.Concerned
	c.StatusTest = cmp.Or(cfg.StatusTest, defaultStatusTest)
	c.Reassembly = cmp.Or(cfg.Reassembly, defaultReassembly)
	c.MaxReassemblies = cmp.Or(cfg.MaxReassemblies, defaultMaxReassemblies)
	n.translators = newTranslators(c.Translations)
	n.network.configure(c)
}

// Send is the N-UNITDATA request. It sends a UDT if that fits, or else XUDT segments. Its error is a
// [*DeliveryError]. It never calls Notify: a message for a local subsystem waits for Advance.
func (n *Node) Send(now time.Time, u Unitdata) error {
	m := Message{
		Type: UDT, InSequence: u.InSequence, ReturnOnError: u.ReturnOnError, Hops: maxHops,
		Called: u.Called, Calling: u.Calling, Data: u.Data,
	}
	return n.originate(now, &m, u.Priority, u.SLS)
}

// Receive handles an MTP-TRANSFER indication. An error says why the message was not delivered, or what
// its user found wrong with it; it has then been returned, if it asked for that.
func (n *Node) Receive(now time.Time, t mtp3.Transfer) error {
	if t.Service != mtp3.SCCP {
		return layer.Errorf("service indicator", "%d is for another user part", t.Service)
	}
	if t.DPC != n.cfg.PointCode {
		return layer.Errorf("DPC", "%d, but this node is %d", t.DPC, n.cfg.PointCode)
	}
	m, err := parse(t.Data, n.cfg.Variant)
	if err != nil {
		n.refuseConnection(now, t)
		return err
	}
	if m.Calling.heardFrom(t.OPC); m.Called.RouteOnTitle {
		return n.relay(now, &m, t)
	}
	return n.accept(now, &m, t)
}

// Deadline returns when Advance is next needed, or the zero time. Every other method may move it.
func (n *Node) Deadline() time.Time {
	return deadline.Earliest(n.deferredAt, n.timers.Next(), n.trainTimers.Next(), n.network.timers.Next())
}

// Advance delivers the messages between local subsystems, and handles the timers that have run out.
func (n *Node) Advance(now time.Time) {
	n.expireReassemblies(now)
	n.expireTrains(now)
	for expire, due := n.network.timers.PopDue(now); due; expire, due = n.network.timers.PopDue(now) {
		expire(now)
	}
	n.deliverDeferred(now)
}
