package keyed

import (
	"fmt"
)

// Status is the outcome of a registration (§3.6.2).
type Status uint32

// The outcomes. SUA lacks the last.
const (
	Registered Status = iota
	_
	InvalidDestination
	InvalidAppearance
	InvalidKey
	PermissionDenied
	NotUnique
	NotProvisioned
	InsufficientResources
	UnsupportedField
	UnsupportedMode
	ChangeRefused
	AlreadyRegistered
)

func (s Status) String() string {
	return spell(uint32(s), "registered", "unknown", "invalid destination", "invalid network appearance", "invalid routing key",
		"permission denied", "cannot support unique routing", "routing key not currently provisioned", "insufficient resources",
		"unsupported RK parameter field", "unsupported traffic handling mode", "routing key change refused",
		"routing key already registered")
}

// deregistrationStatus is the outcome of a deregistration (§3.6.4).
type deregistrationStatus uint32

const (
	deregistered deregistrationStatus = iota
	_
	invalidContext
	notPermitted
	notRegistered
	stillActive
)

func (s deregistrationStatus) String() string {
	return spell(uint32(s), "deregistered", "unknown", "invalid routing context", "permission denied", "not registered",
		"ASP currently active for routing context")
}

func spell(status uint32, names ...string) string {
	if status < uint32(len(names)) {
		return fmt.Sprintf("%d (%s)", status, names[status])
	}
	return fmt.Sprint(status)
}
