package m2ua

import (
	"fmt"

	"github.com/spbridge/spbridge/sigtran/ua"
)

// What IANA has assigned to M2UA.
const (
	PayloadProtocol = 2
	Port            = 2904
)

// The MTP2 user adaptation messages (§3.1.4).
const (
	Data ua.Type = 0x0601 + iota
	EstablishRequest
	EstablishConfirm
	ReleaseRequest
	ReleaseConfirm
	ReleaseIndication
	StateRequest
	StateConfirm
	StateIndication
	RetrievalRequest
	RetrievalConfirm
	RetrievalIndication
	RetrievalComplete
	CongestionIndication
	DataAck
)

// The messages of interface identifier management.
const (
	regRequest ua.Type = 0x0A01 + iota
	regResponse
	deregRequest
	deregResponse
)

// The parameters (§3.1.6).
const (
	tagData ua.Tag = 0x0300 + iota
	tagDataTTC
	tagState
	tagEvent
	tagCongestion
	tagDiscard
	tagAction
	tagSequence
	tagResult
	tagLinkKey
	tagLocalKey
	tagTerminal
	tagDataLink
	tagRegResult
	tagRegStatus
	tagDeregResult
	tagDeregStatus
)

// State is what a State Request asks of a link (§3.3.1.5).
type State uint32

// The requests.
const (
	SetOutage State = iota // of the local processor
	ClearOutage
	SetEmergency
	ClearEmergency
	FlushBuffers
	Continue
	ClearRetransmitBuffer
	Audit
	CongestionClear
	CongestionAccept
	CongestionDiscard
)

func (s State) String() string {
	return nameOf(uint32(s), "set processor outage", "clear processor outage", "set emergency", "clear emergency", "flush buffers",
		"continue", "clear retransmit buffer", "audit", "congestion clear", "congestion accept", "congestion discard")
}

// inTTC reports whether TTC's MTP2 has the procedure.
func (s State) inTTC() bool { return s > Continue }

// Outage is the event of a State Indication (§3.3.1.7).
type Outage uint32

// The events.
const (
	RemoteOutage Outage = iota + 1
	RemoteRecovered
	LocalOutage
	LocalRecovered
)

func (o Outage) String() string {
	return nameOf(uint32(o), "0", "remote processor outage", "remote processor recovered", "local processor outage", "local processor recovered")
}

// Action is what a Retrieval Request asks for (§3.3.1.9).
type Action uint32

// The actions.
const (
	RetrieveBSN Action = iota + 1
	RetrieveMessages
)

func (a Action) String() string { return nameOf(uint32(a), "0", "BSN", "messages") }

func nameOf(n uint32, names ...string) string {
	if n < uint32(len(names)) {
		return names[n]
	}
	return fmt.Sprint(n)
}
