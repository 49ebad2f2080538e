// Package ase holds the data operations of NTT's network-specific application service element, with
// which a node creates, changes, reads and deletes the records of an NSP or SCP over TCAP.
//
// Clause numbers are those of part I of NTT's interconnection annex 16.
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

// The data operations (§3.2.14 to §3.2.17), all of class 1.
const (
	DCRT Operation = 0xF0 // data create
	DSET Operation = 0xEF // data set
	DGET Operation = 0xEE // data get
	DDEL Operation = 0xED // data delete
)

var operationNames = map[Operation]string{DCRT: "DCRT", DSET: "DSET", DGET: "DGET", DDEL: "DDEL"}

func (o Operation) String() string { return name(operationNames, o) }

// Code returns the operation's code for TCAP.
func (o Operation) Code() tcap.Code { return tcap.Code{Local: int32(int8(o))} }

// OperationNamed returns the operation that has this name, in any letter case.
func OperationNamed(s string) (Operation, bool) {
	for o, name := range operationNames {
		if strings.EqualFold(s, name) {
			return o, true
		}
	}
	return 0, false
}

// ErrorCode is what a Return Error reports (table 5-1). Like an Operation it is signed on the wire.
type ErrorCode uint8

// The errors of the data operations.
const (
	ServiceInformationError ErrorCode = 0xFC
	RetryUndecidedError     ErrorCode = 0xFD
	RetryError              ErrorCode = 0xFE
)

var errorNames = map[ErrorCode]string{
	ServiceInformationError: "FC (service information management)",
	RetryUndecidedError:     "FD (retry undecided)",
	RetryError:              "FE (retry)",
}

func (e ErrorCode) String() string { return name(errorNames, e) }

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
	TimedOut            Indication = 0x01
	ResourceUnavailable Indication = 0x02
	Congestion          Indication = 0x03
	NoSuchService       Indication = 0x06
	ContentError        Indication = 0x0F
	NoSuchInformation   Indication = 0x12
)

var indicationNames = map[Indication]string{
	TimedOut: "01 (timed out)", ResourceUnavailable: "02 (resource unavailable)", Congestion: "03 (congestion)",
	NoSuchService: "06 (no such service)", ContentError: "0F (content error)", NoSuchInformation: "12 (no such information)",
}

func (i Indication) String() string { return name(indicationNames, i) }

func name[T ~uint8](names map[T]string, code T) string {
	if s, ok := names[code]; ok {
		return s
	}
	return fmt.Sprintf("%02X", uint8(code))
}
