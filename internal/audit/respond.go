package audit

import (
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

const (
	// partSize is how many octets of titles go in one message. It leaves room in a UDT (§5) for two
	// addresses with titles, and for TCAP.
	partSize = 170
	// parameterHead is the tag and the length of a title.
	parameterHead = 3
)

// Responder is the TC-user that tells peers which titles a node holds (§3.2).
type Responder struct {
	// Titles is asked once for each dialogue, so that the parts of an answer belong together.
	Titles func() []Title
	// Next gets all that is not an audit. If it is nil, that is refused.
	Next tcap.User
}

// Notify implements [tcap.User].
func (r *Responder) Notify(now time.Time, e tcap.Event) {
	isAudit := func(c tcap.Component) bool { _, refusal := readRequest(&c); return refusal == nil }
	user := r.Next
	if e.Kind == tcap.EventBegin && (user == nil || slices.ContainsFunc(e.Components, isAudit)) {
		user = &answer{titles: r.Titles}
	}
	if user != nil {
		e.Dialogue.SetUser(user)
		user.Notify(now, e)
	}
}

// readRequest returns the translation types that are asked for, or else the component that refuses.
func readRequest(c *tcap.Component) (types []uint8, refusal *tcap.Component) {
	parameters, err := ase.Parse(c.Parameter)
	class, hasClass := parameters.Octet(ase.ServiceClass)
	switch operation, _ := ase.FromCode[ase.Operation](c.Code); {
	case c.Type != tcap.Invoke || operation != ase.DGET:
		return nil, &tcap.Component{Type: tcap.Reject, InvokeID: c.InvokeID, Problem: tcap.UnrecognizedOperation}
	case err != nil || !hasClass:
		return nil, &tcap.Component{Type: tcap.Reject, InvokeID: c.InvokeID, Problem: tcap.MistypedParameter}
	case class != titleManagement:
		return nil, noSuchService(c)
	}
	targeted := false
	for p := range parameters.All() {
		targeted = targeted || p.Tag == targetType
		for _, t := range Types {
			if p.Tag == targetType && slices.Equal(p.Value, []byte{targets[t]}) {
				types = append(types, t)
			}
		}
	}
	switch {
	case !targeted:
		return Types, nil
	case types == nil: // such as appendix B's, which shares the service class
		return nil, noSuchService(c)
	}
	return types, nil
}

func noSuchService(c *tcap.Component) *tcap.Component {
	indication := ase.Parameter{Tag: ase.ErrorIndication, Value: []byte{byte(ase.NoSuchService)}}
	return &tcap.Component{
		Type: tcap.ReturnError, InvokeID: c.InvokeID, Code: ase.ServiceInformationError.Code(), Parameter: ase.Set.Append(nil, indication),
	}
}

// answer is the answering side of one dialogue.
type answer struct {
	titles  func() []Title
	started bool
	left    []ase.Parameter
}

// Notify implements [tcap.User].
func (a *answer) Notify(now time.Time, e tcap.Event) {
	if !e.Dialogue.Open() {
		return
	}
	send := e.Dialogue.End
	var reply []tcap.Component // with none, the End carries the stack's own Rejects
	if i := slices.IndexFunc(e.Components, func(c tcap.Component) bool { return c.Type == tcap.Invoke }); i >= 0 {
		if reply = append(reply, a.reply(&e.Components[i])); len(a.left) > 0 && reply[0].Type == tcap.ResultLast {
			send = e.Dialogue.Continue
		}
	}
	if e.Err != nil || send(now, reply...) != nil { // an End after a lost part would pass for the whole answer
		e.Dialogue.Abort(now)
	}
}

func (a *answer) reply(c *tcap.Component) tcap.Component {
	types, refusal := readRequest(c)
	if refusal != nil {
		return *refusal
	}
	if !a.started {
		a.started = true
		for _, t := range a.titles() {
			if p, err := t.parameter(); err == nil && slices.Contains(types, t.Type) {
				a.left = append(a.left, p)
			}
		}
	}
	result := tcap.Component{Type: tcap.ResultLast, InvokeID: c.InvokeID, Code: c.Code}
	if part := a.nextPart(); len(part) > 0 {
		result.Parameter = ase.Set.Append(nil, part...)
	}
	return result
}

// nextPart never cuts within a parameter (§3.2 (4)).
func (a *answer) nextPart() (part []ase.Parameter) {
	n := 0
	for size := 0; n < len(a.left); n++ {
		if size += parameterHead + len(a.left[n].Value); size > partSize {
			break
		}
	}
	part, a.left = a.left[:n], a.left[n:]
	return part
}
