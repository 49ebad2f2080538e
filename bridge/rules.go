package bridge

import (
	"cmp"
	"slices"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// Action is what is done with a request.
type Action uint8

// The actions.
const (
	Refuse  Action = iota // answer that it has no mapping
	Forward               // invoke the Operation
	Answer                // answer with Data, as the service point has no counterpart for it
)

// Rule says what happens to a request.
type Rule struct {
	Action Action
	Data   []byte

	Operation    ase.Operation
	ServiceClass uint8
	Parameters   []ase.Parameter // sent after the Service Class and the Application Transfer
	Lifts        []Lift          // sent after those
	Pieces       []Piece         // make the response of a result; with none, its Application Transfer does
	Wrapper      ase.Wrapper
	Route        tcap.Route
	Backup       sccp.Address // takes the place of the Route's Remote if the Begin cannot reach that; none if zero
	Timeout      time.Duration
	Chain        bool // send a request that is too long for SCCP in parts
	CarryHeader  bool // send the request's type and user class too, for a gateway at the other end

	Failure         Template
	FailUnavailable bool // tell the terminal that the service point is unavailable, rather than let it retransmit
}

// NewRule returns the defaults, to which a service point adds its Route's addresses.
func NewRule() Rule {
	failure, _ := ParseTemplate(DefaultFailure)
	// The time-out is the shortest of the annex's timers T15 to T18.
	return Rule{ServiceClass: 2, Route: tcap.Route{Priority: 2}, Timeout: 5 * time.Second, Failure: failure}
}

var operations = map[appath.Type]ase.Operation{
	appath.CRAT: ase.DCRT, appath.ACRT: ase.DCRT, appath.MDFY: ase.DSET, appath.DELE: ase.DDEL, appath.DGET: ase.DGET,
}

// TellsState reports whether a request is a node's word about itself, for which the ASE has no operation.
func TellsState(t appath.Type) bool {
	return t == appath.STUS || t == appath.DTST || t == appath.DEND || t == appath.RECV
}

// Override changes the rule for some requests.
type Override struct {
	Types       []appath.Type // all, if empty
	UserClasses []uint8       // likewise
	Precedence  int           // where several overrides change one thing, the highest wins, and then the last
	Apply       func(r *Rule)
}

func (o *Override) covers(k kind) bool {
	return (len(o.Types) == 0 || slices.Contains(o.Types, k.messageType)) &&
		(len(o.UserClasses) == 0 || slices.Contains(o.UserClasses, k.userClass))
}

type kind struct {
	messageType appath.Type
	userClass   uint8
}

// Rules are those of one service point. They are not safe for concurrent use.
type Rules struct {
	base      Rule
	overrides []Override
	known     map[kind]*Rule
}

// NewRules returns the standard mapping on top of base, with overrides on top of that.
func NewRules(base Rule, overrides ...Override) *Rules {
	byPrecedence := func(a, b Override) int { return cmp.Compare(a.Precedence, b.Precedence) }
	return &Rules{base, slices.SortedStableFunc(slices.Values(overrides), byPrecedence), map[kind]*Rule{}}
}

// For returns the rule for a request. It must not be changed.
func (rs *Rules) For(t appath.Type, userClass uint8) *Rule {
	k := kind{t, userClass}
	if r := rs.known[k]; r != nil {
		return r
	}
	r := rs.base
	if op, ok := operations[t]; ok {
		r.Action, r.Operation = Forward, op
	} else if r.CarryHeader { // the far end has a counterpart for every request
		r.Action, r.Operation = Forward, ase.DSET
	} else if TellsState(t) {
		r.Action = Answer
	}
	for _, o := range rs.overrides {
		if o.covers(k) {
			o.Apply(&r)
		}
	}
	rs.known[k] = &r
	return &r
}
