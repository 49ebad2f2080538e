// Package replay plays recorded exchanges again, as their terminal or as its NSP, and finds what differs.
//
// [Open] a recording, [Recording.Check] all of it, and give its orders to [StartTerminal] or [StartNSP].
// The players are for use within a turn of their loop.
package replay

import (
	"math"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/session"
	"github.com/spbridge/spbridge/internal/sim"
)

// FlatOut is the speed at which nothing waits for its time.
var FlatOut = math.Inf(1)

// Order is an exchange of a recording.
type Order struct {
	session.Exchange
	Number int // among all of the recording's, from 1
	Party  int // its terminal's index in the Plan
}

// Config is what both players need.
type Config struct {
	Plan *Plan
	// Next returns the orders one by one, and then io.EOF.
	Next func() (*Order, error)

	Station sim.NSSPConfig // the lines and the profile
	Request appath.Request // the retransmissions, and the user class where none was recorded
	Speed   float64        // 1 is the recorded pace
	Ignore  Ignore

	// Found is told of each finding.
	Found func(f *Finding)
	// Finished is told, once, that the player has ended by itself, and why if that was early.
	Finished func(err error)
}

// scale returns how long a recorded duration lasts at the speed.
func (c *Config) scale(d time.Duration) time.Duration {
	return time.Duration(min(float64(d)/c.Speed, math.MaxInt64/2))
}

// Player is either role.
type Player interface {
	Progress() Progress
	// Stop lets what is under way end, for a moment, and then closes the lines.
	Stop(now time.Time)
	Stopped() bool
	// Abandon reports what is still open, if the player cannot be given the time to stop.
	Abandon()
}

// stopGrace is how long a Stop waits for responses that are on their way.
const stopGrace = 2 * time.Second

// Progress counts orders. Each that was played ends as one of Same, Different and Unanswered.
type Progress struct {
	Total      int `json:"total"`
	Played     int `json:"played"`
	Same       int `json:"same"`
	Different  int `json:"different"`
	Unanswered int `json:"unanswered"`
	Unexpected int `json:"unexpected"`            // requests that the recording has no place for
	Resume     int `json:"resume_from,omitempty"` // the first exchange that was not sent
}

// Clean reports whether all was played, and all as recorded.
func (p Progress) Clean() bool { return p.Same == p.Total && p.Unexpected == 0 }

// Kind tells findings apart.
type Kind string

// The findings of a terminal, then those of an NSP.
const (
	ResponseDiffers Kind = "response differs"
	Answered        Kind = "response where none was recorded"
	InDoubt         Kind = "no response"

	RequestDiffers Kind = "request differs"
	Unexpected     Kind = "request not in the recording"
	Missing        Kind = "request never came"
)

// Finding is something that did not go as recorded.
type Finding struct {
	Kind   Kind
	Order  *Order // if it is Unexpected, only the type and the request are set
	Offset int    // the first at which Recorded and Got differ, or -1
	Detail string

	Recorded, Got []byte
}
