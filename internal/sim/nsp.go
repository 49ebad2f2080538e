// Package sim plays the gateway's peers, an NSSP terminal and an NSP, with the gateway's own protocol
// machines. Its functions are for use within a turn of their loop.
package sim

import (
	"log/slog"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// partSize is the most of a record that goes in one result. A longer one takes partial results.
const partSize = 2048

// PointCodes returns those of the example gateway and of its NSP, cut to the variant's width.
func PointCodes(v mtp3.Variant) (gateway, nsp mtp3.PointCode) {
	return 33059 & v.MaxPointCode(), 50262 & v.MaxPointCode()
}

// Refusal is a way to refuse an operation.
type Refusal uint8

// The refusals.
const (
	WithError Refusal = iota
	WithReject
	WithAbort
)

// Refusals holds the refusals by the names that users give them.
var Refusals = map[string]Refusal{"error": WithError, "reject": WithReject, "abort": WithAbort}

// Faults are how an NSP misbehaves.
type Faults struct {
	Delay   time.Duration // before each answer
	Drop    int           // every so many dialogues are neither performed nor answered
	Refuse  int           // every so many are refused
	Refusal Refusal
}

// Operation is one that an NSP has been asked for.
type Operation struct {
	Code    ase.Operation
	Data    []byte
	Outcome string
}

// NSP is a service control point that keeps records.
type NSP struct {
	*ss7.Node
	Faults Faults
	// Observe, if set, is told of each operation.
	Observe func(o Operation)

	loop      *loop.Loop
	log       *report.Log
	records   records
	dialogues int
}

// StartNSP brings an NSP's uplinks up.
func StartNSP(l *loop.Loop, network transport.Network, log *report.Log, cfg ss7.Config) (_ *NSP, err error) {
	n := &NSP{loop: l, log: log, records: records{byKey: map[string][]byte{}}}
	if n.Node, err = ss7.Start(l, network, log, cfg, n); err != nil {
		return nil, err
	}
	return n, nil
}

// Notify implements [tcap.User].
func (n *NSP) Notify(_ time.Time, e tcap.Event) {
	if e.Kind != tcap.EventBegin {
		return
	}
	n.dialogues++
	every := func(interval int) bool { return interval > 0 && n.dialogues%interval == 0 }
	drop, refuse := every(n.Faults.Drop), every(n.Faults.Refuse)
	var replies []tcap.Component
	for i := range e.Components {
		if c := &e.Components[i]; c.Type == tcap.Invoke {
			replies = append(replies, n.invoke(c, drop, refuse)...)
		}
	}
	switch d := e.Dialogue; {
	case drop:
		d.Close()
	case refuse && n.Faults.Refusal == WithAbort:
		n.loop.After(n.Faults.Delay, d.Abort)
	default:
		n.loop.After(n.Faults.Delay, func(now time.Time) { n.answer(now, d, replies) })
	}
}

func (n *NSP) invoke(c *tcap.Component, drop, refuse bool) (replies []tcap.Component) {
	op, valid := ase.FromCode[ase.Operation](c.Code)
	parameters, err := ase.Parse(c.Parameter)
	_, hasClass := parameters.Octet(ase.ServiceClass)
	o := Operation{Code: op, Data: parameters.AppendValues(nil, ase.ApplicationTransfer), Outcome: "done"}
	reject := func(p tcap.Problem) {
		o.Outcome, replies = "rejected: "+p.String(), []tcap.Component{{Type: tcap.Reject, InvokeID: c.InvokeID, Problem: p}}
	}
	fail := func(code ase.ErrorCode, i ase.Indication) {
		parameter := ase.Set.Append(nil, ase.Parameter{Tag: ase.ErrorIndication, Value: []byte{byte(i)}})
		o.Outcome, replies = "error "+i.String(), []tcap.Component{{Type: tcap.ReturnError, InvokeID: c.InvokeID, Code: code.Code(), Parameter: parameter}}
	}
	switch {
	case drop:
		o.Outcome = "dropped"
	case refuse && n.Faults.Refusal == WithAbort:
		o.Outcome = "aborted"
	case refuse && n.Faults.Refusal == WithReject:
		reject(tcap.InvokeResourceLimitation)
	case refuse:
		fail(ase.RetryError, ase.Congestion)
	case !valid || op != ase.DCRT && op != ase.DSET && op != ase.DGET && op != ase.DDEL:
		reject(tcap.UnrecognizedOperation)
	case err != nil || !hasClass:
		reject(tcap.MistypedParameter)
	default:
		if result, failure := n.records.perform(op, o.Data); failure != 0 {
			fail(ase.ServiceInformationError, failure)
		} else {
			replies = results(c.InvokeID, op, result)
		}
	}
	if n.Observe != nil {
		n.Observe(o)
	}
	return replies
}

func results(id int8, op ase.Operation, record []byte) (parts []tcap.Component) {
	for part := range slices.Chunk(record, partSize) {
		parameter := ase.Set.Append(nil, ase.Parameter{Tag: ase.ApplicationTransfer, Value: part})
		parts = append(parts, tcap.Component{Type: tcap.ResultNotLast, InvokeID: id, Code: op.Code(), Parameter: parameter})
	}
	if parts == nil {
		parts = []tcap.Component{{InvokeID: id}}
	}
	parts[len(parts)-1].Type = tcap.ResultLast
	return parts
}

// answer sends each reply in a message of its own, and the last in the End.
func (n *NSP) answer(now time.Time, d *tcap.Dialogue, replies []tcap.Component) {
	var err error
	for ; len(replies) > 1 && err == nil; replies = replies[1:] {
		err = d.Continue(now, replies[0])
	}
	if err == nil {
		err = d.End(now, replies...)
	}
	if err != nil {
		n.log.Event(now, slog.LevelWarn, report.Key{Peer: "gateway", Event: "cannot answer"}, report.Cause(err))
		d.Abort(now)
	}
}
