package bridge

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// maxChains bounds the memory that unfinished chains can hold, at 64 MiB.
const maxChains = 1024

var (
	errUnidirectional = errors.New("a Unidirectional has no one to answer to")
	errUnfinished     = errors.New("the dialogue ended before the last part of a chain")
	errAfterBreak     = errors.New("an earlier part of the chain was refused")
)

// Responder is the TC-user for the dialogues that the SS7 side begins. It joins chained Invokes, and
// splits long results.
type Responder struct {
	// Perform is given each whole operation, and must answer it with one of its methods, now or later.
	Perform func(now time.Time, o *Operation)
	// Refused is told of what never became an Operation.
	Refused func(now time.Time, from tcap.Route, cause error)

	chains int
}

// Operation is what a peer has invoked.
type Operation struct {
	From            tcap.Route
	ID              tcap.TransactionID
	Code            ase.Operation
	ServiceClass    uint8
	HasServiceClass bool
	Data            []byte // the Application Transfer
	// Type and UserClass are those of the AP-path request that it was made of, if they were carried.
	Type      appath.Type
	UserClass uint8
	// FromGateway is for Perform to set, if it knows the peer to be a bridge like this one.
	FromGateway bool

	served   *served
	invokeID int8
}

// served is one dialogue of a Responder.
type served struct {
	responder *Responder
	dialogue  *tcap.Dialogue
	owed      int        // answers
	chain     *Operation // whose parts are still coming
	toCome    uint8
	broken    bool // what is left of a refused chain must not pass for an operation
}

// Notify implements [tcap.User].
func (r *Responder) Notify(now time.Time, e tcap.Event) {
	if e.Kind == tcap.EventUnidirectional {
		r.Refused(now, e.Dialogue.Route(), errUnidirectional)
		return
	}
	s := &served{responder: r, dialogue: e.Dialogue}
	e.Dialogue.SetUser(s)
	s.Notify(now, e)
}

// Notify implements [tcap.User].
func (s *served) Notify(now time.Time, e tcap.Event) {
	if e.Kind != tcap.EventBegin && e.Kind != tcap.EventContinue {
		if s.chain != nil {
			s.responder.Refused(now, s.dialogue.Route(), errUnfinished)
		}
		s.end(func() { s.dialogue.Refuse(now) }) // it is still open only if a part of our result came back
		return
	}
	invokes := 0
	for i := range e.Components {
		if e.Components[i].Type == tcap.Invoke {
			invokes++
		}
	}
	if s.owed += invokes; s.owed == 0 && s.chain == nil {
		s.owed++
		_ = s.answer(now) // with the stack's own Rejects, if there are any
	}
	for i := range e.Components {
		if c := &e.Components[i]; c.Type == tcap.Invoke && s.dialogue.Open() {
			if problem, err := s.invoke(now, c); err != nil {
				s.broken = s.broken || s.chain != nil
				s.setChain(nil)
				s.responder.Refused(now, s.dialogue.Route(), err)
				_ = s.answer(now, tcap.Component{Type: tcap.Reject, InvokeID: c.InvokeID, Problem: problem})
			}
		}
	}
}

func (s *served) invoke(now time.Time, c *tcap.Component) (tcap.Problem, error) {
	code, valid := ase.FromCode[ase.Operation](c.Code)
	parameters, err := ase.Parse(c.Parameter)
	toCome, chained := parameters.Octet(ase.SequenceNumber)
	o := s.chain
	switch {
	case s.broken:
		return tcap.MistypedParameter, errAfterBreak
	case c.Duplicate:
		return tcap.DuplicateInvokeID, fmt.Errorf("invoke id %d is that of an operation in progress", c.InvokeID)
	case !valid:
		return tcap.UnrecognizedOperation, fmt.Errorf("operation %v is none of the ASE's", c.Code)
	case err != nil:
		return tcap.MistypedParameter, err
	case o != nil && (!chained || toCome != s.toCome-1 || code != o.Code):
		return tcap.MistypedParameter, fmt.Errorf("the chain is broken where the part with %d to come was due", s.toCome-1)
	case o == nil && toCome > 0 && s.responder.chains == maxChains:
		s.broken = true
		return tcap.InvokeResourceLimitation, fmt.Errorf("%d chains are unfinished already", maxChains)
	case o == nil:
		o = &Operation{From: s.dialogue.Route(), ID: s.dialogue.ID(), Code: code, served: s}
		o.ServiceClass, o.HasServiceClass = parameters.Octet(ase.ServiceClass)
		if header := parameters.Find(ase.AdditionalInformation, 2); header != nil {
			o.Type, o.UserClass = appath.Type(header[0]), header[1]
		}
	}
	o.Data, o.invokeID = parameters.AppendValues(o.Data, ase.ApplicationTransfer), c.InvokeID
	switch s.toCome = toCome; {
	case len(o.Data) > appath.MaxData:
		return tcap.InvokeResourceLimitation, appath.ErrTooLong
	case toCome > 0:
		s.setChain(o)
		_ = s.answer(now, tcap.Component{Type: tcap.ResultLast, InvokeID: c.InvokeID})
	default:
		s.setChain(nil)
		s.responder.Perform(now, o)
	}
	return 0, nil
}

