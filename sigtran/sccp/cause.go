package sccp

import (
	"errors"
	"fmt"
)

// ReturnCause says why a message was not delivered (Q.713 §3.12).
type ReturnCause uint8

// The causes that a Node gives.
const (
	NoTranslationForNature  ReturnCause = 0
	NoTranslationForAddress ReturnCause = 1
	SubsystemFailure        ReturnCause = 3
	UnequippedUser          ReturnCause = 4
	MTPFailure              ReturnCause = 5
	NetworkCongestion       ReturnCause = 6
	ErrorInTransport        ReturnCause = 8
	SCCPFailure             ReturnCause = 11
	HopCounterViolation     ReturnCause = 12
	SegmentationFailure     ReturnCause = 14
)

var causeNames = [...]string{
	"no translation for an address of such nature", "no translation for this specific address",
	"subsystem congestion", "subsystem failure", "unequipped user", "MTP failure", "network congestion",
	"unqualified", "error in message transport", "error in local processing",
	"destination cannot perform reassembly", "SCCP failure", "hop counter violation",
	"segmentation not supported", "segmentation failure",
}

func (c ReturnCause) String() string {
	if int(c) < len(causeNames) {
		return fmt.Sprintf("%d (%s)", uint8(c), causeNames[c])
	}
	return fmt.Sprint(uint8(c))
}

// DeliveryError says why a Node could not deliver a message. For one of its own user's, it takes the
// place of the N-NOTICE indication.
type DeliveryError struct {
	Cause ReturnCause
	Err   error
}

func (e *DeliveryError) Error() string { return e.Err.Error() }
func (e *DeliveryError) Unwrap() error { return e.Err }

const calledField = "called party address"

func (c ReturnCause) errorf(field, format string, args ...any) error {
	return &DeliveryError{c, layer.Codef(uint32(c), field, format, args...)}
}

// withCause takes an error that has no cause yet for one of MTP's.
func withCause(err error) *DeliveryError {
	if e, ok := errors.AsType[*DeliveryError](err); ok {
		return e
	}
	return &DeliveryError{MTPFailure, err}
}
