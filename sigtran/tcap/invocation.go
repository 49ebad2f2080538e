package tcap

import (
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/internal/wire"
)

// maxRejects is our own limit on what a peer can make a dialogue hold by sending faulty components.
const maxRejects = 8

// invocation is an operation of ours in the state "operation sent" (Q.774 §3.2.1.1.3).
type invocation struct {
	id      int8
	class   Class
	timeout time.Time
}

func (d *Dialogue) invocation(id int8) int {
	return slices.IndexFunc(d.invocations, func(v invocation) bool { return v.id == id })
}

func (d *Dialogue) startInvocations(now time.Time, sent []Component) {
	for i := range sent {
		if c := &sent[i]; c.Type == Invoke {
			d.invocations = append(d.invocations, invocation{c.InvokeID, c.Class, deadline.After(now, c.Timeout)})
		}
	}
	d.rearm(now)
}

func (d *Dialogue) finishInvocation(i int) { d.invocations = slices.Delete(d.invocations, i, i+1) }

// receiveComponents returns the components of a portion, with a local Reject in place of each faulty
// one, and the first fault (Q.774 §3.2.2.2).
func (d *Dialogue) receiveComponents(portion []byte) (components []Component, fault error) {
	components = d.stack.received[:0]
	for len(portion) > 0 {
		c, rest, err := ParseComponent(portion)
		if portion = rest; err == nil {
			err = d.match(&c)
		} else if i := d.invocation(c.InvokeID); i >= 0 && !c.NoID && c.Type != Invoke && c.Type != Reject {
			d.finishInvocation(i)
		}
		if err != nil {
			c = Component{Type: Reject, InvokeID: c.InvokeID, NoID: c.NoID, Problem: Problem(wire.Code(err)), Local: true, Faulty: c.Type}
			if c.Faulty != Reject && len(d.rejects) < maxRejects {
				d.rejects = append(d.rejects, c)
			}
			if fault == nil {
				fault = err
			}
		}
		components = append(components, c)
	}
	d.stack.received = components
	return components, fault
}

// match holds a component against our operations, and ends the one that it is the last word on.
func (d *Dialogue) match(c *Component) error {
	if c.Type == Invoke {
		if c.Linked && d.invocation(c.LinkedID) < 0 {
			return UnrecognizedLinkedID.errorf("linked id", "%d is no operation in progress", c.LinkedID)
		}
		return nil
	}
	i := d.invocation(c.InvokeID)
	if c.Type == Reject {
		if i >= 0 && !c.NoID && c.Problem.concernsInvoke() {
			d.finishInvocation(i)
		}
		return nil
	}
	unknown, unexpected, only := UnrecognizedResultID, ResultUnexpected, ReportsSuccess
	if c.Type == ReturnError {
		unknown, unexpected, only = UnrecognizedErrorID, ErrorUnexpected, ReportsFailure
	}
	if i < 0 {
		return unknown.errorf("invoke id", "%v for %d, which is no operation in progress", c.Type, c.InvokeID)
	}
	class := d.invocations[i].class
	reported := class == ReportsBoth || class == only
	if !reported || c.Type != ResultNotLast {
		d.finishInvocation(i)
	}
	if !reported {
		return unexpected.errorf("component type", "%v for an operation of class %d", c.Type, class+1)
	}
	return nil
}
