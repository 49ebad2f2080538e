package sua

import (
	"cmp"
	"time"

	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/ua"
)

func (l *Link) deliver(now time.Time, m ua.Message) error {
	switch class := m.Type.Class(); {
	case m.Type == CLDT || m.Type == CLDR:
		return l.receiveUnitdata(now, m)
	case m.Type >= ua.DUNA && m.Type <= ua.DRST:
		return l.receiveManagement(now, m)
	case class == ua.REGREQ.Class() && l.core.Registers():
		return l.core.ReceiveKeys(now, m)
	case class == ua.REGREQ.Class(): // §4.4.1, where M3UA refuses the class
		return ua.UnsupportedType.Errorf("message type", "%v, but keys are not registered here", m.Type)
	case class == ua.ERR.Class() || class == CLDT.Class() || class == ua.DUNA.Class():
		return ua.UnsupportedType.Errorf("message type", "%v is not defined", m.Type)
	case m.Type == core && l.cfg.Variant == mtp3.ITU:
		return l.refuseConnection(m)
	case class == core.Class(): // TTC has no such service at all (TR-1005 §8.1.4)
		return ua.UnsupportedClass.Errorf("message class", "the connection-oriented service is not supported")
	default:
		return ua.UnsupportedClass.Errorf("message class", "%d is not supported; is the peer speaking SUA?", class)
	}
}

func (l *Link) receiveUnitdata(now time.Time, m ua.Message) error {
	if err := l.asp.Admit(l.lastContext(m)); err != nil {
		return err
	}
	u, err := ParseUnitdata(m)
	if err = cmp.Or(err, u.check(l.cfg.Variant)); err != nil {
		return err
	}
	t, message := u.label(), u.SCCP()
	if !u.Source.HasPointCode {
		t.OPC = l.sender(m)
	}
	t.DPC, l.heard = cmp.Or(t.DPC, l.cfg.PointCode), t.OPC
	l.verbatim = l.verbatim || u.Destination.SSN == managementSSN && !u.Returned
	if l.give(now, t, &message) {
		return nil
	}
	l.reference-- // downwards, away from those that the sender may have in use
	all := segments(message, l.cfg.Variant, l.reference&maxReference)
	for _, t.Data = range all {
		l.notifyTransfer(now, t)
	}
	if all != nil {
		return nil
	}
	if u.ReturnOnError {
		u.Returned, u.Cause, u.Source, u.Destination = true, sccp.SegmentationFailure, u.Destination, u.Source
		u.Data = u.Data[:min(len(u.Data), l.cfg.Variant.MaxData())]
		l.asp.Reply(l.context(m), t.SLS, u.Append(&l.out))
	}
	return layer.Errorf("Data", "%d octets are more than SCCP can carry", len(message.Data))
}

// lastContext returns a message that names the last of m's routing contexts. OsmoSTP adds the right one
// after a first of 0.
func (l *Link) lastContext(m ua.Message) ua.Message {
	w := l.out.Start(m.Type)
	for tag, value := range m.Params() {
		if tag == ua.TagRoutingContext {
			w.Start(m.Type).Param(tag, value)
		}
	}
	only, _ := ua.Parse(w.Bytes())
	return only
}

// context returns the one that m belongs to, or none. It overwrites the message in l.out.
func (l *Link) context(m ua.Message) ua.Context {
	context, _ := l.lastContext(m).Word(ua.TagRoutingContext)
	return context
}

// sender returns the point code of the peer, for a message that names none.
func (l *Link) sender(m ua.Message) mtp3.PointCode {
	if l.cfg.Role == ua.SGP {
		if s := l.pool.core.Find(l.context(m)); s != nil && s.Key != nil {
			return s.Key.DPC
		}
	}
	return l.cfg.Peer
}

// give hands the user an SCCP message, and reports false if it is too long to be encoded.
func (l *Link) give(now time.Time, t mtp3.Transfer, m *sccp.Message) bool {
	b, err := m.Append(l.scratch[:0])
	if l.scratch, t.Data = nil, b; err == nil { // the user may call back
		l.notifyTransfer(now, t)
	}
	l.scratch = b
	return err == nil
}

func (l *Link) notifyTransfer(now time.Time, t mtp3.Transfer) {
	t.Service, t.Network = mtp3.SCCP, l.cfg.Network
	l.cfg.Notify(now, Event{Kind: m3ua.EventTransfer, Transfer: t})
}

// refuseConnection answers a CORE with a COREF (§3.3.5), so that the caller need not wait for its timer.
func (l *Link) refuseConnection(m ua.Message) error {
	const qosUnavailable = 0x06 // and not just for now (Q.713 §3.15)
	r := reader{Message: m, err: l.asp.Admit(m)}
	reference := r.mandatory(tagSourceReference, "Source Reference Number")
	if r.err != nil {
		return r.err
	}
	l.asp.Reply(l.context(m), 0, l.out.Start(coref).Word(tagDestinationReference, reference).Word(tagCause, refusalCause|qosUnavailable))
	return layer.Errorf("message type", "a connection is refused, as only the connectionless service is supported")
}
