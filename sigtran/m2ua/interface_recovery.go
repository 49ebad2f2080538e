package m2ua

import (
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// setActive follows the ASP's state. Only one that has lost its association may hope to return within T(r).
func (i *Interface) setActive(now time.Time, active, lost bool) {
	if active == i.active {
		return
	}
	if i.active = active; active {
		if i.suspended() { // §1.5.6
			i.send(Message{Type: StateRequest, State: Audit})
		}
		i.establish(now)
		return
	}
	i.intact, i.releaseTimer = false, time.Time{}
	switch {
	case i.phase == outOfService, lost && i.suspended():
	case lost && i.phase == inService && i.asp.cfg.Recovery > 0:
		// What is unacknowledged may have arrived, and no peer is bound to discard a repeat.
		i.acks.forget()
		i.recoveryTimer = now.Add(i.asp.cfg.Recovery)
	default:
		i.fail(now, ErrUnreachable)
	}
	i.endBSN(now, 0, ErrUnreachable)
	i.endRetrieval(now, ErrUnreachable)
}

func (i *Interface) suspended() bool { return !i.recoveryTimer.IsZero() }

// keep stays below the backlog at which a gateway of ours fails a link.
func (i *Interface) keep(message []byte, priority uint8) error {
	if len(i.waiting) >= maxBacklog/4 {
		return ua.ErrCongested
	}
	i.waiting = append(i.waiting, held{slices.Clone(message), priority})
	return nil
}

// resume sends what waited, once the audit has found the link in service.
func (i *Interface) resume(now time.Time) {
	for _, m := range i.waiting {
		i.sendData(now, m.data, m.priority)
	}
	i.waiting, i.recoveryTimer, i.intact = nil, time.Time{}, true
}

// handBack retrieves what never left the ASP, which is all that can be had without the gateway.
func (i *Interface) handBack(now time.Time) {
	for _, m := range i.waiting {
		i.owe(now, mtp3.Indication{Kind: mtp3.Retrieved, Message: m.data, Priority: m.priority})
	}
	i.waiting = nil
	i.owe(now, mtp3.Indication{Kind: mtp3.RetrievalComplete, Err: ErrUnreachable})
}
