package mtp3

// Condition is what has become of a destination.
type Condition uint8

// The conditions. The last three are the causes for which a user part is unavailable (Q.704 §15.17.5).
const (
	Available   Condition = iota // MTP-RESUME
	Unavailable                  // MTP-PAUSE
	Restricted                   // it is reached, but another route would be better
	Congested
	UserUnavailable
	UserUnequipped
	UserInaccessible
)

func (c Condition) String() string {
	return [...]string{
		"available", "unavailable", "restricted", "congested", "user part unavailable", "user part unequipped", "user part inaccessible",
	}[c]
}

// Status is the MTP-PAUSE, MTP-RESUME and MTP-STATUS primitives (Q.701 §8).
type Status struct {
	Destination PointCode
	Condition   Condition
	Level       uint8   // of a congestion, 1 to 3; zero if the network has no levels
	User        Service // the part that is unavailable
}
