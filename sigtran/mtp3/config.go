package mtp3

import (
	"errors"
	"time"
)

// The timers of Q.704 §16.8 and Q.707 §5.5.
const (
	t1  = 800 * time.Millisecond  // delays a changeover that cannot be agreed
	t2  = 2 * time.Second         // awaits a changeover acknowledgement
	t3  = 800 * time.Millisecond  // delays a diversion to another link set; it is also T6
	t4  = 1200 * time.Millisecond // awaits a changeback acknowledgement; it is also T5
	t10 = 30 * time.Second        // separates route set tests
	t17 = time.Second             // delays the restart of a link

	testTimeout  = 10 * time.Second
	testInterval = 60 * time.Second
)

// Our own times and limits.
const (
	bsntTimeout      = time.Second // short enough for an ECA to beat the peer's T2
	retrievalTimeout = 2 * time.Second
	restartTimeout   = 2 * time.Second // in place of T21, a minute that a peer with no TRA would always cost
	retryInterval    = 20 * time.Millisecond

	maxHeld         = 4096    // messages that wait, beyond which Transfer refuses
	maxRetrieved    = 1 << 16 // the same, beyond which retrieved ones are lost
	maxDestinations = 1024    // those remembered beside the ones that the owner names
	maxSignals      = 256     // level 3's own messages that wait for one link
	maxListed       = 13      // destinations in one TTC message of ours, which then fits the shortest SIF
)

// Why a message was not sent.
var (
	ErrUnavailable = errors.New("mtp3: no route to the destination is available")
	ErrCongested   = errors.New("mtp3: too many messages are waiting for a link")
)

// Config is what a Node needs from its owner.
type Config struct {
	Variant   Variant
	PointCode PointCode
	Network   uint8 // the network indicator of level 3's own messages

	// Routes lead to the points that are not reached by a link set of their own, or stand in for one.
	// Without any, every link set is a route to every point. The last link of a set changes over
	// without loss only if another set is a route to its adjacent point.
	Routes []Route
	// Destinations always get an EventStatus, as adjacent points and those of the Routes do. Others get
	// one only after the network has reported on them.
	Destinations []PointCode
	// Serves are further point codes whose messages are ours, and which seem to lie behind this one.
	Serves []PointCode
	// Users are the user parts that exist here. The default is SCCP alone.
	Users []Service

	// Notify tells the user what happened. It may call the Node, but must not keep the event's data.
	Notify func(now time.Time, e Event)
}

// Elsewhere is the Destination of a default route, which serves every point that has no route of its own.
const Elsewhere = ^PointCode(0)

// Route says that an adjacent point passes messages on to a destination.
type Route struct {
	Destination, Via PointCode
	Priority         uint8 // the lowest is preferred, and equals share the load
}

// LinkConfig places a link in the network.
type LinkConfig struct {
	Adjacent PointCode // links to the same point form a link set
	Code     uint8     // the signalling link code, 0 to 15, on which both ends agree
	Extended bool      // its sequence numbers have 24 bits, as M2PA's do
	Untested bool      // it carries traffic without a link test
}

// EventKind tells events apart.
type EventKind uint8

// The events.
const (
	EventTransfer EventKind = iota + 1 // MTP-TRANSFER
	EventStatus                        // MTP-PAUSE, MTP-RESUME or MTP-STATUS
	EventLink                          // a Link is in a new State, because of Err if it has failed
	EventLost                          // messages were Lost because of Err, or may have been if that is zero
)

// Event is something that the user of a Node needs to know.
type Event struct {
	Kind     EventKind
	Transfer Transfer
	Status   Status
	Link     *Link
	State    LinkState
	Lost     int
	Err      error
}
