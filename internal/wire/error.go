// Package wire describes what is wrong with input from a peer, in one form for every layer.
package wire

import (
	"errors"
	"fmt"
)

// Error names the layer that objected to its input and the field at fault.
type Error struct {
	Layer   Layer
	Field   string
	Problem string
	Code    uint32 // what the layer tells its peer: a diagnostic, an error code or a cause
}

func (e *Error) Error() string {
	return string(e.Layer) + ": " + e.Field + ": " + e.Problem
}

// Layer is a protocol's name as logs and counters show it.
type Layer string

// Errorf reports a fault for which the protocol has no code.
func (l Layer) Errorf(field, format string, args ...any) error {
	return l.Codef(0, field, format, args...)
}

// Codef reports a fault with the code that the protocol assigns to it.
func (l Layer) Codef(code uint32, field, format string, args ...any) error {
	return &Error{Layer: l, Field: field, Problem: fmt.Sprintf(format, args...), Code: code}
}

// Code returns the code that err was reported with, or zero.
func Code(err error) uint32 {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Code
	}
	return 0
}
