package sccp

import (
	"cmp"
	"math"
	"slices"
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
)

// Config is what a Node needs from its owner.
type Config struct {
	Variant    mtp3.Variant
	PointCode  mtp3.PointCode
	Network    uint8   // the network indicator
	Subsystems []uint8 // those that have a user here

	Reassembly      time.Duration // for all segments of a message; 10 s if zero
	MaxReassemblies int           // at one time; 4,096 if zero

	// Send is the MTP-TRANSFER request. It must not keep the data or call the Node.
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
	EventDiscarded                      // the Unitdata's other segments did not come in time, as Err says
)

// Event is something that the user of a Node needs to know.
type Event struct {
	Kind     EventKind
	Unitdata Unitdata
	Cause    ReturnCause
	Err      error
}

// Node is the SCCP of a signalling end point. It is not safe for concurrent use.
type Node struct {
	cfg       Config
	scratch   []byte
	reference uint32

	reassemblies map[reassemblyKey]*reassembly
	timers       deadline.Queue[*reassembly]
}

// NewNode returns a node.
func NewNode(cfg Config) *Node {
	cfg.Reassembly = cmp.Or(cfg.Reassembly, defaultReassembly)
	cfg.MaxReassemblies = cmp.Or(cfg.MaxReassemblies, defaultMaxReassemblies)
	return &Node{cfg: cfg, reassemblies: map[reassemblyKey]*reassembly{}}
}

// Send sends u to the point code of its called address: as a UDT if that fits, or else in XUDT segments.
func (n *Node) Send(now time.Time, u Unitdata) error {
	m := Message{Type: UDT, InSequence: u.InSequence, ReturnOnError: u.ReturnOnError, Called: u.Called, Calling: u.Calling}
	if len(u.Data) <= n.room(m) {
		m.Data = u.Data
		return n.transfer(now, &m, u.Priority, u.SLS)
	}
	// Q.714 §4.1.1.1.2: as few segments as possible, and none longer than the first.
	m.Type, m.Hops, m.InSequence, m.Segmented = XUDT, maxHops, true, true
	size := n.room(m)
	if len(u.Data) > size*maxSegments {
		return ErrTooLong
	}
	n.reference++
	m.Segment = Segment{First: true, InSequence: u.InSequence, Remaining: uint8((len(u.Data) - 1) / size), Reference: n.reference}
	for m.Data = range slices.Chunk(u.Data, size) {
		if err := n.transfer(now, &m, u.Priority, u.SLS); err != nil {
			return err
		}
		m.ReturnOnError, m.Segment.First = false, false // only the first tells the user which message came back
		m.Segment.Remaining--
	}
	return nil
}

// room returns how much data fits into a message like m.
func (n *Node) room(m Message) int {
	m.Data = nil
	n.scratch, _ = m.Append(n.scratch[:0])
	return min(n.cfg.Variant.MaxData()-len(n.scratch), math.MaxUint8)
}

func (n *Node) transfer(now time.Time, m *Message, priority, sls uint8) (err error) {
	if n.scratch, err = m.Append(n.scratch[:0]); err != nil {
		return err
	}
	return n.cfg.Send(now, mtp3.Transfer{
		OPC: n.cfg.PointCode, DPC: m.Called.PointCode, Service: mtp3.SCCP, Network: n.cfg.Network,
		Priority: priority, SLS: sls, Data: n.scratch,
	})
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
	m, err := Parse(t.Data, n.cfg.Variant)
	if err != nil {
		return err
	}
	if !m.Calling.HasPointCode { // the answer goes where the message came from (Q.714 §2.7.5)
		m.Calling.PointCode = t.OPC
	}
	switch {
	case m.Type.returned(): // its addresses are those of our message, swapped (Q.714 §4.2)
		u := Unitdata{Called: m.Calling, Calling: m.Called, SLS: t.SLS, Data: m.Data}
		return n.cfg.Notify(now, Event{Kind: EventNotice, Unitdata: u, Cause: m.Cause})
	case m.Called.RouteOnTitle:
		n.giveBack(now, m, t.SLS, NoTranslationForNature)
		return layer.Errorf("called party address", "routed on the title %v, but this node translates none", m.Called.Title.Digits)
	case m.Called.SSN == managementSSN:
		return n.manage(now, &m, t)
	case !slices.Contains(n.cfg.Subsystems, m.Called.SSN):
		n.giveBack(now, m, t.SLS, UnequippedUser)
		return layer.Errorf("called party address", "subsystem %d is not one of %v", m.Called.SSN, n.cfg.Subsystems)
	case m.Segmented:
		return n.reassemble(now, &m, t)
	default:
		return n.deliver(now, EventUnitdata, &m, t)
	}
}

func (n *Node) deliver(now time.Time, kind EventKind, m *Message, t mtp3.Transfer) error {
	return n.cfg.Notify(now, Event{Kind: kind, Unitdata: Unitdata{
		Called: m.Called, Calling: m.Calling, InSequence: m.InSequence, ReturnOnError: m.ReturnOnError,
		SLS: t.SLS, Priority: t.Priority, Reassembled: m.Segment.Remaining > 0, Data: m.Data,
	}})
}

// giveBack is the message return procedure (Q.714 §4.2).
func (n *Node) giveBack(now time.Time, m Message, sls uint8, cause ReturnCause) {
	if !m.ReturnOnError {
		return
	}
	if m.Type == UDT {
		m.Type = UDTS
	} else {
		m.Type = XUDTS
	}
	m.Cause, m.Hops, m.Called, m.Calling = cause, maxHops, m.Calling, m.Called
	m.Data = m.Data[:min(len(m.Data), n.room(m))]
	_ = n.transfer(now, &m, returnPriority, sls) // a return that cannot be sent is discarded
}
