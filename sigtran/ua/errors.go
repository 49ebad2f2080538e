package ua

import (
	"errors"
	"fmt"

	"github.com/spbridge/spbridge/internal/wire"
)

const layer wire.Layer = "ua"

// maxDiagnostic is how much of an offending message an ERR quotes (§3.8.1).
const maxDiagnostic = 40

// Why traffic was not sent.
var (
	ErrInactive  = errors.New("no ASP is active")
	ErrCongested = errors.New("the peer is not keeping up")
)

// ErrorCode is what an ERR message reports (§3.8.1).
type ErrorCode uint32

// The error codes.
const (
	InvalidVersion           ErrorCode = 0x01
	InvalidInterface         ErrorCode = 0x02 // M2UA and IUA only
	UnsupportedClass         ErrorCode = 0x03
	UnsupportedType          ErrorCode = 0x04
	UnsupportedTrafficMode   ErrorCode = 0x05
	UnexpectedMessage        ErrorCode = 0x06
	ProtocolError            ErrorCode = 0x07
	UnsupportedInterfaceType ErrorCode = 0x08 // M2UA and IUA only
	InvalidStream            ErrorCode = 0x09
	ManagementBlocking       ErrorCode = 0x0D
	ASPIDRequired            ErrorCode = 0x0E
	InvalidASPID             ErrorCode = 0x0F
	InterfaceActive          ErrorCode = 0x10 // M2UA only
	InvalidParameterValue    ErrorCode = 0x11
	ParameterFieldError      ErrorCode = 0x12
	UnexpectedParameter      ErrorCode = 0x13
	InvalidAppearance        ErrorCode = 0x15
	MissingParameter         ErrorCode = 0x16
	InvalidRoutingContext    ErrorCode = 0x19
	NoConfiguredAS           ErrorCode = 0x1A
)

var errorNames = map[ErrorCode]string{
	InvalidVersion:           "invalid version",
	InvalidInterface:         "invalid interface identifier",
	UnsupportedClass:         "unsupported message class",
	UnsupportedType:          "unsupported message type",
	UnsupportedTrafficMode:   "unsupported traffic mode type",
	UnexpectedMessage:        "unexpected message",
	ProtocolError:            "protocol error",
	UnsupportedInterfaceType: "unsupported interface identifier type",
	InvalidStream:            "invalid stream identifier",
	0x0A:                     "unassigned TEI", // IUA only, like the next two
	0x0B:                     "unrecognised SAPI",
	0x0C:                     "invalid TEI and SAPI combination",
	ManagementBlocking:       "refused, management blocking",
	ASPIDRequired:            "ASP identifier required",
	InvalidASPID:             "invalid ASP identifier",
	InterfaceActive:          "ASP active for interface identifier",
	InvalidParameterValue:    "invalid parameter value",
	ParameterFieldError:      "parameter field error",
	UnexpectedParameter:      "unexpected parameter",
	0x14:                     "destination status unknown",
	InvalidAppearance:        "invalid network appearance",
	MissingParameter:         "missing parameter",
	InvalidRoutingContext:    "invalid routing context",
	NoConfiguredAS:           "no configured AS for ASP",
	0x1B:                     "subsystem status unknown", // SUA only, like the next
	0x1C:                     "invalid loadsharing label",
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

// report answers an offending message with an ERR, and the parameters that its code calls for (§3.8.1).
func (l *Link) report(code ErrorCode, m Message, offender []byte) {
	l.out.Start(ERR).Word(TagErrorCode, uint32(code))
	switch code {
	case InvalidRoutingContext, InvalidInterface, InterfaceActive, NoConfiguredAS, ManagementBlocking, UnsupportedTrafficMode, UnexpectedMessage:
		l.blame(m)
	case InvalidAppearance:
		if appearance, ok := m.Param(l.cfg.AppearanceTag); ok {
			l.out.Param(l.cfg.AppearanceTag, appearance)
		}
	}
	l.send(l.out.Param(TagDiagnostic, offender[:min(len(offender), maxDiagnostic)]))
}

// blame adds the contexts that were refused to an ERR, or else those of the offending message.
func (l *Link) blame(m Message) {
	if len(l.refused) > 0 {
		l.naming(&l.out, l.refused)
	} else if name, ok := m.Param(TagInterfaceText); ok && len(l.cfg.Names) > 0 {
		if l.stranger != nil {
			name = l.stranger
		}
		l.out.Param(TagInterfaceText, name[:min(len(name), maxName)])
	} else if named, _ := m.Words(l.contextTag()); named != nil {
		l.out.Param(l.contextTag(), named[:min(len(named), 4*MaxContexts)])
	}
}
