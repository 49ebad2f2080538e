package sccp

import (
	"cmp"
	"errors"
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// route is one way to a called address.
type route struct {
	dpc    mtp3.PointCode
	called Address // as the message is to carry it
}

// routes are the ways to a called address, in the order in which to try them.
type routes struct {
	list [2]route
	size int
}

func only(dpc mtp3.PointCode, called Address) routes { return routes{[2]route{{dpc, called}}, 1} }

// try calls use for each route that is accessible, until one works. It returns the first one's failure.
func (n *Node) try(rs *routes, use func(r route) error) (first error) {
	for _, r := range rs.list[:rs.size] {
		err := n.accessible(&r)
		if err == nil {
			if err = use(r); err == nil {
				return nil
			}
			if withCause(err).Cause == NetworkCongestion || errors.Is(err, ErrTooLong) || errors.Is(err, errPartlySent) {
				return err // the entity is in service, and has the messages that came before this one
			}
		}
		if first == nil {
			first = err
		}
	}
	return first
}

// resolve finds the routes of a message that starts here (Q.714 §2.3.2, table 2-1).
func (n *Node) resolve(called Address, sls uint8) (routes, error) {
	if called.heard && called.RouteOnTitle {
		if rule, _ := n.translators.find(&called.Title); rule == nil {
			return only(called.origin, called), nil
		}
		return n.translate(&called, sls)
	}
	called.RouteOnTitle = called.Title.Format != NoTitle && (called.RouteOnTitle || called.SSN == 0) // §2.2.2.1
	if called.RouteOnTitle && (called.PointCode == 0 || called.PointCode == n.cfg.PointCode) {
		return n.translate(&called, sls)
	}
	return only(called.PointCode, called), nil
}

// translate is global title translation, short of the choice between entities (Q.714 §2.4.5).
func (n *Node) translate(called *Address, sls uint8) (rs routes, err error) {
	rule, cause := n.translators.find(&called.Title)
	if rule == nil {
		return rs, cause.errorf(calledField, "no rule translates the title %q of format %d and type %d",
			called.Title.Digits, called.Title.Format, called.Title.TranslationType)
	}
	set, size := rule.entities(sls)
	for i, e := range set[:size] {
		r := route{e.PointCode, *called}
		if err := rule.apply(&r.called, e); err != nil {
			return rs, err
		}
		r.called.RouteOnTitle = r.called.RouteOnTitle && !n.isLocal(r.dpc)
		rs.list[i] = r
	}
	rs.size = size
	return rs, nil
}

func (n *Node) isLocal(pc mtp3.PointCode) bool { return pc == n.cfg.PointCode }

// accessible is the availability check of Q.714 figure C-1, sheet 8.
func (n *Node) accessible(r *route) error {
	switch {
	case r.called.SSN == 0 && !r.called.RouteOnTitle:
		return NoTranslationForAddress.errorf(calledField, "no subsystem is known for the message at point code %d", r.dpc)
	case n.isLocal(r.dpc):
		return n.serves(r.called.SSN)
	default:
		return n.network.accessible(Entity{r.dpc, bit(!r.called.RouteOnTitle, r.called.SSN)})
	}
}

// Reaches returns nil if a message for the address could be routed now, or else a [*DeliveryError]. Of MTP
// it knows what Status has told it.
func (n *Node) Reaches(called Address) error {
	rs, err := n.resolve(called, 0)
	if err != nil {
		return err
	}
	return n.try(&rs, func(route) error { return nil })
}

// Select returns the signalling point that a message would go to now, or why there is none. It asks mtp
// first whether another point is reached, as that knows more of the cause than Status has told.
func (n *Node) Select(called Address, sls uint8, mtp func(dpc mtp3.PointCode) error) (mtp3.PointCode, error) {
	rs, first := n.resolve(called, sls)
	for _, r := range rs.list[:rs.size] {
		err := n.accessible(&r)
		if !n.isLocal(r.dpc) {
			err = cmp.Or(mtp(r.dpc), err)
		}
		if err == nil {
			return r.dpc, nil
		}
		first = cmp.Or(first, err)
	}
	return 0, first
}

// originate routes a message that starts here.
func (n *Node) originate(now time.Time, m *Message, priority, sls uint8) error {
	rs, err := n.resolve(m.Called, sls)
	if err != nil {
		return err
	}
	return n.try(&rs, func(r route) error {
		out := *m
		if out.Called = r.called; n.isLocal(r.dpc) {
			return n.deferLocal(now, &out, priority, sls)
		}
		if r.called.RouteOnTitle && !out.Calling.RouteOnTitle && !out.Calling.HasPointCode && !m.Type.returned() { // §2.7.5.1 a
			out.Calling.PointCode, out.Calling.HasPointCode = n.cfg.PointCode, true
		}
		return n.emit(now, out, r.dpc, priority, sls)
	})
}

// giveBack is the message return procedure (Q.714 §4.2). It returns why, for the caller to pass on.
func (n *Node) giveBack(now time.Time, m Message, sls uint8, why error) error {
	if !m.ReturnOnError { // which a returned message never has
		return why
	}
	if m.Type == UDT {
		m.Type = UDTS
	} else {
		m.Type = XUDTS
	}
	m.ReturnOnError, m.Cause, m.Hops = false, withCause(why).Cause, maxHops
	m.Called, m.Calling, m.kept.calling = m.Calling, m.Called, nil
	_ = n.originate(now, &m, returnPriority, sls) // a return that cannot be sent is discarded
	return why
}

// refuseConnection answers a CR with a CREF (Q.713 §4.2, §4.4), so that the caller need not wait for its
// timer. JT-Q714 has no such messages, and discards them (§1.1.4.1).
func (n *Node) refuseConnection(now time.Time, t mtp3.Transfer) {
	const (
		cr, cref       = 0x01, 0x03
		crFixedPart    = 7
		qosUnavailable = 0x06 // and not just for now (Q.713 §3.15)
	)
	if b := t.Data; n.cfg.Variant == mtp3.ITU && len(b) > crFixedPart && b[0] == cr {
		n.scratch = append(n.scratch[:0], cref, b[1], b[2], b[3], qosUnavailable, 0)
		_ = n.transfer(now, t.OPC, t.Priority, t.SLS) // the caller's timer covers a loss
	}
}
