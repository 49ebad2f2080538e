package x25

import (
	"fmt"

	"github.com/spbridge/spbridge/internal/wire"
)

const layer wire.Layer = "x25"

// Diagnostic says why a call was cleared or reset (X.25 Annex E, and ISO 8208 from 144 up).
type Diagnostic uint8

// The diagnostics that this package sends, or that its users need.
const (
	NoInformation         Diagnostic = 0
	InvalidPS             Diagnostic = 1
	InvalidPR             Diagnostic = 2
	InvalidInR1           Diagnostic = 17
	InvalidInP1           Diagnostic = 20
	InvalidInP2           Diagnostic = 21
	InvalidInP3           Diagnostic = 22
	InvalidInP4           Diagnostic = 23
	InvalidInD1           Diagnostic = 27
	UnidentifiablePacket  Diagnostic = 33
	OneWayChannel         Diagnostic = 34
	InvalidOnPVC          Diagnostic = 35
	UnassignedChannel     Diagnostic = 36
	RejectNotSubscribed   Diagnostic = 37
	PacketTooShort        Diagnostic = 38
	PacketTooLong         Diagnostic = 39
	InvalidGFI            Diagnostic = 40
	RestartOnChannel      Diagnostic = 41
	IncompatibleFacility  Diagnostic = 42
	UnaskedConfirmation   Diagnostic = 43
	CallTimeExpired       Diagnostic = 49
	ClearTimeExpired      Diagnostic = 50
	ResetTimeExpired      Diagnostic = 51
	RestartTimeExpired    Diagnostic = 52
	CallSetupProblem      Diagnostic = 64
	FacilityNotAllowed    Diagnostic = 66
	InvalidCalledAddress  Diagnostic = 67
	InvalidCallingAddress Diagnostic = 68
	InvalidFacilityLength Diagnostic = 69
	NoChannelAvailable    Diagnostic = 71
	DuplicateFacility     Diagnostic = 73
	InvalidQBit           Diagnostic = 83
	FlowTimeExpired       Diagnostic = 146
	ResourceConstraint    Diagnostic = 163
)

var diagnosticNames = map[Diagnostic]string{
	NoInformation:         "no further information",
	InvalidPS:             "invalid P(S)",
	InvalidPR:             "invalid P(R)",
	InvalidInR1:           "packet type invalid for state r1",
	InvalidInP1:           "packet type invalid for state p1",
	InvalidInP2:           "packet type invalid for state p2",
	InvalidInP3:           "packet type invalid for state p3",
	InvalidInP4:           "packet type invalid for state p4",
	InvalidInD1:           "packet type invalid for state d1",
	UnidentifiablePacket:  "unidentifiable packet",
	OneWayChannel:         "call on a one-way logical channel",
	InvalidOnPVC:          "invalid packet type on a permanent circuit",
	UnassignedChannel:     "packet on an unassigned logical channel",
	RejectNotSubscribed:   "reject not subscribed to",
	PacketTooShort:        "packet too short",
	PacketTooLong:         "packet too long",
	InvalidGFI:            "invalid general format identifier",
	RestartOnChannel:      "restart on a logical channel other than 0",
	IncompatibleFacility:  "packet type not compatible with facility",
	UnaskedConfirmation:   "unauthorized interrupt confirmation",
	CallTimeExpired:       "time expired for call",
	ClearTimeExpired:      "time expired for clear",
	ResetTimeExpired:      "time expired for reset",
	RestartTimeExpired:    "time expired for restart",
	CallSetupProblem:      "call set-up problem",
	FacilityNotAllowed:    "facility parameter not allowed",
	InvalidCalledAddress:  "invalid called address",
	InvalidCallingAddress: "invalid calling address",
	InvalidFacilityLength: "invalid facility length",
	NoChannelAvailable:    "no logical channel available",
	DuplicateFacility:     "duplicate facility",
	InvalidQBit:           "inconsistent Q bit",
	FlowTimeExpired:       "time expired for data",
	ResourceConstraint:    "resource constraint",
}

func (d Diagnostic) String() string {
	if name, ok := diagnosticNames[d]; ok {
		return fmt.Sprintf("%d (%s)", uint8(d), name)
	}
	return fmt.Sprint(uint8(d))
}

func fault(d Diagnostic, field, format string, args ...any) error {
	return layer.Codef(uint32(d), field, format, args...)
}

func diagnosticOf(err error) Diagnostic { return Diagnostic(wire.Code(err)) }

// PeerError is a clear, a reset or a restart that the peer asked for.
type PeerError struct {
	Type       Type // ClearRequest, ResetRequest or RestartRequest
	Cause      uint8
	Diagnostic Diagnostic
}

func (e *PeerError) Error() string {
	return fmt.Sprintf("%v from the peer, cause %d, diagnostic %v", e.Type, e.Cause, e.Diagnostic)
}
