package bridge

import (
	"errors"
	"fmt"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

var (
	errNoAnswer      = errors.New("the service point ended the dialogue without a final answer")
	errResultTooLong = errors.New("the result is longer than AP path can carry")
)

// transaction is the TC-user of one request's dialogue.
type transaction struct {
	Transaction
	bridge    *Bridge
	rule      *Rule
	ticket    appath.Ticket
	invokeID  int8   // of the latest Invoke
	unsent    []byte // the parts of a chain that are still to come
	partTaken bool   // the service point is ready for the next
	spare     []byte // the request's data, while the backup may yet need it
	reached   bool   // the service point has answered the Begin
	lifted    []ase.Parameter
	pieces    [][]byte // what the result has for each of the rule's
	results   uint8    // parts of the result so far
}

// Notify implements [tcap.User].
func (t *transaction) Notify(now time.Time, e tcap.Event) {
	switch e.Kind {
	case tcap.EventContinue, tcap.EventEnd:
		t.reached, t.spare = true, nil
		t.receive(now, e)
	case tcap.EventUserAbort:
		t.fail(now, Aborted, e.Err)
	case tcap.EventTimeout:
		if e.InvokeID != t.invokeID { // an earlier part, which the service point took without a result
			return
		}
		t.bridge.abandon(now, e.Dialogue)
		t.fail(now, Unavailable, fmt.Errorf("no answer in %v; the operation may have been performed", t.rule.Timeout))
	default: // a returned message, or an abort by TC
		if t.bridge.abandon(now, e.Dialogue); e.Kind == tcap.EventNotice && !t.reached {
			t.divert(now, t.spare, e.Err)
		} else {
			t.fail(now, Unavailable, e.Err)
		}
	}
}

func (t *transaction) receive(now time.Time, e tcap.Event) {
	var rejects []tcap.Component
	objected := false
	t.partTaken = len(e.Components) == 0
	for i := range e.Components {
		switch c := &e.Components[i]; {
		case c.Type == tcap.Invoke:
			rejects = append(rejects, tcap.Component{Type: tcap.Reject, InvokeID: c.InvokeID, Problem: tcap.UnrecognizedOperation})
		case c.Faulty == tcap.Invoke: // the stack has its Reject ready, and our own operation goes on
			objected = true
		case t.Outcome == 0:
			if problem, faulty := t.take(now, c); faulty { // ASE annex, appendix I-1, principle 4
				rejects = append(rejects, tcap.Component{Type: tcap.Reject, InvokeID: c.InvokeID, Problem: problem})
			}
		}
	}
	switch {
	case t.Outcome != 0:
		if e.Kind == tcap.EventContinue && e.Dialogue.End(now, rejects...) != nil {
			t.bridge.abandon(now, e.Dialogue)
		}
	case e.Kind == tcap.EventEnd:
		t.fail(now, Aborted, errNoAnswer)
	case t.partTaken && len(t.unsent) > 0:
		if err := e.Dialogue.Continue(now, append(rejects, t.nextPart())...); err != nil {
			t.bridge.abandon(now, e.Dialogue)
			t.fail(now, Unavailable, err)
		}
	case rejects != nil || objected:
		_ = e.Dialogue.Continue(now, rejects...) // if they are lost, our own time-out still runs
	}
}

func rejection(c *tcap.Component) error {
	if c.Local {
		return fmt.Errorf("the answer cannot be used: %v", c.Problem)
	}
	return fmt.Errorf("the service point rejected the operation: %v", c.Problem)
}

// take handles a reply to our operation, and returns what it is to be rejected for, if anything.
func (t *transaction) take(now time.Time, c *tcap.Component) (_ tcap.Problem, faulty bool) {
	parameters, err := ase.Parse(c.Parameter)
	switch op, valid := ase.FromCode[ase.Operation](c.Code); {
	case c.Type == tcap.Reject:
		t.InDoubt = c.Local
		t.fail(now, Rejected, rejection(c))
	case err != nil && c.Type == tcap.ReturnError:
		t.fail(now, Rejected, err)
		return tcap.MistypedError, true
	case err != nil:
		t.fail(now, Rejected, err)
		return tcap.MistypedResult, true
	case c.Type == tcap.ReturnError && !valid:
		t.fail(now, Rejected, fmt.Errorf("error code %v is none of the ASE's", c.Code))
		return tcap.UnrecognizedError, true
	case c.Type == tcap.ReturnError:
		t.takeError(now, ase.ErrorCode(op), parameters)
	case c.Parameter != nil && (!valid || op != t.rule.Operation):
		t.fail(now, Rejected, fmt.Errorf("the result is of operation %v, not of %v", c.Code, t.rule.Operation))
		return tcap.MistypedResult, true
	case c.InvokeID != t.invokeID:
	case len(t.unsent) > 0:
		t.partTaken = c.Type == tcap.ResultLast
	default:
		t.takeResult(now, c.Type == tcap.ResultLast, parameters)
	}
	return 0, false
}

func (t *transaction) takeResult(now time.Time, last bool, parameters ase.Parameters) {
	t.results++
	place := parameters.Find(ase.SequenceNumber, 2)
	if t.rule.Pieces == nil {
		t.Response = parameters.AppendValues(t.Response, ase.ApplicationTransfer)
	} else {
		t.Response = t.gather(parameters)
	}
	switch missing := t.missingPiece(); {
	case place != nil && place[0] != t.results:
		t.InDoubt = false
		t.fail(now, Rejected, fmt.Errorf("part %d of %d of the result is lost; the operation has been performed", t.results, place[1]))
	case len(t.Response) > appath.MaxData:
		t.fail(now, TooLong, errResultTooLong)
	case last && missing != nil:
		t.InDoubt = false
		t.fail(now, Rejected, missing)
	case last:
		t.finish(now, Result, nil)
	}
}

func (t *transaction) takeError(now time.Time, code ase.ErrorCode, parameters ase.Parameters) {
	indication, _ := parameters.Octet(ase.ErrorIndication)
	// An empty Application Transfer counts as none, since an empty response means success.
	if t.Response = parameters.AppendValues(t.Response[:0], ase.ApplicationTransfer); len(t.Response) == 0 {
		t.Response = t.rule.Failure.append(nil, uint8(code), indication)
	}
	t.finish(now, Error, fmt.Errorf("error %v, indication %v", code, ase.Indication(indication)))
}

// fail ends the transaction with a failure that is not the service point's own error.
func (t *transaction) fail(now time.Time, o Outcome, cause error) {
	if t.Response, t.Silent = nil, o == Unavailable && !t.rule.FailUnavailable; !t.Silent {
		t.Response = t.rule.Failure.append(nil, GatewayError, o.indication())
	}
	t.finish(now, o, cause)
}

func (t *transaction) finish(now time.Time, o Outcome, cause error) {
	t.Outcome, t.Cause = o, cause
	t.InDoubt = t.InDoubt && o > NoMapping // the outcomes before that are the service point's word
	t.bridge.keepOutcome(now, &t.Transaction, t.tell)
}

func (t *transaction) tell(now time.Time) {
	b := t.bridge
	if b.open--; t.Silent {
		b.cfg.Endpoint.Abandon(t.ticket)
	} else {
		t.Late = errors.Is(b.cfg.Endpoint.Respond(now, t.ticket, t.Response), appath.ErrLate)
	}
	b.cfg.Done(now, &t.Transaction)
}
