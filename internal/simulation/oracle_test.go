package simulation

import (
	"bytes"
	"errors"
	"slices"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/journal"
	"github.com/spbridge/spbridge/sigtran/ase"
)

// check names a promise of the gateway's.
type check string

const (
	rightRequest   check = "right request"   // no response goes to the wrong request
	trulyAnswered  check = "truly answered"  // nothing is acknowledged that the NSP did not answer
	allowedRepeats check = "allowed repeats" // every repeat toward the NSP is one that the rules allow
	recovers       check = "recovers"        // after the faults, all works again
	nothingLeft    check = "nothing left"    // and nothing stays allocated
	journalIsTrue  check = "true journal"    // it is ahead of the wire, and hides no performance
)

// From docs/bridging.md.
const (
	tooLong, rejected, aborted, unavailable = "\xFF\xFF\x01", "\xFF\xFF\x03", "\xFF\xFF\x04", "\xFF\xFF\x05"

	longestUnchained = 3867
	longestPart      = 3584
)

var operations = map[appath.Type]ase.Operation{appath.CRAT: 0xF0, appath.ACRT: 0xF0, appath.MDFY: 0xEF, appath.DELE: 0xED, appath.DGET: 0xEE}

// oracle holds what happens against docs/bridging.md and docs/journal.md. It sees the terminals, the NSP, the
// gateway's wires and its disk, and asks the gateway nothing.
type oracle struct {
	*world
	orders    []*order
	dialogues map[uint32]*dialogue  // by the gateway's transaction id
	onPath    map[[2]uint8][]*order // that have come since the last reset, by user class and path
	nspReset  time.Time             // when the last came, which also ends a dialogue whose Begin still waits for a link
}

func newOracle(w *world) *oracle {
	return &oracle{world: w, dialogues: map[uint32]*dialogue{}, onPath: map[[2]uint8][]*order{}}
}

// find returns the order that a mark names, or nil.
func (c *oracle) find(b []byte, mark string) *order {
	if number, found := marked(b, mark); found && number < len(c.orders) {
		return c.orders[number]
	}
	return nil
}

func (c *oracle) entered(o *order) {
	c.tell("%v is entered", o)
	c.orders = append(c.orders, o)
	c.tally["orders"]++
}

// cameUp sees what reaches the gateway from a terminal.
func (c *oracle) cameUp(packet []byte) {
	h, data, found := findAPHeader(packet)
	if !found || appath.Flags(h.flags).IsResponse() || h.path >= 128 {
		return
	}
	path, o := [2]uint8{h.userClass, h.path}, c.find(data, orderMark)
	if appath.Flags(h.flags).IsReset() {
		c.tell("a reset comes: %+v", h)
		for _, earlier := range c.onPath[path] {
			earlier.displaced = true
		}
		delete(c.onPath, path)
	}
	if o == nil {
		return
	}
	c.tell("%v comes: %+v", o, h)
	for _, other := range slices.Backward(c.onPath[path]) {
		if other.number <= o.number {
			break
		}
		other.displaced = true
	}
	if o.arrivals = append(o.arrivals, c.loop.Now()); len(o.arrivals) == 1 {
		c.onPath[path] = append(c.onPath[path], o)
		slices.SortFunc(c.onPath[path], func(a, b *order) int { return a.number - b.number })
	}
}

// sentUp sees what the gateway sends toward the NSP. A changeover may send one Begin on two links.
func (c *oracle) sentUp(message []byte) {
	o := c.find(message, orderMark)
	id, found := findBegin(message)
	if o == nil || !found || c.dialogues[id] != nil && c.dialogues[id].order == o {
		return
	}
	c.tell("%v is forwarded in dialogue %08x", o, id)
	if c.journal && len(o.entries) <= len(o.dialogues) {
		c.violate(journalIsTrue, "%v was forwarded before it was durable", o)
	}
	if len(o.dialogues) > 0 {
		c.tally["repeats "+c.excuse(o)]++
	}
	c.dialogues[id] = &dialogue{order: o, began: o.arrivals[len(o.dialogues)]}
	o.dialogues = append(o.dialogues, c.dialogues[id])
}

// excuse returns the rule that lets an order be forwarded again.
func (c *oracle) excuse(o *order) string {
	last := o.dialogues[len(o.dialogues)-1]
	switch waited := c.loop.Now().Sub(last.began); {
	case len(o.arrivals) <= len(o.dialogues):
		c.violate(allowedRepeats, "%v was forwarded more often than it came, which was %d times", o, len(o.arrivals))
	case o.displaced:
		return "on a path that was reset or reused"
	case o.answered && !c.forwardDuplicates:
		c.violate(allowedRepeats, "%v was forwarded again, though it has a response", o)
	case o.answered, c.forwardDuplicates && len(o.answers) > 0 && slices.ContainsFunc(o.dialogues, func(d *dialogue) bool { return d.heard }):
		return "by duplicates = forward"
	case last.interrupted:
		return "after a restart"
	case waited >= c.timeout:
		return "after a time-out"
	case !last.heard && c.nspReset.Before(last.began):
		c.violate(allowedRepeats, "%v was forwarded again after %v, while its dialogue was open", o, waited)
	}
	return "after the dialogue had ended"
}

