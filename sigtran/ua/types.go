package ua

import "fmt"

// Type is a message's class in the high octet, and its type within that class in the low one (§3.1.2).
type Type uint16

// The messages that every adaptation layer has.
const (
	ERR  Type = 0x0000
	NTFY Type = 0x0001

	ASPUP    Type = 0x0301
	ASPDN    Type = 0x0302
	BEAT     Type = 0x0303
	ASPUPAck Type = 0x0304
	ASPDNAck Type = 0x0305
	BEATAck  Type = 0x0306

	ASPAC    Type = 0x0401
	ASPIA    Type = 0x0402
	ASPACAck Type = 0x0403
	ASPIAAck Type = 0x0404
)

// The messages of transfer and of network management.
const (
	DATA Type = 0x0101

	DUNA Type = 0x0201
	DAVA Type = 0x0202
	DAUD Type = 0x0203
	SCON Type = 0x0204
	DUPU Type = 0x0205
	DRST Type = 0x0206
)

// The messages of routing key management.
const (
	REGREQ   Type = 0x0901
	REGRSP   Type = 0x0902
	DEREGREQ Type = 0x0903
	DEREGRSP Type = 0x0904
)

var typeNames = map[Type]string{
	ERR: "ERR", NTFY: "NTFY", DATA: "DATA",
	DUNA: "DUNA", DAVA: "DAVA", DAUD: "DAUD", SCON: "SCON", DUPU: "DUPU", DRST: "DRST",
	ASPUP: "ASPUP", ASPDN: "ASPDN", BEAT: "BEAT", ASPUPAck: "ASPUP ACK", ASPDNAck: "ASPDN ACK", BEATAck: "BEAT ACK",
	ASPAC: "ASPAC", ASPIA: "ASPIA", ASPACAck: "ASPAC ACK", ASPIAAck: "ASPIA ACK",
	REGREQ: "REG REQ", REGRSP: "REG RSP", DEREGREQ: "DEREG REQ", DEREGRSP: "DEREG RSP",

	// SUA (RFC 3868 §3.1.3)
	0x0701: "CLDT", 0x0702: "CLDR", 0x0801: "CORE", 0x0803: "COREF",

	// M2UA (RFC 3331 §3.1.4)
	0x0601: "DATA", 0x0602: "ESTABLISH REQ", 0x0603: "ESTABLISH CFM", 0x0604: "RELEASE REQ", 0x0605: "RELEASE CFM",
	0x0606: "RELEASE IND", 0x0607: "STATE REQ", 0x0608: "STATE CFM", 0x0609: "STATE IND", 0x060A: "RETRIEVAL REQ",
	0x060B: "RETRIEVAL CFM", 0x060C: "RETRIEVAL IND", 0x060D: "RETRIEVAL COMPLETE IND", 0x060E: "CONGESTION IND",
	0x060F: "DATA ACK", 0x0A01: "REG REQ", 0x0A02: "REG RSP", 0x0A03: "DEREG REQ", 0x0A04: "DEREG RSP",
}

func (t Type) String() string {
	if name, ok := typeNames[t]; ok {
		return name
	}
	return fmt.Sprintf("class %d type %d", t.Class(), uint8(t))
}

// Class returns the message class.
func (t Type) Class() uint8 { return uint8(t >> 8) }

// Tag names a parameter (§3.2).
type Tag uint16

// The common parameters.
const (
	TagInterface         Tag = 0x0001 // the integer form (RFC 3331 §3.2)
	TagInterfaceText     Tag = 0x0003
	TagRoutingContext    Tag = 0x0006
	TagDiagnostic        Tag = 0x0007
	tagInterfaceRange    Tag = 0x0008
	TagHeartbeatData     Tag = 0x0009
	TagTrafficMode       Tag = 0x000B
	TagErrorCode         Tag = 0x000C
	TagStatus            Tag = 0x000D
	TagASPID             Tag = 0x0011
	TagAffectedPointCode Tag = 0x0012
	TagCorrelation       Tag = 0x0013
)

var tagNames = map[Tag]string{
	TagRoutingContext: "Routing Context", TagDiagnostic: "Diagnostic Information", TagHeartbeatData: "Heartbeat Data",
	TagTrafficMode: "Traffic Mode Type", TagErrorCode: "Error Code", TagStatus: "Status",
	TagAffectedPointCode: "Affected Point Code", TagASPID: "ASP Identifier", TagCorrelation: "Correlation Id",
	TagInterface: "Interface Identifier", TagInterfaceText: "Interface Identifier", tagInterfaceRange: "Interface Identifier",

	// M2UA (RFC 3331 §3.1.6)
	0x0302: "State", 0x0303: "Event", 0x0304: "Congestion Status", 0x0305: "Discard Status", 0x0306: "Action",
	0x0307: "Sequence Number", 0x0308: "Result", 0x030A: "Local-LK-Identifier", 0x030B: "SDT Identifier",
	0x030C: "SDL Identifier", 0x030E: "Registration Status", 0x0310: "De-Registration Status",
}

func (t Tag) String() string {
	if name, ok := tagNames[t]; ok {
		return name
	}
	return fmt.Sprintf("parameter %04X", uint16(t))
}

// TrafficMode is how the ASPs of one application server share its traffic (§3.7.1).
type TrafficMode uint32

// The traffic modes. Zero leaves the choice to the peer's configuration.
const (
	Override TrafficMode = 1 + iota
	Loadshare
	Broadcast
)

// The values of the Status parameter (§3.8.2).
const (
	statusASInactive   = 1<<16 | 2
	statusASActive     = 1<<16 | 3
	statusASPending    = 1<<16 | 4
	statusInsufficient = 2<<16 | 1
	statusAlternateASP = 2<<16 | 2
	statusASPFailure   = 2<<16 | 3
)
