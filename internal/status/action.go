package status

import "errors"

// ErrNotFound is in the error for a name or a call that the gateway does not have.
var ErrNotFound = errors.New("not found")

// Verb is what an operator asks for.
type Verb string

// The verbs.
const (
	BlockTerminal   Verb = "block-terminal" // answer what is open, clear its calls, and take no more
	UnblockTerminal Verb = "unblock-terminal"
	BlockUplink     Verb = "block-uplink" // take its ASPs down, and make or take no association
	UnblockUplink   Verb = "unblock-uplink"
	ClearCall       Verb = "clear-call"
	ResetPaths      Verb = "reset-paths" // those that the gateway sends on
)

// Action is a verb with its object.
type Action struct {
	Verb Verb
	Name string // of the terminal or the uplink
	Call uint64 // for ClearCall
}
