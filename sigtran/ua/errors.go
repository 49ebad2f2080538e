package ua

import (
	"fmt"

	"github.com/spbridge/spbridge/internal/wire"
)

const layer wire.Layer = "ua"

// ErrorCode is what an ERR message reports (§3.8.1).
type ErrorCode uint32

// The error codes.
const (
	InvalidVersion         ErrorCode = 0x01
	UnsupportedClass       ErrorCode = 0x03
	UnsupportedType        ErrorCode = 0x04
	UnsupportedTrafficMode ErrorCode = 0x05
	UnexpectedMessage      ErrorCode = 0x06
	ProtocolError          ErrorCode = 0x07
	InvalidStream          ErrorCode = 0x09
	ManagementBlocking     ErrorCode = 0x0D
	InvalidParameterValue  ErrorCode = 0x11
	ParameterFieldError    ErrorCode = 0x12
	MissingParameter       ErrorCode = 0x16
	InvalidRoutingContext  ErrorCode = 0x19
)

var errorNames = map[ErrorCode]string{
	InvalidVersion:         "invalid version",
	UnsupportedClass:       "unsupported message class",
	UnsupportedType:        "unsupported message type",
	UnsupportedTrafficMode: "unsupported traffic mode type",
	UnexpectedMessage:      "unexpected message",
	ProtocolError:          "protocol error",
	InvalidStream:          "invalid stream identifier",
	ManagementBlocking:     "refused, management blocking",
	0x0E:                   "ASP identifier required",
	0x0F:                   "invalid ASP identifier",
	InvalidParameterValue:  "invalid parameter value",
	ParameterFieldError:    "parameter field error",
	0x13:                   "unexpected parameter",
	0x14:                   "destination status unknown",
	0x15:                   "invalid network appearance",
	MissingParameter:       "missing parameter",
	InvalidRoutingContext:  "invalid routing context",
	0x1A:                   "no configured AS for ASP",
}

func (c ErrorCode) String() string {
	if name, ok := errorNames[c]; ok {
		return fmt.Sprintf("%d (%s)", uint32(c), name)
	}
	return fmt.Sprint(uint32(c))
}

// Errorf reports a fault in a field, which a Link answers with an ERR of this code.
func (c ErrorCode) Errorf(field, format string, args ...any) error {
	return layer.Codef(uint32(c), field, format, args...)
}
