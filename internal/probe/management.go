package probe

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// management holds the operations that go in a Unidirectional (§7.3), with the priorities of figure 7-3 c.
var management = map[ase.Operation]struct {
	priority uint8
	answer   ase.Operation // none if zero
}{
	ase.QRST: {1, ase.RRST}, ase.RRST: {2, 0}, ase.PLRS: {0, ase.RPRS}, ase.RPRS: {2, 0},
}

// partOne returns the code of an operation of part I, or zero.
func partOne(t *ase.OperationType) ase.Operation {
	if code, ok := ase.FromCode[ase.Operation](t.Code); ok && t.Part == ase.Common {
		return code
	}
	return 0
}

func (j *job) manage(now time.Time, route tcap.Route, invoke *tcap.Component, answer ase.Operation) error {
	if err := j.prober.node.TCAP.Unidirectional(now, route, *invoke); err != nil {
		return err
	}
	j.Messages = append(j.Messages, sent(tcap.Unidirectional, ase.Common, invoke))
	if answer == 0 {
		j.finish(now, nil)
		return nil
	}
	l := &listener{job: j, from: route.Remote, operation: answer, sequence: sequenceOf(invoke), since: now}
	stop := j.prober.node.Overhear(l.hear)
	j.release = func(time.Time) { stop() }
	j.timer = j.prober.loop.After(invoke.Timeout, func(now time.Time) {
		j.finish(now, fmt.Errorf("no %v within %v", answer, invoke.Timeout))
	})
	return nil
}

func sequenceOf(c *tcap.Component) []byte {
	parameters, _ := ase.Parse(c.Parameter) // what is malformed has none
	return parameters.AppendValues(nil, ase.SequenceNumber)
}

// listener waits for the Unidirectional that answers ours. No dialogue leads that to us, and it belongs to
// the node's own user of the subsystem, so it is overheard.
type listener struct {
	*job
	from      sccp.Address
	operation ase.Operation
	sequence  []byte
	since     time.Time
}

func (l *listener) hear(now time.Time, e tcap.Event) {
	if l.isPeer(e.Dialogue.Route().Remote) && slices.ContainsFunc(e.Components, l.answers) {
		l.Messages = append(l.Messages, received(now.Sub(l.since), ase.Common, nil, e))
		l.finish(now, nil)
	}
}

func (l *listener) isPeer(calling sccp.Address) bool {
	if l.from.RouteOnTitle { // what was called by its title may answer without it
		return calling.Title.Format == sccp.NoTitle || calling.Title.Digits == l.from.Title.Digits
	}
	return calling.PointCode == l.from.PointCode
}

func (l *listener) answers(c tcap.Component) bool {
	code, _ := ase.FromCode[ase.Operation](c.Code)
	sequence := sequenceOf(&c)
	return c.Type == tcap.Invoke && code == l.operation && (sequence == nil || l.sequence == nil || bytes.Equal(sequence, l.sequence))
}
