package x25

import "time"

// Action is a reaction to an error or to a timer that has run out.
type Action uint8

// The reactions.
const (
	ActionClear  Action = iota // clear the call
	ActionReset                // reset the call
	ActionResume               // carry on as if the peer were ready
)

// Timer supervises a packet that needs an answer. The zero Timer waits for ever.
type Timer struct {
	After   time.Duration
	Retries int // how often the packet is sent again before giving up
}

// Profile is what differs between editions of X.25, and between the nodes that speak it.
type Profile struct {
	// PacketSize and Window are asked for in a call, are the most that a caller is granted above the
	// standard 128 and 2, and apply over XOT when a caller states none.
	PacketSize, Window int
	// DefaultPacketSize and DefaultWindow apply on an Interface when a caller states none; the standard
	// ones if zero.
	DefaultPacketSize, DefaultWindow int

	Call    time.Duration // for an answer to a Call Request
	Clear   Timer
	Reset   Timer
	Restart Timer
	Data    Timer         // for the acknowledgement of a Data packet
	Busy    time.Duration // for an RR after an RNR

	OnDataExpiry Action // ActionClear or ActionReset
	OnBusyExpiry Action
	OnError      Action // ActionClear or ActionReset, for an error in data transfer

	Resets     bool // without the procedure, a Reset Request clears the call
	Interrupts bool // likewise
	SetsD      bool // ask for end-to-end acknowledgement

	// For a packet that no channel can answer for; with neither, it is only discarded.
	RestartsOnError  bool
	SendsDiagnostics bool // as a DCE

	// Diagnose and DiagnoseRestart turn the real reason into the code that is sent. If nil, the reason is sent.
	Diagnose, DiagnoseRestart func(Diagnostic) Diagnostic
}

// NSP returns the profile of NTT's service control point, after the 1976 edition (annex 2.1, 2.4.1).
// It alone sends unacknowledged data again, which later editions forbid.
func NSP() Profile {
	return Profile{
		PacketSize: 256, Window: 7, DefaultPacketSize: 256, // a 1976 node states only its window (annex 2.1.2)
		Restart:         Timer{370 * time.Second, 3},
		DiagnoseRestart: func(Diagnostic) Diagnostic { return 5 }, // annex table 2.1.2
		Call:            200 * time.Second,                        // an NSP never calls, so the annex has no value
		Clear:           Timer{80 * time.Second, 1},
		Data:            Timer{20 * time.Second, 3},
		Busy:            20 * time.Second,
		OnBusyExpiry:    ActionResume,
		Diagnose:        func(Diagnostic) Diagnostic { return NoInformation },
	}
}

// NSSP returns the profile of NTT's service-order terminal, after the 1980 edition (annex 2.1, 2.4.2).
func NSSP() Profile {
	return Profile{
		PacketSize: 256, Window: 7, DefaultPacketSize: 256,
		Restart:         Timer{180 * time.Second, 1},
		RestartsOnError: true,
		DiagnoseRestart: diagnoseRestartAsNSSP,
		Call:            200 * time.Second,
		Clear:           Timer{180 * time.Second, 3},
		Reset:           Timer{70 * time.Second, 3},
		Data:            Timer{After: 30 * time.Second},
		Busy:            30 * time.Second,
		OnDataExpiry:    ActionReset,
		Resets:          true,
		SetsD:           true,
		Diagnose:        diagnoseAsNSSP,
	}
}

// diagnoseAsNSSP follows annex table 2.1.1, which has one code for every packet out of place and one
// for every timer.
func diagnoseAsNSSP(d Diagnostic) Diagnostic {
	switch d {
	case InvalidInP2, InvalidInP3, InvalidInP4, InvalidInD1, RejectNotSubscribed, UnaskedConfirmation:
		return InvalidInP1
	case ClearTimeExpired, ResetTimeExpired, FlowTimeExpired:
		return CallTimeExpired
	default:
		return d
	}
}

// diagnoseRestartAsNSSP follows annex table 2.1.2, which has one code for a wrong type and a wrong GFI.
func diagnoseRestartAsNSSP(d Diagnostic) Diagnostic {
	if d == InvalidGFI {
		return UnidentifiablePacket
	}
	return d
}

// CCITT1984 returns the plain profile of the 1984 edition, with the DTE time limits of its Annex D.
func CCITT1984() Profile {
	return Profile{
		PacketSize: 128, Window: 2,
		Call:             200 * time.Second,
		Clear:            Timer{180 * time.Second, 1},
		Reset:            Timer{180 * time.Second, 1},
		Restart:          Timer{180 * time.Second, 1},
		SendsDiagnostics: true,
		OnError:          ActionReset,
		Resets:           true,
		Interrupts:       true,
	}
}
