package omap

import (
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
)

// Tables is the routing data that the tests verify. It is asked anew for each message, so it may change.
type Tables interface {
	Self() Self
	// Knows reports whether MTP has a route to a point, in service or not.
	Knows(pc mtp3.PointCode) bool
	// Routes returns each adjacent point that leads to a destination once, whether or not its links are in
	// service. The destination is among them if it is adjacent.
	Routes(destination mtp3.PointCode) []Hop
	// Translate reports false if no rule is for the title. One that this point serves leads to itself.
	Translate(title sccp.Title) (Translation, bool)
}

// Self is the signalling point that a Tester belongs to.
type Self struct {
	PointCode mtp3.PointCode
	Transfers bool           // it is a transfer point, and so counts towards the threshold of its own MRVT
	Relays    bool           // it translates titles for others
	Serves    bool           // it is the destination of some title
	Mate      mtp3.PointCode // the relay that duplicates its translations, or zero
}

// Hop is the first point of a route.
type Hop struct {
	PointCode mtp3.PointCode
	Idle      bool // the route carries no traffic at present
}

// Translation is where a title leads.
type Translation struct {
	Primary, Secondary mtp3.PointCode // the second is zero if there is none
	Final              bool           // they are the destinations, and do not translate again
	Title              sccp.Title     // as it goes on

	// Unpaired is for a title that this point serves, with no data on its place in a pair or on its partner.
	// It then passes as either destination.
	Unpaired bool
}
