package ss7

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/loadshare"
	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/ua"
)

var errNoUplink = errors.New("no uplink is active")

// route is a way that an uplink offers into the network. Each kind of uplink has its own.
type route interface {
	// Reaches returns why a message for dpc cannot be sent now, or else whether another route would be
	// better. With [ua.ErrCongested] the destination still counts as available.
	Reaches(dpc mtp3.PointCode) (restricted bool, err error)
	Transfer(t mtp3.Transfer) error
}

// routes is a signalling point's MTP level: its uplinks, and the choice between them.
type routes struct {
	cfg     Config
	wanted  identity // takes the place of that in cfg, once no uplink uses that
	loop    *loop.Loop
	network transport.Network
	log     *report.Log

	onTransfer func(now time.Time, t mtp3.Transfer) error
	onStatus   func(now time.Time, s mtp3.Status)
	onChange   func()                   // what is reached may have changed
	onIdentity func()                   // cfg has taken a new one
	idle       func() bool              // no answer is awaited
	allowed    func(e sccp.Entity) bool // the subsystem is in service

	uplinks      []*uplink // those of the configuration, and then those that are being retired
	destinations map[mtp3.PointCode]*destination
	known        []*destination // those configured, and then those heard from, oldest first
	configured   int
	shares       loadshare.Table[route] // for all others
	level3       *level3                // once a signalling link has needed it
	usable       []route                // scratch
	opening      bool                   // the message in hand begins a dialogue
	stopping     bool
}

// start brings the uplinks up. onTransfer and onStatus are given MTP's indications, and may call transfer.
// A configured destination starts out unavailable, so the first that onStatus hears of it is Available.
func (r *routes) start() error {
	r.wanted = r.cfg.identity()
	r.destinations, r.configured = map[mtp3.PointCode]*destination{}, len(r.cfg.Destinations)
	for _, d := range r.cfg.Destinations {
		r.add(&destination{Destination: d, configured: true})
	}
	for _, settings := range r.cfg.Uplinks {
		u := &uplink{Uplink: settings, node: r}
		if err := u.open(); err != nil {
			r.Stop(r.loop.Now())
			return fmt.Errorf("uplink %q: %w", u.Name, err)
		}
		r.uplinks = append(r.uplinks, u)
		u.serve(r.loop.Now())
	}
	return nil
}

// Stop takes the ASPs down and closes the uplinks, which has happened once Stopped reports true.
func (r *routes) Stop(now time.Time) {
	r.stopping = true
	for _, u := range r.uplinks {
		u.close(now)
	}
}

// Stopped reports whether no association is left.
func (r *routes) Stopped() bool {
	return !slices.ContainsFunc(r.uplinks, func(u *uplink) bool { return len(u.associations) > 0 })
}

// Addr returns where the first uplink listens, if it does.
func (r *routes) Addr() netip.AddrPort {
	if l := r.uplinks[0].listener; l != nil {
		return l.Addr()
	}
	return netip.AddrPort{}
}

// UDPPort returns the UDP port that the first uplink listens on, or 0 unless its transport is sctp-udp.
func (r *routes) UDPPort() uint16 { return transport.UDPPort(r.uplinks[0].listener) }

// Reaches reports whether a message for dpc can be sent now.
func (r *routes) Reaches(dpc mtp3.PointCode) bool {
	_, err := r.best(dpc)
	return err == nil
}

func (r *routes) transfer(t mtp3.Transfer) error {
	best, err := r.best(t.DPC)
	if err == nil {
		shares := &r.shares
		if d := r.destinations[t.DPC]; d != nil {
			shares = &d.shares
		}
		err = shares.Pick(t.SLS, best).Transfer(t)
	}
	if err != nil {
		return fmt.Errorf("no route to point code %d: %w", t.DPC, err)
	}
	return nil
}

// carries reports whether the uplink of a route takes the message in hand.
func (r *routes) carries(way route) bool {
	return slices.ContainsFunc(r.uplinks, func(u *uplink) bool { return u.carries(r.opening) && slices.Contains(u.routes, way) })
}

// best returns the routes that share a destination's traffic: of those that are not restricted, if there
// are any, the ones with the lowest priority. A point that is only answered gets its answer the way that
// it came. The result is valid until the next call.
func (r *routes) best(dpc mtp3.PointCode) ([]route, error) {
	d := r.destinations[dpc]
	r.usable = r.usable[:0]
	if d != nil && d.via != nil && r.carries(d.via) {
		if restricted, err := d.via.Reaches(dpc); err == nil && !restricted {
			r.usable = append(r.usable, d.via)
			return r.usable, nil
		}
	}
	var why error
	least := math.MaxInt
	for _, u := range r.uplinks {
		if !u.carries(r.opening) || d != nil && !d.Uses(u.Name) {
			continue
		}
		for _, way := range u.routes {
			restricted, err := way.Reaches(dpc)
			switch cost := u.cost(restricted); {
			case errors.Is(err, ua.ErrCongested), why == nil && err != nil && !errors.Is(err, ua.ErrInactive):
				why = err
			case err == nil && cost < least:
				least, r.usable = cost, append(r.usable[:0], way)
			case err == nil && cost == least && !slices.Contains(r.usable, way): // links have theirs in common
				r.usable = append(r.usable, way)
			}
		}
	}
	if len(r.usable) == 0 {
		return nil, cmp.Or(why, errNoUplink)
	}
	return r.usable, nil
}
