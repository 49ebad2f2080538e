package procedure

import (
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// Values of appendix B.
const (
	answerSize                  = 180  // octets of components in one message (§4.3 (4))
	otherFailure ase.Indication = 0x05 // table 4.21
)

// Directory is an STP's side of the collection of point codes (appendix B, §3.2.2): a TC-user of the
// subsystem [ase.SSN]. The STP also needs a [Manager], to answer the reset that comes first.
type Directory struct {
	// Points returns the SCPs of a service, whose code is two digits, or none if it is not known.
	Points func(service string) []mtp3.PointCode
	// Next, if set, gets whatever else is sent to the subsystem.
	Next tcap.User
}

// Notify implements [tcap.User].
func (d *Directory) Notify(now time.Time, e tcap.Event) {
	switch {
	case e.Kind == tcap.EventBegin && slices.ContainsFunc(e.Components, collects):
		d.answer(now, e)
	case d.Next != nil:
		e.Dialogue.SetUser(d.Next)
		d.Next.Notify(now, e)
	default:
		refuse(now, e)
	}
}

func isDGET(c tcap.Component) bool {
	op, valid := ase.FromCode[ase.Operation](c.Code)
	return c.Type == tcap.Invoke && valid && op == ase.DGET
}

func collects(c tcap.Component) bool {
	parameters, _ := ase.Parse(c.Parameter)
	class, _ := parameters.Octet(ase.ServiceClass)
	information, _ := parameters.Octet(tagInformationType)
	return isDGET(c) && class == titleManagement && information == pointsOfService
}

// answer fills each message with whole components, and makes the last one an End.
func (d *Directory) answer(now time.Time, e tcap.Event) {
	defer e.Dialogue.Close() // if a message cannot be sent, the SAP's T17 runs out
	route := e.Dialogue.Route()
	route.Priority, route.NoReturn = collectionPriority, true
	_ = e.Dialogue.SetRoute(route) // neither is fixed

	var replies []tcap.Component
	size := 0
	for i, c := range e.Components {
		if c.Type != tcap.Invoke {
			continue
		}
		reply := d.reply(c, i)
		length := len(reply.Append(nil))
		if size+length > answerSize {
			if e.Dialogue.Continue(now, replies...) != nil {
				return
			}
			replies, size = nil, 0
		}
		replies, size = append(replies, reply), size+length
	}
	_ = e.Dialogue.End(now, replies...)
}

func (d *Directory) reply(c tcap.Component, place int) tcap.Component {
	reject := func(p tcap.Problem) tcap.Component {
		return tcap.Component{Type: tcap.Reject, InvokeID: c.InvokeID, Problem: p}
	}
	fail := func(i ase.Indication) tcap.Component {
		parameter := ase.Set.Append(nil, octet(ase.ErrorIndication, uint8(i)))
		return tcap.Component{Type: tcap.ReturnError, InvokeID: c.InvokeID, Code: ase.ServiceInformationError.Code(), Parameter: parameter}
	}
	parameters, err := ase.Parse(c.Parameter)
	code, present := parameters.Octet(tagServiceCode)
	switch {
	case !isDGET(c):
		return reject(tcap.UnrecognizedOperation)
	case err != nil:
		return reject(tcap.MistypedParameter)
	case place >= servicesPerBegin:
		return reject(tcap.InvokeResourceLimitation)
	case !collects(c) || !present:
		return fail(otherFailure)
	}
	points := d.Points(fmt.Sprintf("%X%X", code&0x0F, code>>4))
	switch {
	case len(points) == 0:
		return fail(ase.NoSuchService)
	case len(points) > pointsPerService: // a service is never split, and to leave some out would pass for success
		return fail(otherFailure)
	}
	var group []byte
	for _, pc := range points {
		group = binary.LittleEndian.AppendUint16(group, uint16(pc))
	}
	return tcap.Component{Type: tcap.ResultLast, InvokeID: c.InvokeID, Code: c.Code, Parameter: ase.Set.Append(nil, ase.Parameter{Tag: tagPointCodes, Value: group})}
}
