package probe

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
	"github.com/spbridge/spbridge/sigtran/ua"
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
	l := &listener{job: j, own: &j.prober.config().Node, from: route.Remote, operation: answer, sequence: sequenceOf(invoke), since: now}
	detach := j.prober.taps.Attach(l.observe)
	j.release = func(time.Time) { detach() }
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
// the node's own user of the subsystem, so it is read from the uplinks as it passes.
type listener struct {
	*job
	own       *ss7.Config
	from      sccp.Address
	operation ase.Operation
	sequence  []byte
	since     time.Time
	heard     bool
}

func (l *listener) observe(_ time.Time, f transport.Flow) transport.Watcher {
	if f.Spec.PayloadProtocol == 0 { // a line
		return nil
	}
	return func(now time.Time, outbound bool, _ uint16, message []byte) {
		if outbound || l.heard {
			return
		}
		if components := l.components(message); slices.ContainsFunc(components, l.answers) {
			e := tcap.Event{Kind: tcap.EventUnidirectional, Components: components}
			l.heard, l.Messages = true, append(l.Messages, received(now.Sub(l.since), ase.Common, nil, e))
			l.timer.Stop()
			l.timer = l.prober.loop.After(0, func(now time.Time) { l.finish(now, nil) }) // a tap cannot leave while it is shown a message
		}
	}
}

// components returns those of a Unidirectional from the peer. The layers report what is malformed.
func (l *listener) components(message []byte) (all []tcap.Component) {
	m, err := ua.Parse(message)
	if err != nil {
		return nil
	}
	t, err := m3ua.ParseData(m)
	if err != nil || t.Service != mtp3.SCCP || t.DPC != l.own.PointCode {
		return nil
	}
	u, err := sccp.Parse(t.Data, l.own.Variant)
	if err != nil || u.Type != sccp.UDT && u.Type != sccp.XUDT || !l.isPeer(u.Calling, t.OPC) {
		return nil
	}
	unidirectional, err := tcap.Parse(u.Data)
	for rest := unidirectional.Components; err == nil && unidirectional.Type == tcap.Unidirectional && len(rest) > 0; {
		var c tcap.Component
		if c, rest, err = tcap.ParseComponent(rest); err == nil {
			all = append(all, c)
		}
	}
	return all
}

func (l *listener) isPeer(calling sccp.Address, origin mtp3.PointCode) bool {
	if l.from.RouteOnTitle { // what was called by its title may answer without it
		return calling.Title.Format == sccp.NoTitle || calling.Title.Digits == l.from.Title.Digits
	}
	if calling.HasPointCode {
		origin = calling.PointCode
	}
	return origin == l.from.PointCode
}

func (l *listener) answers(c tcap.Component) bool {
	code, _ := ase.FromCode[ase.Operation](c.Code)
	sequence := sequenceOf(&c)
	return c.Type == tcap.Invoke && code == l.operation && (sequence == nil || l.sequence == nil || bytes.Equal(sequence, l.sequence))
}
