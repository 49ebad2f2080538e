package appath

// PathState is what a path is doing.
type PathState uint8

// The states.
const (
	PathUnknown   PathState = iota // it has been neither reset nor used
	PathFree                       // no request is open, and no response stored
	PathOpen                       // a request awaits its response
	PathAnswered                   // a receive path that holds a stored response
	PathResetting                  // a send path whose reset has not been answered
)

func (s PathState) String() string {
	return [...]string{"unknown", "free", "open", "answered", "resetting"}[s]
}

// Path returns a path's state, and the counter of its open request or else of its next.
func (e *Endpoint) Path(path uint8) (state PathState, counter uint8) {
	if e.sendsOn(path) {
		s := &e.senders[path%pathsPerRole]
		return [...]PathState{free: PathFree, awaiting: PathOpen, resetDue: PathResetting, resetting: PathResetting}[s.state], s.counter
	}
	r := &e.receivers[path%pathsPerRole]
	switch {
	case r.open:
		state = PathOpen
	case r.stored:
		state = PathAnswered
	case r.known:
		state = PathFree
	}
	return state, r.expected
}
