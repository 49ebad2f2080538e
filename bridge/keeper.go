package bridge

import (
	"bytes"
	"time"
)

// Keeper makes a transaction durable at the two points from which it cannot be taken back. Each method
// calls then once, at once or in a later turn.
type Keeper interface {
	// KeepRequest comes before the request is forwarded, which an error prevents. It may keep data.
	KeepRequest(now time.Time, t *Transaction, data []byte, then func(now time.Time, err error))
	// KeepOutcome comes before the outcome is told. It may keep the Response.
	KeepOutcome(now time.Time, t *Transaction, then func(now time.Time))
}

func (b *Bridge) keepRequest(now time.Time, t *Transaction, data []byte, then func(now time.Time, data []byte, err error)) {
	if b.cfg.Keeper == nil {
		then(now, data, nil)
		return
	}
	kept := bytes.Clone(data)
	b.cfg.Keeper.KeepRequest(now, t, kept, func(now time.Time, err error) { then(now, kept, err) })
}

func (b *Bridge) keepOutcome(now time.Time, t *Transaction, then func(now time.Time)) {
	if b.cfg.Keeper == nil {
		then(now)
		return
	}
	t.Response = bytes.Clone(t.Response)
	b.cfg.Keeper.KeepOutcome(now, t, then)
}
