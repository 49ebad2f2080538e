package tcap

import "fmt"

// Problem is why a component was rejected: the kind of problem in the high octet, and its code in the
// low one (Q.773 tables 25 to 29).
type Problem uint16

// The general problems, which the stack finds. Of the others it finds those with an invoke id, a linked
// id or the operation's class; the rest need a user who knows the operation.
const (
	UnrecognizedComponent Problem = 0x0000 + iota
	MistypedComponent
	BadlyStructuredComponent
)

// The problems with an Invoke.
const (
	DuplicateInvokeID Problem = 0x0100 + iota
	UnrecognizedOperation
	MistypedParameter
	InvokeResourceLimitation
	InitiatingRelease
	UnrecognizedLinkedID
	LinkedResponseUnexpected
	UnexpectedLinkedOperation
)

// The problems with a Return Result.
const (
	UnrecognizedResultID Problem = 0x0200 + iota
	ResultUnexpected
	MistypedResult
)

// The problems with a Return Error.
const (
	UnrecognizedErrorID Problem = 0x0300 + iota
	ErrorUnexpected
	UnrecognizedError
	UnexpectedError
	MistypedError
)

var problemNames = [...][]string{
	{"unrecognized component", "mistyped component", "badly structured component"},
	{
		"duplicate invoke id", "unrecognized operation", "mistyped parameter", "resource limitation",
		"initiating release", "unrecognized linked id", "linked response unexpected", "unexpected linked operation",
	},
	{"result for an unrecognized invoke id", "result unexpected", "mistyped result"},
	{"error for an unrecognized invoke id", "error unexpected", "unrecognized error", "unexpected error", "mistyped error"},
}

func (p Problem) String() string {
	if kind := int(p >> 8); kind < len(problemNames) && int(uint8(p)) < len(problemNames[kind]) {
		return problemNames[kind][uint8(p)]
	}
	return fmt.Sprintf("problem %04X", uint16(p))
}

// concernsInvoke tells whether the rejected component may have been an Invoke, so that its id is one
// that the receiver of the Reject chose.
func (p Problem) concernsInvoke() bool { return p < UnrecognizedResultID }

func (p Problem) errorf(field, format string, args ...any) error {
	return layer.Codef(uint32(p), field, format, args...)
}
