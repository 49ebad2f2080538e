package tcap

import (
	"time"

	"github.com/spbridge/spbridge/internal/wire"
)

// maxRejects is our own limit on what a peer can make a dialogue hold by sending faulty components.
const maxRejects = 8

// idSet is a set of invoke ids.
type idSet [4]uint64

func (s *idSet) has(id int8) bool { return s[uint8(id)/64]>>(id&63)&1 != 0 }
func (s *idSet) add(id int8)      { s[uint8(id)/64] |= 1 << (id & 63) }
func (s *idSet) remove(id int8)   { s[uint8(id)/64] &^= 1 << (id & 63) }

// receiveComponents returns the components of a portion, with a local Reject in place of each faulty
// one, and the first fault. What follows a syntax error is discarded (Q.774 §3.2.2.2).
func (d *Dialogue) receiveComponents(now time.Time, portion []byte) (components []Component, fault error) {
	components = d.stack.received[:0]
	var invoked idSet
	for len(portion) > 0 {
		c, rest, err := ParseComponent(portion)
		switch portion = rest; {
		case err != nil:
			if c.Type != Invoke && c.Type != Reject {
				d.endOperation(&c)
			}
		case c.Type == Invoke:
			err = d.matchInvoke(&c, &invoked)
		case c.Type != Reject:
			err = d.matchReply(now, &c)
		case c.Problem.concernsInvoke():
			d.endOperation(&c)
		}
		if err != nil {
			c = d.reject(&c, Problem(wire.Code(err)))
			if fault == nil {
				fault = err
			}
		}
		components = append(components, c)
	}
	d.stack.received = components
	return components, fault
}

// reject returns the TC-L-REJECT for a faulty component, and keeps it for the peer unless that was a Reject.
func (d *Dialogue) reject(faulty *Component, p Problem) Component {
	c := Component{Type: Reject, InvokeID: faulty.InvokeID, NoID: faulty.NoID, Problem: p, Local: true, Faulty: faulty.Type}
	if faulty.Type != Reject && len(d.rejects) < maxRejects {
		d.rejects = append(d.rejects, c)
	}
	return c
}

func (d *Dialogue) endOperation(c *Component) {
	if !c.NoID {
		d.invocations = d.invocations.without(c.InvokeID)
	}
}

// matchInvoke rejects an id that the same message has invoked. One from an earlier message is only
// marked: its operation may have ended without a reply, and only the user knows its class.
func (d *Dialogue) matchInvoke(c *Component, invoked *idSet) error {
	switch {
	case invoked.has(c.InvokeID):
		return DuplicateInvokeID.errorf("invoke id", "%d is invoked twice in one message", c.InvokeID)
	case c.Linked && d.invocations.inProgress(c.LinkedID) == nil:
		return UnrecognizedLinkedID.errorf("linked id", "%d is no operation in progress", c.LinkedID)
	}
	c.Duplicate = d.unanswered.has(c.InvokeID)
	invoked.add(c.InvokeID)
	d.unanswered.add(c.InvokeID)
	return nil
}

// matchReply holds a result or an error against our operation and its class.
func (d *Dialogue) matchReply(now time.Time, c *Component) error {
	unknown, unexpected, only := UnrecognizedResultID, ResultUnexpected, ReportsSuccess
	if c.Type == ReturnError {
		unknown, unexpected, only = UnrecognizedErrorID, ErrorUnexpected, ReportsFailure
	}
	switch v := d.invocations.inProgress(c.InvokeID); {
	case v == nil:
		return unknown.errorf("invoke id", "%v for %d, which is no operation in progress", c.Type, c.InvokeID)
	case v.class != ReportsBoth && v.class != only:
		err := unexpected.errorf("component type", "%v for an operation of class %d", c.Type, v.class+1)
		d.endOperation(c)
		return err
	case c.Type == ResultNotLast:
		v.state = partlyAnswered
	default:
		v.state, v.until = waitForReject, now.Add(d.stack.cfg.RejectWait)
	}
	return nil
}

// noteAnswers frees the ids of the peer's operations that these components are the last word on.
func (d *Dialogue) noteAnswers(sent []Component) {
	for i := range sent {
		c := &sent[i]
		rejects := c.Type == Reject && !c.NoID && c.Problem.concernsInvoke() && c.Problem != DuplicateInvokeID
		if rejects || c.Type == ResultLast || c.Type == ReturnError {
			d.unanswered.remove(c.InvokeID)
		}
	}
}
