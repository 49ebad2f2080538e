package probe

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// maxMessages bounds what a peer can make us keep of one dialogue.
const maxMessages = 512

// follower records a dialogue, in which it invokes one operation and answers none.
type follower struct {
	*job
	operation *ase.OperationType
	began     time.Time
	hasResult bool
	refusal   error
}

func (j *job) begin(now time.Time, route tcap.Route, t *ase.OperationType, invoke *tcap.Component) error {
	f := &follower{job: j, operation: t, began: now}
	d, err := j.prober.node.TCAP.Begin(now, route, f, *invoke)
	if err != nil {
		return err
	}
	j.Messages = append(j.Messages, sent(tcap.Begin, t.Part, invoke))
	j.release = func(now time.Time) {
		if d.Open() && (!f.hasResult || d.End(now) != nil) {
			d.Abort(now)
		}
	}
	j.timer = j.prober.loop.After(invoke.Timeout, func(now time.Time) { j.finish(now, f.timeOut(invoke.Timeout)) })
	return nil
}

// Notify implements [tcap.User].
func (f *follower) Notify(now time.Time, e tcap.Event) {
	if e.Kind == tcap.EventTimeout { // the job has its own timer, which covers the dialogue too
		return
	}
	m := received(now.Sub(f.began), f.operation.Part, f.operation, e)
	f.Messages = append(f.Messages, m)
	for i := range e.Components {
		switch c := &e.Components[i]; c.Type {
		case tcap.ResultLast:
			f.hasResult = true
		case tcap.ReturnError:
			f.refusal = cmp.Or(f.refusal, fmt.Errorf("the answer is the error %s", m.Components[i].Name))
		case tcap.Reject:
			f.refusal = cmp.Or(f.refusal, fmt.Errorf("rejected: %v", c.Problem))
		}
	}
	switch {
	case e.Err != nil || f.refusal != nil:
		f.finish(now, cmp.Or(f.refusal, e.Err))
	case e.Kind == tcap.EventEnd && f.reportsSuccess() && !f.hasResult:
		f.finish(now, errors.New("the dialogue ended without a result"))
	case e.Kind == tcap.EventEnd:
		f.finish(now, nil)
	case len(f.Messages) > maxMessages:
		f.finish(now, fmt.Errorf("the dialogue has not ended after %d messages", maxMessages))
	}
}

func (f *follower) reportsSuccess() bool {
	return f.operation.Class == tcap.ReportsBoth || f.operation.Class == tcap.ReportsSuccess
}

// timeOut says whether the time's running out is a failure (Q.771 §2.3.1.3).
func (f *follower) timeOut(after time.Duration) error {
	code := partOne(f.operation)
	switch {
	case f.hasResult:
		return nil
	case len(f.Messages) > 1:
		return fmt.Errorf("the dialogue had not ended after %v, and was aborted", after)
	case f.reportsSuccess() || code == ase.PRIS || code == ase.ASRI: // which ask for instructions
		return fmt.Errorf("no answer within %v", after)
	default:
		return nil
	}
}
