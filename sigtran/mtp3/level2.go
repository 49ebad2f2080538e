package mtp3

import "time"

// Level2 is a signalling link as level 3 uses it (Q.704 §3.3, §5.4). Its answers come as Indications, which
// none of these methods gives before it has returned.
type Level2 interface {
	// Start aligns the link. InService or OutOfService follows.
	Start(now time.Time, emergency bool)
	// Stop takes it out of service, and keeps what can be retrieved until the next Start.
	Stop(now time.Time)
	// Send queues a copy of a message: its SIO and its SIF. An error means that it was not taken.
	Send(now time.Time, message []byte, priority uint8) error
	// RetrieveBSNT asks a link that is out of service for the number of the last message that it accepted.
	RetrieveBSNT(now time.Time)
	// Retrieve asks such a link for the messages after number fsnc or, if that is negative, for those that
	// were never sent. Each comes as Retrieved, and RetrievalComplete follows.
	Retrieve(now time.Time, fsnc int32)
}

// IndicationKind tells a link's indications apart.
type IndicationKind uint8

// The indications.
const (
	InService         IndicationKind = iota + 1
	OutOfService                     // because of Err
	Received                         // a Message
	BSNT                             // the Number asked for, or Err if it cannot be had
	Retrieved                        // a Message
	RetrievalComplete                // with Err if messages may be missing
	RemoteOutage                     // the peer's processor
	RemoteRecovered
	LinkCongestion // at level Number; zero ends it
)

// Indication is what a Level2 tells level 3.
type Indication struct {
	Kind     IndicationKind
	Message  []byte // the SIO and the SIF, which must not be kept
	Priority uint8
	Number   uint32
	Err      error
}
