// Package ase holds NTT's network-specific application service element: the operations with which
// exchanges, NSPs and SCPs control calls and keep their records over TCAP.
//
// [OperationTypeNamed] and [Operation.Type] find an operation. [OperationType.Invoke] makes a component
// of a [Value] that names its parameters, [Part.Decode] reads one back, and [OperationType.Check] holds it
// against the operation's table. [Wrapper.Append] and [Parse] handle parameters as octets, without allocating.
//
// Clause numbers are those of part I of NTT's interconnection annex 16, unless a file says otherwise.
package ase

import (
	"fmt"
	"math"
	"strings"

	"github.com/spbridge/spbridge/sigtran/tcap"
)

// SSN is the subsystem of service information management (appendix B).
const SSN = 244

// Operation is an operation code, as the annex prints it. On the wire it is a signed integer of one
// octet: DCRT is -16, not 240.
type Operation uint8

// The operations of part I (table 3-1).
const (
	PRIS Operation = 0xFE // provide instructions
	DCDL Operation = 0xFD // disconnect dialogue
	CNET Operation = 0xFB // connect
	RLSE Operation = 0xFA // release
	SVEV Operation = 0xF9 // supervise event
	RPEV Operation = 0xF8 // report event
	QCHG Operation = 0xF7 // request charge
	SDIF Operation = 0xF6 // send information
	RVIF Operation = 0xF5 // receive information
	PLRS Operation = 0xF4 // poll resource status
	RPRS Operation = 0xF3 // respond resource status
	QRST Operation = 0xF2 // request reset
	RRST Operation = 0xF1 // respond reset
	DCRT Operation = 0xF0 // data create
	DSET Operation = 0xEF // data set
	DGET Operation = 0xEE // data get
	DDEL Operation = 0xED // data delete
	DCMP Operation = 0xEC // data compare
	MERC Operation = 0xEB // message existing registration control
	MEDC Operation = 0xEA // message existing deletion control
	SCIS Operation = 0xE9 // service control node change instruction
	DDGT Operation = 0xE7 // dispersion data get
	ASRI Operation = 0xE5 // assist request instructions
	PLAN Operation = 0xE4 // play announcement
	SPRR Operation = 0xE3 // specialised resource report
	CANC Operation = 0xE2 // cancel; table 3-29 misprints it as E5
)

// Type returns what the annex says of the operation, or nil if the code is spare.
func (o Operation) Type() *OperationType { return Common.Operation(o.Code()) }

func (o Operation) String() string {
	if t := o.Type(); t != nil {
		return t.Name
	}
	return fmt.Sprintf("%02X", uint8(o))
}

// Code returns the operation's code for TCAP.
func (o Operation) Code() tcap.Code { return tcap.Code{Local: int32(int8(o))} }

// OperationNamed returns the operation of part I that has this name, as [OperationTypeNamed] takes it.
func OperationNamed(s string) (Operation, bool) {
	if t := OperationTypeNamed(s); t != nil && t.Part == Common {
		return FromCode[Operation](t.Code)
	}
	return 0, false
}

// ErrorCode is what a Return Error reports (table 5-1). Like an Operation it is signed on the wire.
type ErrorCode uint8

// The errors of the operations of class 1.
const (
	ServiceInformationError ErrorCode = 0xFC
	RetryUndecidedError     ErrorCode = 0xFD
	RetryError              ErrorCode = 0xFE
)

// The errors of ASRI, PLAN and CANC.
const (
	Canceled                    ErrorCode = 0x00
	CancelFailed                ErrorCode = 0x01
	MissingCustomerRecord       ErrorCode = 0x06
	MissingParameter            ErrorCode = 0x07
	ParameterOutOfRange         ErrorCode = 0x08
	SystemFailure               ErrorCode = 0x0B
	TaskRefused                 ErrorCode = 0x0C
	UnavailableResource         ErrorCode = 0x0D
	UnexpectedComponentSequence ErrorCode = 0x0E
	UnexpectedDataValue         ErrorCode = 0x0F
	UnexpectedParameter         ErrorCode = 0x10
)

func (e ErrorCode) String() string {
	if t := Common.Error(e.Code()); t != nil {
		return fmt.Sprintf("%02X (%s)", uint8(e), strings.ToLower(t.Name))
	}
	return fmt.Sprintf("%02X", uint8(e))
}

// Code returns the error's code for TCAP.
func (e ErrorCode) Code() tcap.Code { return tcap.Code{Local: int32(int8(e))} }

// FromCode returns the operation or error that c stands for. It also takes the unsigned form that a
// careless encoder writes, 02 02 00 F0.
func FromCode[T Operation | ErrorCode](c tcap.Code) (T, bool) {
	return T(uint8(c.Local)), c.Global == nil && c.Local >= math.MinInt8 && c.Local <= math.MaxUint8
}

// Indication is the value of the Error Indication parameter: an error's detailed reason (§4.2.45).
type Indication uint8

// The indications that bear on records.
const (
	ResourceUnavailable Indication = 0x02
	Congestion          Indication = 0x03
	NoSuchService       Indication = 0x06
	ContentError        Indication = 0x0F
	NoSuchInformation   Indication = 0x12
)

func (i Indication) String() string {
	return spellCode(uint8(i), strings.ReplaceAll(errorIndicationCodes[int64(i)], "_", " "))
}

// AbortReason says why a user of the ASE aborted a dialogue (table 6-1).
type AbortReason uint8

// The reasons.
const (
	AbortUnspecified AbortReason = iota
	AbortUnitCongestion
	AbortResourceBusy
	AbortScenarioFault
)

var (
	abortNames = map[AbortReason]string{
		AbortUnspecified: "unspecified", AbortUnitCongestion: "unit congestion",
		AbortResourceBusy: "internal resource busy", AbortScenarioFault: "scenario fault",
	}
	abortJapanese = map[AbortReason]string{
		AbortUnspecified: "不定", AbortUnitCongestion: "ユニット輻輳",
		AbortResourceBusy: "内部リソースビジー", AbortScenarioFault: "シナリオ異常",
	}
)

func (r AbortReason) String() string { return spellCode(uint8(r), abortNames[r]) }

// Japanese returns the annex's name for the reason, or nothing if it is spare.
func (r AbortReason) Japanese() string { return abortJapanese[r] }

// spellCode gives a code in hex, and its name unless it is spare.
func spellCode(code uint8, name string) string {
	if name == "" {
		return fmt.Sprintf("%02X", code)
	}
	return fmt.Sprintf("%02X (%s)", code, name)
}
