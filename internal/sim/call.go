package sim

import (
	"fmt"
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// The invoke ids of a call.
const (
	chargeID = iota + 1
	connectID
	greetingID
	musicID
	cancelID
)

// defaultDestination is where a call goes whose PRIS names no number.
const defaultDestination = "0312345678"

// exchanges takes the dialogues that an exchange begins, and leaves the others to next.
type exchanges struct {
	nsp  *NSP
	next tcap.User
}

// Notify implements [tcap.User].
func (x exchanges) Notify(now time.Time, e tcap.Event) {
	user := x.next
	if e.Kind == tcap.EventBegin && len(e.Components) > 0 && slices.Contains([]ase.Operation{ase.PRIS, ase.ASRI}, invoked(&e.Components[0])) {
		user = &call{nsp: x.nsp}
	}
	e.Dialogue.SetUser(user)
	user.Notify(now, e)
}

// invoked returns zero for a component that is no Invoke of the ASE's.
func invoked(c *tcap.Component) ase.Operation {
	if op, valid := ase.FromCode[ase.Operation](c.Code); valid && c.Type == tcap.Invoke {
		return op
	}
	return 0
}

// call is the NSP's part in one call.
//
//	PRIS → QCHG, CNET;  RPEV → End with its result
//	ASRI → PLAN of a greeting, PLAN of music;  SPRR → CANC of the music;  its error "canceled" → End
type call struct {
	nsp       *NSP
	announces bool
}

// Notify implements [tcap.User].
func (c *call) Notify(now time.Time, e tcap.Event) {
	if e.Kind == tcap.EventTimeout && e.InvokeID == cancelID {
		_ = e.Dialogue.End(now)
	}
	if e.Kind != tcap.EventBegin && e.Kind != tcap.EventContinue {
		return
	}
	var replies []tcap.Component
	send := e.Dialogue.Continue
	for i := range e.Components {
		more, last, err := c.reply(e.Kind == tcap.EventBegin, &e.Components[i])
		if op := invoked(&e.Components[i]); op != 0 && c.nsp.Observe != nil {
			outcome := "done"
			if err != nil {
				outcome = "rejected: " + err.Error()
			}
			c.nsp.Observe(Operation{Code: op, Outcome: outcome})
		}
		if replies = append(replies, more...); last {
			send = e.Dialogue.End
		}
	}
	if send(now, replies...) != nil {
		e.Dialogue.Abort(now)
	}
}

// reply ends the dialogue on anything unforeseen, since its release is the NSP's affair (annex §7.2 b).
func (c *call) reply(first bool, in *tcap.Component) (replies []tcap.Component, last bool, err error) {
	op := invoked(in)
	if op == 0 {
		return nil, true, nil
	}
	reject := func(p tcap.Problem, why error) ([]tcap.Component, bool, error) {
		return []tcap.Component{{Type: tcap.Reject, InvokeID: in.InvokeID, Problem: p}}, true, why
	}
	if t := op.Type(); t != nil {
		if err := t.Check(in); err != nil {
			return reject(tcap.MistypedParameter, err)
		}
	}
	switch {
	case op == ase.PRIS && first:
		replies, err = connect(in)
	case op == ase.ASRI && first:
		c.announces = true
		replies, err = invokes(announcement(greetingID, true), announcement(musicID, false))
	case op == ase.SPRR && c.announces:
		replies, err = invokes(invocation{ase.CANC, cancelID, []ase.Value{ase.NumberValue("invoke_id", musicID)}})
	case op == ase.RPEV:
		return []tcap.Component{{Type: tcap.ResultLast, InvokeID: in.InvokeID}}, true, nil
	default:
		return reject(tcap.UnrecognizedOperation, fmt.Errorf("%v has no place here", op))
	}
	if err != nil {
		return reject(tcap.MistypedParameter, err)
	}
	return replies, false, nil
}

// connect puts the call through to the number that was called.
func connect(pris *tcap.Component) ([]tcap.Component, error) {
	asked, _ := ase.Common.Decode(pris)
	number, found := asked.Field("called_number")
	if !found {
		number = ase.TextValue("called_number", defaultDestination)
	}
	return invokes(
		invocation{ase.QCHG, chargeID, []ase.Value{ase.GroupValue("charging_mode", ase.TextValue("octets", "02"))}}, // the caller pays
		invocation{ase.CNET, connectID, []ase.Value{number}},
	)
}

// announcement plays the message whose number is its invoke id.
func announcement(id int8, report bool) invocation {
	messages := ase.Value{Name: "message_id", Kind: ase.List, Items: []ase.Value{ase.GroupValue("", ase.NumberValue("elementary_message_id", int64(id)))}}
	complete := ase.Value{Name: "request_announcement_complete", Kind: ase.Boolean}
	if report {
		complete.Number = 1
	}
	return invocation{ase.PLAN, id, []ase.Value{ase.GroupValue("information_to_send", ase.GroupValue("inband_info", messages)), complete}}
}

type invocation struct {
	op         ase.Operation
	id         int8
	parameters []ase.Value
}

func invokes(all ...invocation) (components []tcap.Component, _ error) {
	const patience = 5 * time.Second // the annex gives CANC no timer
	for _, v := range all {
		c, err := v.op.Type().Invoke(v.id, ase.GroupValue("", v.parameters...), ase.Set)
		if err != nil {
			return nil, err
		}
		if v.op == ase.CANC {
			c.Timeout = patience
		}
		components = append(components, c)
	}
	return components, nil
}
