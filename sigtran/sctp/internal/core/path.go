package core

import (
	"fmt"
	"net/netip"
	"slices"
	"time"
)

// Path is one of the peer's addresses, and ours toward it.
type Path struct {
	Addr  netip.AddrPort // with the peer's UDP port
	Local netip.Addr     // zero if the system chooses
}

type path struct {
	addr      netip.AddrPort
	local     netip.Addr
	confirmed bool
	inactive  bool
	errors    int // any at all make it potentially failed (RFC 7829)

	srtt, rttvar, rto time.Duration
	measured          bool
	nextSample        time.Time // DATA sent before this is not timed, which gives one sample a round trip
	t3                time.Time

	congestion
	used time.Time // when DATA last went

	heartbeat time.Time // when the next is due or, if awaited, when the last is overdue
	awaited   bool
	nonce     uint64
	probed    time.Time
}

func (a *Association) newPath(addr netip.AddrPort) *path {
	return &path{addr: addr, rto: a.e.cfg.RTOInitial, congestion: newCongestion(a.e.cfg.pmdcs(), addr.Addr().Is4())}
}

// Paths returns the peer's addresses, the primary first.
func (a *Association) Paths() []Path {
	paths := make([]Path, len(a.paths))
	for i, p := range a.paths {
		paths[i] = Path{p.addr, a.e.source(p.local)}
	}
	return paths
}

func (a *Association) path(addr netip.Addr) *path {
	for _, p := range a.paths {
		if p.addr.Addr() == addr {
			return p
		}
	}
	return nil
}

func (a *Association) hasPath(addr netip.Addr) bool { return a.path(addr) != nil }

// dataPath returns the first confirmed path with the fewest errors. So one time-out moves traffic, and its
// retransmissions, off the primary (§6.4, RFC 7829), and one answer from there brings it back.
func (a *Association) dataPath() *path {
	best := a.paths[0]
	for _, p := range a.paths[1:] {
		if p.confirmed && p.errors < best.errors {
			best = p
		}
	}
	return best
}

// replyPath returns the path that a packet came by (§6.4), unless that is unconfirmed (§5.4).
func (a *Association) replyPath(in *arrival) *path {
	if p := a.path(in.from.Addr()); p != nil && p.confirmed {
		return p
	}
	return a.dataPath()
}

// measure takes in a round-trip time (§6.3.1).
func (a *Association) measure(p *path, rtt time.Duration) {
	if p.measured {
		p.rttvar += ((p.srtt - rtt).Abs() - p.rttvar) / 4
		p.srtt += (rtt - p.srtt) / 8
	} else {
		p.srtt, p.rttvar, p.measured = rtt, rtt/2, true
	}
	a.resetRTO(p)
}

// resetRTO undoes any backing off.
func (a *Association) resetRTO(p *path) {
	const granularity = time.Millisecond
	if p.rto = a.e.cfg.RTOInitial; p.measured {
		p.rto = min(max(p.srtt+4*max(p.rttvar, granularity), a.e.cfg.RTOMin), a.e.cfg.RTOMax)
	}
}

func (a *Association) backOff(p *path) { p.rto = min(2*p.rto, a.e.cfg.RTOMax) }

// missed notes a time-out, whose fault may lie with the address that we sent from. So the system's choice
// takes turns with each of ours (§6.4.1).
func (a *Association) missed(p *path) {
	a.backOff(p)
	if p.errors++; !a.e.multihomed() {
		return
	}
	own := slices.DeleteFunc(slices.Clone(a.e.cfg.Addrs), func(own netip.Addr) bool { return own.Is4() != p.addr.Addr().Is4() })
	if p.local = (netip.Addr{}); p.errors%2 == 0 && len(own) > 0 {
		p.local = own[p.errors/2%len(own)]
	}
}

// strikePath counts a time-out against a path (§8.2).
func (a *Association) strikePath(p *path) {
	if a.missed(p); p.errors > a.e.cfg.PathMaxRetrans && !p.inactive {
		p.inactive = true
		a.e.events.push(Event{Kind: EventPathDown, Assoc: a, Addr: p.addr.Addr()})
	}
}

// strikePeer counts a time-out against the association, and reports whether it survives (§8.1).
func (a *Association) strikePeer(unanswered string) bool {
	if a.errors++; a.errors <= a.e.cfg.AssocMaxRetrans {
		return true
	}
	a.abort(nil, fmt.Errorf("%w: the peer is unreachable: %d time-outs in a row, the last for %s", ErrTimeout, a.errors, unanswered))
	return false
}

// reached notes that something sent on p was acknowledged.
func (a *Association) reached(p *path) {
	if p.inactive || !p.confirmed {
		a.e.events.push(Event{Kind: EventPathUp, Assoc: a, Addr: p.addr.Addr()})
	}
	p.errors, p.inactive, p.confirmed, p.timedOut = 0, false, true, false
}
