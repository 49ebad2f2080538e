// Package sim plays the gateway's peers, an NSSP terminal and an NSP, with the gateway's own protocol
// machines. Its functions are for use within a turn of their loop.
package sim

import (
	"log/slog"
	"time"

	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/procedure"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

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
	Drop    int           // every so many operations are neither performed nor answered
	Refuse  int           // every so many are refused
	Refusal Refusal
}

// Operation is one that an NSP has been asked for.
type Operation struct {
	Code    ase.Operation
	Data    []byte
	Outcome string
}

// NSP is a service control point that keeps records and controls calls. It also answers as an STP.
type NSP struct {
	*ss7.Node
	Faults Faults
	// Observe, if set, is told of each operation.
	Observe func(o Operation)
	// Services are the SCPs that it names as an STP, by the two digits of their service.
	Services map[string][]mtp3.PointCode

	loop       *loop.Loop
	log        *report.Log
	records    records
	operations int

	manager      *procedure.Manager
	managerTimer *loop.Timer
}

// StartNSP brings an NSP's uplinks up.
func StartNSP(l *loop.Loop, network transport.Network, log *report.Log, cfg ss7.Config) (_ *NSP, err error) {
	n := &NSP{loop: l, log: log, records: records{byKey: map[string][]byte{}}}
	responder := &bridge.Responder{Perform: n.perform, Refused: func(now time.Time, _ tcap.Route, cause error) {
		log.Event(now, slog.LevelWarn, report.Key{Peer: "gateway", Event: "operation refused"}, report.Cause(cause))
	}}
	if n.Node, err = ss7.Start(l, network, log, cfg, n.asSTP(&cfg, exchanges{n, responder})); err != nil {
		return nil, err
	}
	n.manage()
	return n, nil
}

func (n *NSP) perform(_ time.Time, o *bridge.Operation) {
	n.operations++
	outcome, answer := n.decide(o)
	if n.Observe != nil {
		n.Observe(Operation{o.Code, o.Data, outcome})
	}
	n.loop.After(n.Faults.Delay, func(now time.Time) {
		if err := answer(now); err != nil {
			n.log.Event(now, slog.LevelWarn, report.Key{Peer: "gateway", Event: "cannot answer"}, report.Cause(err))
		}
	})
}

// decide performs an operation at once, and returns how to answer it.
func (n *NSP) decide(o *bridge.Operation) (outcome string, answer func(now time.Time) error) {
	every := func(interval int) bool { return interval > 0 && n.operations%interval == 0 }
	reject := func(p tcap.Problem) (string, func(time.Time) error) {
		return "rejected: " + p.String(), func(now time.Time) error { return o.Reject(now, p) }
	}
	fail := func(code ase.ErrorCode, i ase.Indication) (string, func(time.Time) error) {
		return "error " + i.String(), func(now time.Time) error { return o.Error(now, code, i) }
	}
	switch refuse := every(n.Faults.Refuse); {
	case every(n.Faults.Drop):
		return "dropped", func(time.Time) error { o.Ignore(); return nil }
	case refuse && n.Faults.Refusal == WithAbort:
		return "aborted", func(now time.Time) error { o.Abort(now); return nil }
	case refuse && n.Faults.Refusal == WithReject:
		return reject(tcap.InvokeResourceLimitation)
	case refuse:
		return fail(ase.RetryError, ase.Congestion)
	case bridge.RequestType(o.Code) == 0:
		return reject(tcap.UnrecognizedOperation)
	case !o.HasServiceClass:
		return reject(tcap.MistypedParameter)
	}
	result, failure := n.records.perform(o.Code, o.Data)
	if failure != 0 {
		return fail(ase.ServiceInformationError, failure)
	}
	return "done", func(now time.Time) error { return o.Result(now, result) }
}
