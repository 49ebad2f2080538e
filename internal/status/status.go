// Package status is the one account of a running gateway that its commands, pages and metrics share.
// The JSON names are a promise.
package status

import "time"

// Health says how much a state matters to an operator.
type Health string

// The healths.
const (
	OK       Health = "ok"
	Idle     Health = "idle" // nothing is wrong, and nothing is connected
	Degraded Health = "degraded"
	Down     Health = "down"
	Blocked  Health = "blocked" // by an operator
)

// Condition is the state of a part, since when it has been in that, and why.
type Condition struct {
	Health Health    `json:"health"`
	State  string    `json:"state"` // in the part's own terms
	Since  time.Time `json:"since"`
	Why    string    `json:"why,omitempty"`
}

// Set moves Since only if the health or the state changes.
func (c *Condition) Set(now time.Time, h Health, state string, why error) {
	if c.Health != h || c.State != state {
		c.Health, c.State, c.Since = h, state, now
	}
	if c.Why = ""; why != nil {
		c.Why = why.Error()
	}
}

// Snapshot is the whole gateway at one moment. It shares no memory that the gateway changes.
type Snapshot struct {
	Time    time.Time `json:"time"`
	Started time.Time `json:"started"`
	Version string    `json:"version"`

	Health  Health `json:"health"`  // OK, Degraded or Down
	Summary string `json:"summary"` // one sentence: which side is broken, and why
	Ready   bool   `json:"ready"`   // an order that came now could be served

	Node          Node           `json:"node"`
	Alarms        []Alarm        `json:"alarms"`
	Lines         []Line         `json:"lines"`
	Terminals     []Terminal     `json:"terminals"`
	Uplinks       []Uplink       `json:"uplinks"`
	ServicePoints []ServicePoint `json:"service_points"`
	Journal       Condition      `json:"journal"`

	Open     int       `json:"open_transactions"`
	Latency  Histogram `json:"latency"` // from request to outcome
	Counters []Counter `json:"counters"`
}

// Node is the gateway as a signalling point.
type Node struct {
	Variant   string `json:"variant"`
	PointCode uint32 `json:"point_code"`
}

// Alarm is a fault that lasts.
type Alarm struct {
	Name  string    `json:"name"`
	Peer  string    `json:"peer,omitempty"`
	Since time.Time `json:"since"`
	Cause string    `json:"cause"`
}

// Line is a way in for terminals.
type Line struct {
	Name    string `json:"name"`
	Type    string `json:"type"`
	Address string `json:"address"` // or the device
	Condition
	Calls int `json:"calls"`
}

// Terminal is a terminal or a legacy NSP.
type Terminal struct {
	Name         string `json:"name"`
	LegacyNSP    bool   `json:"legacy_nsp"`
	ServicePoint string `json:"service_point,omitempty"`
	Condition
	Reported string `json:"reported,omitempty"` // its last STUS, DTST or DEND
	Calls    []Call `json:"calls"`

	Open            int               `json:"open_transactions"`
	Transactions    map[string]uint64 `json:"transactions"` // by outcome
	Failures        uint64            `json:"failures"`     // those of them that failed
	Retransmissions uint64            `json:"retransmissions"`
}

// Call is a virtual call or a permanent circuit.
type Call struct {
	ID        uint64    `json:"id"` // among all of this run's calls
	Line      string    `json:"line"`
	Address   string    `json:"address,omitempty"` // over TCP
	Calling   string    `json:"calling,omitempty"`
	Channel   uint16    `json:"channel"`
	Permanent bool      `json:"permanent"`
	Since     time.Time `json:"since"`
	Backlog   int       `json:"backlog"` // octets that the peer has not acknowledged
}

// Path is one of a terminal's 256.
type Path struct {
	Number  uint8 `json:"number"`
	Sending bool  `json:"sending"` // the gateway sends the requests on it
	// State is "unknown", "free", "open", "answered" or "resetting". A path is unknown until it has been
	// reset or used, and answered while it holds a stored response.
	State   string `json:"state"`
	Counter uint8  `json:"counter"` // of the open request, or else of the next
}

// Uplink is a way into the SS7 network.
type Uplink struct {
	Name      string `json:"name"`
	Protocol  string `json:"protocol"`
	Transport string `json:"transport"`
	Address   string `json:"address"`
	Listens   bool   `json:"listens"`
	Priority  uint8  `json:"priority"`
	Condition
	Associations []Association `json:"associations"`
}

// Association is one connection of an uplink.
type Association struct {
	Address string `json:"address"`
	Condition
	PathsDown []string `json:"paths_down,omitempty"`
}

// ServicePoint is where orders go.
type ServicePoint struct {
	Name      string `json:"name"`
	PointCode uint32 `json:"point_code,omitempty"`
	Title     string `json:"title,omitempty"`
	SSN       uint8  `json:"ssn"`
	Condition
	Uplinks []string `json:"uplinks"` // those that reach it now
}

// Counter is how often something has happened.
type Counter struct {
	Peer   string `json:"peer"`
	Event  string `json:"event"`
	Detail string `json:"detail,omitempty"`
	Total  uint64 `json:"total"`
}
