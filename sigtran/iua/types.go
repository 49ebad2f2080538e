package iua

import (
	"fmt"

	"github.com/spbridge/spbridge/sigtran/ua"
)

const (
	// Port is the SCTP port registered for IUA.
	Port = 9900
	// PayloadProtocol is the SCTP payload protocol identifier of IUA.
	PayloadProtocol = 1
)

// The messages of TEI management, which are in the class of ERR (§3.1.2).
const (
	TEIStatusRequest ua.Type = 0x0002 + iota
	TEIStatusConfirm
	TEIStatusIndication
	TEIQueryRequest // is answered with an indication for each TEI of the interface
)

// The messages that carry Q.921's primitives (§3.3.1).
const (
	DataRequest ua.Type = 0x0501 + iota
	DataIndication
	UnitDataRequest
	UnitDataIndication
	EstablishRequest
	EstablishConfirm
	EstablishIndication
	ReleaseRequest
	ReleaseConfirm
	ReleaseIndication
)

// The parameters (§3.1.5).
const (
	tagDLCI         ua.Tag = 0x0005
	tagProtocolData ua.Tag = 0x000E
	tagReason       ua.Tag = 0x000F
	tagTEIStatus    ua.Tag = 0x0010
)

// layouts says which way each message goes, and which parameter follows its header.
var layouts = map[ua.Type]struct {
	name    string
	fromASP bool
	tag     ua.Tag
}{
	TEIStatusRequest:    {"TEI Status Request", true, 0},
	TEIStatusConfirm:    {"TEI Status Confirm", false, tagTEIStatus},
	TEIStatusIndication: {"TEI Status Indication", false, tagTEIStatus},
	TEIQueryRequest:     {"TEI Query Request", true, 0},
	DataRequest:         {"Data Request", true, tagProtocolData},
	DataIndication:      {"Data Indication", false, tagProtocolData},
	UnitDataRequest:     {"Unit Data Request", true, tagProtocolData},
	UnitDataIndication:  {"Unit Data Indication", false, tagProtocolData},
	EstablishRequest:    {"Establish Request", true, 0},
	EstablishConfirm:    {"Establish Confirm", false, 0},
	EstablishIndication: {"Establish Indication", false, 0},
	ReleaseRequest:      {"Release Request", true, tagReason},
	ReleaseConfirm:      {"Release Confirm", false, 0},
	ReleaseIndication:   {"Release Indication", false, tagReason},
}

// IsPrimitive reports whether messages of a type are IUA's own, which [Parse] reads.
func IsPrimitive(t ua.Type) bool { return layouts[t].name != "" }

// Name returns what IUA calls a type of message.
func Name(t ua.Type) string {
	if IsPrimitive(t) {
		return layouts[t].name
	}
	return t.String()
}

// The addresses that Q.921 sets aside.
const (
	SAPIPacket = 16 // X.25, as in X.31
	GroupTEI   = 127

	maxSAPI = 63
)

// DataLink names a data link connection (§3.2).
type DataLink struct {
	Interface uint32 // the D channel
	SAPI, TEI uint8
}

func (d DataLink) String() string {
	return fmt.Sprintf("interface %d, SAPI %d, TEI %d", d.Interface, d.SAPI, d.TEI)
}

// Reason says why a data link is released (§3.3.1.2).
type Reason uint32

// The reasons.
const (
	ReleaseManagement Reason = iota
	ReleasePhysical          // only in an indication
	ReleaseDM                // only in a request: the far end is not to establish it again
	ReleaseOther
)

func (r Reason) String() string {
	if r > ReleaseOther {
		return fmt.Sprint("reason ", uint32(r))
	}
	return [...]string{"management", "physical layer alarm", "establishment denied", "other"}[r]
}

// What a gateway answers to a request for a data link that it does not have (§3.3.3.1).
const (
	UnassignedTEI    ua.ErrorCode = 0x0A
	UnrecognizedSAPI ua.ErrorCode = 0x0B
	InvalidDataLink  ua.ErrorCode = 0x0C // the TEI and the SAPI do not go together
)
