package journal

import (
	"time"

	"github.com/spbridge/spbridge/appath"
)

// Outcome is how a transaction ended: the name of a bridge.Outcome, or one of those below.
type Outcome string

// The outcomes that the bridge has no name for.
const (
	Open         Outcome = ""
	Interrupted  Outcome = "interrupted"   // the gateway ended before the transaction did
	NotForwarded Outcome = "not forwarded" // the journal could not take the request in time
)

// Entry is one transaction.
type Entry struct {
	ID      int64 // rises with each entry
	Started time.Time
	Ended   time.Time // zero while it is open, and if it was interrupted

	Peer      string // a terminal or a legacy NSP
	Inbound   bool   // the SS7 side began it, and the request went to the peer
	Path      uint8
	Counter   uint8
	Type      appath.Type
	UserClass uint8
	Request   []byte
	Repeats   int64 // the earlier entry that this is a retransmission of, or zero

	TransactionID string // TCAP's, in hex, if a dialogue was opened
	Outcome       Outcome
	Cause         string // of a failure
	InDoubt       bool   // it was forwarded, and nothing says whether it was performed
	Answered      bool   // it has a Response, though that may be empty
	Late          bool   // the one who asked had moved on, so the response went to no one
	Response      []byte
}
