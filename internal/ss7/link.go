package ss7

import (
	"cmp"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/sigtran/m2pa"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// provingTime covers the longest default proving period.
const provingTime = 10 * time.Second

// link is the layer of an association that carries a signalling link.
type link struct {
	layer       // M2PA, or the association's part of M2UA
	association *association
	level3      *level3
	level2      mtp3.Level2
	parts       []loop.Machine // that level 2 is made of
	attached    *mtp3.Link
	state       mtp3.LinkState // as last reported
	released    bool           // we have taken it out of service
	mediated    bool           // level 2 is ours at both ends, so it fails only when the peer asks
}

func (a *association) newLink() *link {
	l := &link{association: a, level3: a.uplink.node.currentLevel3()}
	switch u := a.uplink; {
	case u.Adaptation == M2PA:
		l.overM2PA()
	case u.listens():
		l.asGateway()
	default:
		l.asASP()
	}
	return l
}

// Start implements layer.
func (l *link) Start(now time.Time) {
	u, m := l.association.uplink, l.level3
	m.timer.Touch()
	l.layer.Start(now)
	attached, err := m.mtp.Attach(now, mtp3.LinkConfig{Adjacent: u.Adjacent, Code: u.SLC, Extended: u.Adaptation == M2PA}, l.level2)
	if err != nil {
		l.Abort(now, err)
		return
	}
	l.attached, m.links = attached, append(m.links, l)
}

// Quiesce changes the traffic over to other links, for which the association must stay a little longer.
func (l *link) Quiesce(now time.Time) {
	l.released = true
	l.detach(now)
}

// Stop implements layer.
func (l *link) Stop(now time.Time) {
	l.Quiesce(now)
	l.layer.Stop(now)
}

// Abort implements layer.
func (l *link) Abort(now time.Time, cause error) {
	l.level3.timer.Touch()
	l.layer.Abort(now, cause)
}

// Receive implements layer.
func (l *link) Receive(now time.Time, stream uint16, message []byte) error {
	l.level3.timer.Touch()
	return l.layer.Receive(now, stream, message)
}

// Advance implements layer.
func (l *link) Advance(now time.Time) {
	l.level3.timer.Touch()
	l.layer.Advance(now)
}

// State is Active only while MTP3 uses the link.
func (l *link) State() ua.State {
	s := l.layer.State()
	if s == ua.Active && l.state != mtp3.LinkAvailable {
		return ua.Inactive
	}
	return s
}

// pending reports whether only the link itself is still to come into service.
func (l *link) pending() bool {
	return l != nil && l.layer.State() == ua.Active && l.state != mtp3.LinkAvailable
}

func (l *link) detach(now time.Time) {
	if l.level3.timer.Touch(); l.attached != nil {
		l.attached.Detach(now)
	}
}

func (l *link) end(now time.Time, cause error) {
	l.detach(now)
	l.association.end(now, cause)
}

func (l *link) indicate(now time.Time, i mtp3.Indication) {
	if l.attached != nil {
		l.association.fault(now, l.attached.Indicate(now, i))
	}
}

func (l *link) changed(now time.Time, e mtp3.Event) {
	a, u, m := l.association, l.association.uplink, l.level3
	if l.state = e.State; l.released {
		e.Err = nil
	}
	if e.State == mtp3.LinkDetached {
		m.links = slices.DeleteFunc(m.links, func(other *link) bool { return other == l })
	}
	if !slices.Contains(u.associations, a) {
		return
	}
	a.report(now, report.Level(e.Err), "link "+e.State.String(), report.Cause(e.Err))
	if u.routes = nil; e.State == mtp3.LinkAvailable {
		u.routes = []route{m}
	}
	if e.State == mtp3.LinkAvailable || e.Err != nil {
		a.moved(now, l.State(), e.Err, a.receiving || l.mediated)
	} else {
		u.assess(now)
	}
	u.node.reviewAll(now)
}

func (l *link) overM2PA() {
	a := l.association
	p := &peerLink{owner: l, machine: m2pa.NewLink(m2pa.Config{
		Variant: a.uplink.node.cfg.Variant, Timers: a.uplink.Timers, Send: a.send, Congested: a.congested, Notify: l.indicate,
	})}
	l.layer, l.level2, l.parts = p, p.machine, []loop.Machine{p.machine}
}

// peerLink is M2PA as a layer. It has no ASP, so the association is all that it needs to be active.
type peerLink struct {
	owner   *link
	machine *m2pa.Link
	state   ua.State
	closed  bool
}

func (p *peerLink) Start(now time.Time) { p.machine.Connected(now) }
func (p *peerLink) Stop(now time.Time)  { p.Abort(now, nil) }
func (p *peerLink) State() ua.State     { return p.state }
func (*peerLink) Quiesce(time.Time)     {}
func (*peerLink) Deadline() time.Time   { return time.Time{} }
func (*peerLink) Advance(time.Time)     {}
func (*peerLink) Awaited() ua.Type      { return 0 }
func (*peerLink) Standby() bool         { return false }

func (p *peerLink) Receive(now time.Time, stream uint16, message []byte) error {
	if p.closed {
		return nil
	}
	err := p.machine.Receive(now, stream, message)
	if err == nil { // until then it may be anyone
		p.state = ua.Active
	}
	return err
}

func (p *peerLink) Abort(now time.Time, cause error) {
	if p.closed {
		return
	}
	p.closed, p.state = true, ua.Down
	p.machine.Disconnected(now, cmp.Or(cause, errLeft))
	p.owner.end(now, cause)
}