func (s *served) setChain(o *Operation) {
	if s.chain != nil {
		s.responder.chains--
	}
	if s.chain = o; o != nil {
		s.responder.chains++
	}
}

func (s *served) end(how func()) {
	s.setChain(nil)
	how()
}

// answer sends the last word on an Invoke, in an End if nothing else is due.
func (s *served) answer(now time.Time, components ...tcap.Component) error {
	send := s.dialogue.Continue
	if s.owed--; s.owed == 0 && s.chain == nil {
		send = s.dialogue.End
	}
	return s.check(now, send(now, components...))
}

func (s *served) check(now time.Time, err error) error {
	if err != nil {
		s.end(func() { s.dialogue.Refuse(now) })
	}
	return err
}

// Result reports success, in partial results if the data is long. It fails if the peer no longer waits.
func (o *Operation) Result(now time.Time, data []byte) error {
	result := tcap.Component{Type: tcap.ResultNotLast, InvokeID: o.invokeID, Code: o.Code.Code()}
	parts := slices.Collect(slices.Chunk(data, partSize))
	for i, part := range parts {
		parameters := []ase.Parameter{{Tag: ase.ApplicationTransfer, Value: part}}
		if len(parts) > 1 { // TCAP does not number its messages, so nothing else would show that one is lost
			parameters = append(parameters, ase.Parameter{Tag: ase.SequenceNumber, Value: []byte{byte(i + 1), byte(len(parts))}})
		}
		if result.Parameter = ase.Set.Append(nil, parameters...); i == len(parts)-1 {
			break
		}
		if err := o.served.check(now, o.served.dialogue.Continue(now, result)); err != nil {
			return err
		}
	}
	result.Type = tcap.ResultLast
	return o.served.answer(now, result)
}

// Error reports failure.
func (o *Operation) Error(now time.Time, code ase.ErrorCode, i ase.Indication) error {
	parameter := ase.Set.Append(nil, ase.Parameter{Tag: ase.ErrorIndication, Value: []byte{byte(i)}})
	return o.served.answer(now, tcap.Component{Type: tcap.ReturnError, InvokeID: o.invokeID, Code: code.Code(), Parameter: parameter})
}

// Reject says that the operation cannot be taken.
func (o *Operation) Reject(now time.Time, p tcap.Problem) error {
	return o.served.answer(now, tcap.Component{Type: tcap.Reject, InvokeID: o.invokeID, Problem: p})
}

// Abort ends the dialogue with a user Abort.
func (o *Operation) Abort(now time.Time) {
	o.served.end(func() { abort(now, o.served.dialogue, ase.AbortUnspecified) })
}

// Unavailable says that the operation cannot be attempted now, with a Reject (ASE annex, appendix I-1,
// principle 4). A gateway gets a provider Abort instead, so that it stays silent and its terminal retransmits.
func (o *Operation) Unavailable(now time.Time) {
	if o.FromGateway {
		o.served.end(func() { o.served.dialogue.Refuse(now) })
	} else {
		_ = o.Reject(now, tcap.InvokeResourceLimitation) // if that is lost, the peer's own timer runs
	}
}

// failed is Unavailable for an operation that has been attempted, which calls for an error.
func (o *Operation) failed(now time.Time, i ase.Indication) {
	if o.FromGateway {
		o.Unavailable(now)
	} else {
		_ = o.Error(now, ase.ServiceInformationError, i)
	}
}

// Ignore ends the dialogue without a word.
func (o *Operation) Ignore() { o.served.end(o.served.dialogue.Close) }
