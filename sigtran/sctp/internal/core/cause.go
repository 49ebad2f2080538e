package core

import (
	"fmt"
	"strings"

	"github.com/spbridge/spbridge/internal/wire"
)

// Error causes (§3.3.10).
const (
	causeInvalidStream = iota + 1
	causeMissingParameter
	causeStaleCookie
	causeOutOfResource
	causeUnresolvable
	causeUnrecognizedChunk
	causeInvalidParameter
	causeUnrecognizedParameters
	causeNoUserData
	causeShuttingDown
	causeNewAddresses
	causeUserAbort
	causeViolation
)

var causeNames = map[uint16]string{
	causeInvalidStream:          "invalid stream identifier",
	causeMissingParameter:       "missing mandatory parameter",
	causeStaleCookie:            "stale cookie",
	causeOutOfResource:          "out of resource",
	causeUnresolvable:           "unresolvable address",
	causeUnrecognizedChunk:      "unrecognized chunk type",
	causeInvalidParameter:       "invalid mandatory parameter",
	causeUnrecognizedParameters: "unrecognized parameters",
	causeNoUserData:             "no user data",
	causeShuttingDown:           "cookie received while shutting down",
	causeNewAddresses:           "restart with new addresses",
	causeUserAbort:              "user-initiated abort",
	causeViolation:              "protocol violation",
}

func violation(field, format string, args ...any) error {
	return layer.Codef(causeViolation, field, format, args...)
}

func cause(code uint16, info []byte) tlvs { return appendTLV(nil, code, info) }

func clip(text []byte) []byte { return text[:min(len(text), maxReason)] }

// causeOf returns the cause that tells the peer about err, which arose from the chunk c.
func causeOf(err error, c tlv) tlvs {
	var info []byte
	code := uint16(wire.Code(err))
	switch code {
	case causeViolation:
		info = clip([]byte(err.Error()))
	case causeNoUserData:
		info = c.value()[:4] // the TSN
	case causeMissingParameter:
		info = []byte{0, 0, 0, 1, 0, paramCookie} // the only one that can be missing
	case causeUnresolvable:
		if name := tlvs(c.value()[offerLen:]).find(paramHostName); len(name) <= maxReason {
			info = name
		}
	}
	return cause(code, info)
}

// describe puts the causes of an ABORT into words.
func describe(causes tlvs) string {
	var words []string
	for c := range causes.all() {
		name, ok := causeNames[c.code()]
		if !ok {
			name = fmt.Sprintf("cause %d", c.code())
		}
		if (c.code() == causeUserAbort || c.code() == causeViolation) && len(c.value()) > 0 {
			name += fmt.Sprintf(" %q", clip(c.value()))
		}
		if words = append(words, name); len(words) == maxCausesShown {
			break
		}
	}
	if words == nil {
		return "no cause given"
	}
	return strings.Join(words, ", ")
}
