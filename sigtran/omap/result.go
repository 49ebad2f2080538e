package omap

import (
	"errors"

	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
)

// ErrBusy refuses an MRVT while another to its destination runs (C §1.7.1), and an SRVT while any other
// does (D §2.5.1).
var ErrBusy = errors.New("omap: the last test is still running")

// MaxThreshold is the highest threshold of a test. It is our own limit, and keeps a route within one message.
const MaxThreshold = 15

// MRVT says which routes to test.
type MRVT struct {
	Destination mtp3.PointCode
	Threshold   uint8 // how many transfer points a route may have; 5 if zero
	Trace       bool  // report the sound routes too
}

// SRVT says which translations to test.
type SRVT struct {
	Title     sccp.Title
	Threshold uint8 // how many translations a route may have; 15 if zero
	Trace     bool  // report the sound routes too
}

// Verdict sums a test up.
type Verdict string

// The verdicts.
const (
	Success        Verdict = "success"
	PartialSuccess Verdict = "partial_success"
	Failure        Verdict = "failure"
)

// Reason is a kind of failure.
type Reason string

// The reasons. An MRVT has the first seven (C table 2.7, D §4.2.1 (3)).
const (
	Loop                   Reason = "loop"
	ExcessiveLength        Reason = "excessive_length"
	UnknownDestination     Reason = "unknown_destination" // no route to the point, or no translation of the title
	RouteInaccessible      Reason = "route_inaccessible"
	ProcessingFailure      Reason = "processing_failure"
	UnknownInitiator       Reason = "unknown_initiator"
	TimerExpired           Reason = "timer_expired"
	WrongPoint             Reason = "wrong_point"
	IncorrectPrimary       Reason = "incorrect_primary"
	IncorrectSecondary     Reason = "incorrect_secondary"
	IncorrectIntermediate  Reason = "incorrect_intermediate"
	NotPrimary             Reason = "not_primary"
	NotSecondary           Reason = "not_secondary"
	PrimaryNotRecognised   Reason = "primary_not_recognised"
	SecondaryNotRecognised Reason = "secondary_not_recognised"
	RoutingProblem         Reason = "routing_problem"
)

// Result is what a test found.
type Result struct {
	Verdict Verdict  `json:"verdict"`
	Reasons []Reason `json:"reasons,omitempty"` // all that the answers named, though a report may have been lost
	Routes  []Route  `json:"routes,omitempty"`  // the sound ones, if a trace was asked for
	Faults  []Fault  `json:"faults,omitempty"`
	Omitted int      `json:"omitted,omitempty"` // reports beyond the 256 that are kept
}

// Route is a sound route, from the initiator to the destination.
type Route struct {
	Points []Point `json:"points"`
}

// Fault is a failure, and where it was found.
type Fault struct {
	Reason   Reason         `json:"reason"`
	Reporter mtp3.PointCode `json:"reporter"`
	// Points are the members of a Loop. They are the points at fault with RouteInaccessible, UnknownInitiator
	// and TimerExpired, none with UnknownDestination and ProcessingFailure, and else the route so far.
	Points []Point `json:"points,omitempty"`
}

// Point is a signalling point on a route.
type Point struct {
	PointCode mtp3.PointCode `json:"point_code"`
	Mate      bool           `json:"mate,omitempty"` // SRVT: it is no hop, but the backup of the point before it
	Idle      bool           `json:"idle,omitempty"` // MRVT: the route on from it carries no traffic at present

	flags    uint8 // the rest of its third octet, which is passed on
	internal sccp.Optional
}
