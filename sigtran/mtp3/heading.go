package mtp3

import "fmt"

// Heading names a management or test message. Its low octet holds H1 and H0, and the high one the
// service indicator.
type Heading uint16

// The headings (Q.704 §15, Q.707 §5, Q.2210 §9.8).
const (
	COO Heading = 0x11 // changeover order
	COA Heading = 0x21
	XCO Heading = 0x31 // extended changeover order
	XCA Heading = 0x41
	CBD Heading = 0x51 // changeback declaration
	CBA Heading = 0x61
	ECO Heading = 0x12 // emergency changeover order
	ECA Heading = 0x22
	RCT Heading = 0x13 // route set congestion test
	TFC Heading = 0x23 // transfer controlled
	TFP Heading = 0x14 // transfer prohibited
	TFR Heading = 0x34 // transfer restricted
	TFA Heading = 0x54 // transfer allowed
	RST Heading = 0x15 // route set test, of a prohibited destination
	RSR Heading = 0x25 // the same, of a restricted one
	LIN Heading = 0x16 // link inhibit
	LUN Heading = 0x26 // link uninhibit
	LIA Heading = 0x36
	LUA Heading = 0x46
	LID Heading = 0x56 // link inhibit denied
	LFU Heading = 0x66 // link forced uninhibit
	LLT Heading = 0x76 // link local inhibit test
	LRT Heading = 0x86 // link remote inhibit test
	TRA Heading = 0x17 // traffic restart allowed
	DLC Heading = 0x18 // data link connection order
	CSS Heading = 0x28 // connection successful
	CNS Heading = 0x38 // connection not successful
	CNP Heading = 0x48 // connection not possible
	UPU Heading = 0x1A // user part unavailable

	SLTM Heading = 0x111 // signalling link test
	SLTA Heading = 0x121
	SRT  Heading = 0x123 // TTC's signalling routing test
	SRA  Heading = 0x184
)

var headingNames = map[Heading]string{
	COO: "COO", COA: "COA", XCO: "XCO", XCA: "XCA", CBD: "CBD", CBA: "CBA", ECO: "ECO", ECA: "ECA", RCT: "RCT", TFC: "TFC",
	TFP: "TFP", TFR: "TFR", TFA: "TFA", RST: "RST", RSR: "RSR", LIN: "LIN", LUN: "LUN", LIA: "LIA", LUA: "LUA", LID: "LID",
	LFU: "LFU", LLT: "LLT", LRT: "LRT", TRA: "TRA", DLC: "DLC", CSS: "CSS", CNS: "CNS", CNP: "CNP", UPU: "UPU",
	SLTM: "SLTM", SLTA: "SLTA", SRT: "SRT", SRA: "SRA",
}

func (h Heading) String() string {
	if name, ok := headingNames[h]; ok {
		return name
	}
	return fmt.Sprintf("heading 0x%02X", uint8(h))
}

// Service returns the service indicator that the message is sent with.
func (h Heading) Service() Service { return Service(h >> 8) }
