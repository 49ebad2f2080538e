package bridge

import (
	"errors"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

const timedOut ase.Indication = 0x01 // ASE annex, §4.2.45

var requestTypes = map[ase.Operation]appath.Type{
	ase.DCRT: appath.CRAT, ase.DSET: appath.MDFY, ase.DDEL: appath.DELE, ase.DGET: appath.DGET,
}

// RequestType returns the request that a data operation stands for, or zero.
func RequestType(op ase.Operation) appath.Type { return requestTypes[op] }

// delivery is an operation that has become a request to the bridge's AP-path peer.
type delivery struct {
	Transaction
	operation *Operation
}

// Deliver is the way back: it sends an operation to the AP-path peer as the request r, with the
// operation's data, and makes the response its result.
func (b *Bridge) Deliver(now time.Time, o *Operation, r appath.Request) {
	d := &delivery{Transaction{Request: appath.Message{Type: r.Type, UserClass: r.UserClass}, Inbound: true, Started: now, ID: o.ID}, o}
	b.delivering++
	b.keepRequest(now, &d.Transaction, o.Data, func(now time.Time, data []byte, err error) {
		if r.Data, o.Data = data, nil; err != nil {
			b.giveUp(now, d, err)
		} else {
			b.request(now, d, r)
		}
	})
}

func (b *Bridge) request(now time.Time, d *delivery, r appath.Request) {
	switch path, err := b.cfg.Endpoint.Request(now, r); {
	case err == nil:
		b.deliveries[path] = d
	case errors.Is(err, appath.ErrBlocked) || errors.Is(err, appath.ErrBusy):
		b.giveUp(now, d, err)
	default: // the peer's profile has no such request
		d.Outcome, d.Cause = NoMapping, err
		b.conclude(now, d, func(now time.Time) error { return d.operation.Reject(now, tcap.MistypedParameter) })
	}
}

// Conclude handles an [appath.EventResponse] or [appath.EventFailed].
func (b *Bridge) Conclude(now time.Time, e appath.Event) {
	d := b.deliveries[e.Message.Path]
	if d == nil {
		return
	}
	delete(b.deliveries, e.Message.Path)
	if d.Request.Path, d.Request.Counter = e.Message.Path, e.Message.Counter; e.Err != nil {
		d.InDoubt = !errors.Is(e.Err, appath.ErrSequence)
		b.giveUp(now, d, e.Err)
		return
	}
	d.Outcome, d.Response = Result, e.Message.Data
	b.conclude(now, d, func(now time.Time) error { return d.operation.Result(now, d.Response) })
}

func (b *Bridge) giveUp(now time.Time, d *delivery, cause error) {
	d.Outcome, d.Cause, d.Silent = Unavailable, cause, true
	b.conclude(now, d, func(now time.Time) error {
		switch {
		case !d.InDoubt:
			d.operation.Unavailable(now)
		case errors.Is(cause, appath.ErrNoResponse):
			d.operation.failed(now, timedOut)
		default:
			d.operation.failed(now, ase.ResourceUnavailable)
		}
		return nil
	})
}

func (b *Bridge) conclude(now time.Time, d *delivery, answer func(now time.Time) error) {
	b.keepOutcome(now, &d.Transaction, func(now time.Time) {
		b.delivering--
		d.Late = answer(now) != nil
		b.cfg.Done(now, &d.Transaction)
	})
}
