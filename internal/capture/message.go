package capture

import "time"

// Layer is the protocol that a run of octets starts with.
type Layer string

// The layers. A Message never starts with Ethernet or IP, and with SCTP only if it is a chunk that has no
// user message to show.
const (
	Unknown  Layer = ""
	Ethernet Layer = "ethernet"
	IP       Layer = "ip"
	SCTP     Layer = "sctp"
	LAPB     Layer = "lapb"
	XOT      Layer = "xot"
	X25      Layer = "x25"
	APPath   Layer = "appath"
	M3UA     Layer = "m3ua"
	M2UA     Layer = "m2ua"
	M2PA     Layer = "m2pa"
	SUA      Layer = "sua"
	IUA      Layer = "iua"
	MTP2     Layer = "mtp2"
	MTP3     Layer = "mtp3"
	SCCP     Layer = "sccp"
	TCAP     Layer = "tcap"
)

// Layers holds the layers by their names, which are also those of Wireshark's dissectors for the most part.
var Layers = map[string]Layer{
	"ethernet": Ethernet, "ip": IP, "sctp": SCTP, "lapb": LAPB, "xot": XOT, "x25": X25, "appath": APPath, "m3ua": M3UA,
	"m2ua": M2UA, "m2pa": M2PA, "sua": SUA, "iua": IUA, "mtp2": MTP2, "mtp3": MTP3, "sccp": SCCP, "tcap": TCAP,
}

// Flow is the way that a message travelled.
type Flow struct {
	// ID is the same for both directions of a line or TCP connection, and for all paths of one direction
	// of an association. Zero says that the messages need not follow one another, as in pasted hex.
	ID       uint64
	Side     uint8  // which end sent it, 0 or 1; on a line the DTE is 0
	From, To string // empty if the direction is not known
}

// Chunk is what SCTP says of a message.
type Chunk struct {
	Type            uint8
	Stream          uint16
	TSN             uint32
	PayloadProtocol uint32
	Retransmitted   bool
}

// Message is one frame of a line, or one whole message of a connection or association.
type Message struct {
	Frame int       // the one that completed it, from 1
	Time  time.Time // zero if not known
	Flow  Flow
	Layer Layer
	Data  []byte

	Chunk     *Chunk // if it came over SCTP
	AfterGap  bool   // something before it in this direction is missing
	Truncated bool   // the capture kept only its start
	Extended  bool   // MTP2 has the long sequence numbers of Q.703 annex A
}