// cameDown sees what reaches the gateway from the NSP.
func (c *oracle) cameDown(message []byte) {
	for _, id := range transactionIDs(message) {
		if d := c.dialogues[id]; d != nil {
			c.tell("dialogue %08x is heard of", id)
			d.heard = true
		}
	}
	if hasUnidirectional(message) {
		c.nspReset = c.loop.Now()
	}
}

// sentDown sees what the gateway sends to a terminal.
func (c *oracle) sentDown(packet []byte) {
	if o := c.find(packet, resultMark); o != nil {
		c.tell("the result of %v leaves", o)
		if c.journal && !o.answered {
			c.violate(journalIsTrue, "the result of %v was sent before it was durable", o)
		}
		o.answered = true
	}
}

// durable sees each version of an entry that reaches the disk.
func (c *oracle) durable(e *journal.Entry) {
	if o := c.find(e.Request, orderMark); o != nil {
		if !slices.Contains(o.entries, e.ID) {
			o.entries, o.keptAs = append(o.entries, e.ID), e.Peer
		}
		o.answered = o.answered || e.Answered
	}
}

// gatewayEnded lets the gateway forget what its journal does not hold.
func (c *oracle) gatewayEnded() {
	for _, d := range c.dialogues {
		d.interrupted = true
	}
	for _, o := range c.orders {
		if !c.journal || o.keptAs != c.gateway.edits.name(o.terminal) {
			o.answered = false
		}
	}
}

// performed sees an operation at the NSP.
func (c *oracle) performed(code ase.Operation, data []byte) *order {
	o := c.find(data, orderMark)
	switch {
	case o == nil || !bytes.Equal(data, o.data) || code != operations[o.messageType]:
		c.violate(trulyAnswered, "the NSP was asked for %v with %d octets, %.40q, which no terminal has ordered", code, len(data), data)
	case o.performances == len(o.dialogues):
		c.violate(allowedRepeats, "%v reached the NSP more often than it was forwarded, which was %d times", o, len(o.dialogues))
	case len(data) > longestUnchained:
		c.tally["chains"]++
	}
	c.tell("%v is performed", o)
	o.performances++
	return o
}

// answered sees the NSP's answer, as the response that it should become.
func (c *oracle) answered(o *order, response []byte) {
	c.tell("%v is answered with %d octets, %.40q", o, len(response), response)
	o.answers = append(o.answers, response)
}

// concluded sees how an order ends at its terminal.
func (c *oracle) concluded(o *order, response []byte, err error) {
	if err != nil {
		response = nil
	}
	c.tell("%v ends with %.40q, %v", o, response, err)
	switch o.ended, o.err = true, err; {
	case errors.Is(err, appath.ErrSequence):
		c.tally["sequence errors"]++
		return
	case err != nil:
		c.tally["orders given up"]++
		return
	case len(response) > longestPart:
		c.tally["long results"]++
	}
	c.tally["transactions"]++
	if other := c.find(response, resultMark); other != nil && other != o {
		c.violate(rightRequest, "%v got the result of %v", o, other)
	}
	if o.response = string(response); !c.founded(o) {
		c.violate(trulyAnswered, "%v got %d octets, %.40q, where the NSP has answered %.40q", o, len(response), response, o.answers)
	}
}

// founded reports whether an order's response is the NSP's, or one that the gateway may give of itself.
func (c *oracle) founded(o *order) bool {
	switch {
	case slices.ContainsFunc(o.answers, func(a []byte) bool { return string(a) == o.response }):
		return true
	case o.response == "":
		return o.messageType == appath.STUS
	case o.response == tooLong:
		return !c.chain && len(o.data) > longestUnchained
	case o.response == unavailable:
		return c.failUnavailable
	case o.response == rejected: // a dialogue of several messages can lose one, or get one twice
		return len(o.data) > longestUnchained || slices.ContainsFunc(o.answers, func(a []byte) bool { return len(a) > longestPart })
	default:
		return false
	}
}

// auditJournal makes sure that the journal has an entry for each performance, which owns to it or is in doubt.
func (c *oracle) auditJournal() {
	entries := c.gateway.disk.entries
	for _, e := range entries {
		if e.Outcome == journal.Open {
			c.violate(nothingLeft, "entry %d of the journal is still open", e.ID)
		}
	}
	for _, o := range c.orders {
		owned := 0
		for _, id := range o.entries {
			if e := &entries[id-1]; e.InDoubt || e.Outcome == "result" || e.Outcome == "error" || e.Outcome == "rejected" {
				owned++
			}
		}
		if c.journal && o.performances > owned {
			c.violate(journalIsTrue, "%v was performed %d times, and the journal allows for %d", o, o.performances, owned)
		}
	}
}
