package ss7

import (
	"time"

	"github.com/spbridge/spbridge/sigtran/m2pa"
	"github.com/spbridge/spbridge/sigtran/m2ua"
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/sua"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// Adaptation is the protocol that an uplink speaks over its transport.
type Adaptation uint8

// The adaptation layers.
const (
	M3UA Adaptation = iota
	SUA
	M2UA
	M2PA
)

// Adaptations holds those that an uplink can speak, by the names that users give them.
var Adaptations = map[string]Adaptation{"m3ua": M3UA, "sua": SUA, "m2ua": M2UA, "m2pa": M2PA}

func (a Adaptation) String() string {
	return [...]string{M3UA: "m3ua", SUA: "sua", M2UA: "m2ua", M2PA: "m2pa"}[a]
}

// IsLink reports whether an uplink of this kind is a signalling link under the node's own MTP3.
func (a Adaptation) IsLink() bool { return a == M2UA || a == M2PA }

// PayloadProtocol returns the identifier that marks its messages in SCTP.
func (a Adaptation) PayloadProtocol() uint32 {
	return [...]uint32{M3UA: m3ua.PayloadProtocol, SUA: sua.PayloadProtocol, M2UA: m2ua.PayloadProtocol, M2PA: m2pa.PayloadProtocol}[a]
}

// layer is the adaptation layer of one association. It calls the association's end once it has closed.
type layer interface {
	Start(now time.Time)
	Quiesce(now time.Time)
	Stop(now time.Time)
	Abort(now time.Time, cause error)
	Receive(now time.Time, stream uint16, message []byte) error
	Deadline() time.Time
	Advance(now time.Time)

	// State is Active while it can carry traffic.
	State() ua.State
	Awaited() ua.Type
	Standby() bool
}
