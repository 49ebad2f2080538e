package ss7

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

var errNoUplink = errors.New("no uplink is active")

// Destination is a signalling point that this one sends to of its own accord.
type Destination struct {
	Name      string
	PointCode mtp3.PointCode
	Uplinks   []string // all, if empty
}

// routes is a signalling point's MTP level: its uplinks, and the choice between them.
type routes struct {
	cfg     Config
	loop    *loop.Loop
	network transport.Network
	log     *report.Log

	onTransfer func(now time.Time, t mtp3.Transfer) error
	onStatus   func(now time.Time, s mtp3.Status)

	uplinks      []*uplink
	destinations map[mtp3.PointCode]*Destination
	heard        map[mtp3.PointCode]*association // where each other point was last heard from
	usable       []*association                  // scratch
}

// start brings the uplinks up. receive and status are given MTP's indications, and may call transfer.
func (r *routes) start(receive func(time.Time, mtp3.Transfer) error, status func(time.Time, mtp3.Status)) error {
	r.onTransfer, r.onStatus = receive, status
	r.destinations, r.heard = map[mtp3.PointCode]*Destination{}, map[mtp3.PointCode]*association{}
	for i, d := range r.cfg.Destinations {
		r.destinations[d.PointCode] = &r.cfg.Destinations[i]
	}
	for _, settings := range r.cfg.Uplinks {
		u := &uplink{Uplink: settings, node: r}
		if err := u.start(); err != nil {
			r.Stop(r.loop.Now())
			return fmt.Errorf("uplink %q: %w", u.Name, err)
		}
		r.uplinks = append(r.uplinks, u)
	}
	return nil
}

// Stop takes the ASPs down and closes the uplinks, which has happened once Stopped reports true.
func (r *routes) Stop(now time.Time) {
	for _, u := range r.uplinks {
		u.stop(now)
	}
}

// Stopped reports whether no association is left.
func (r *routes) Stopped() bool {
	return !slices.ContainsFunc(r.uplinks, func(u *uplink) bool { return len(u.associations) > 0 })
}

// Addr returns where the first uplink listens.
func (r *routes) Addr() netip.AddrPort { return r.uplinks[0].listener.Addr() }

// Reaches reports whether a message for dpc can be sent now.
func (r *routes) Reaches(dpc mtp3.PointCode) bool {
	_, err := r.route(dpc, 0)
	return err == nil
}

func (r *routes) transfer(_ time.Time, t mtp3.Transfer) error {
	a, err := r.route(t.DPC, t.SLS)
	if err != nil {
		return fmt.Errorf("no route to point code %d: %w", t.DPC, err)
	}
	return a.link.Transfer(t)
}

// route shares a destination's traffic by SLS among the associations that reach it. A point that is
// only answered gets its answer the way that it came.
func (r *routes) route(dpc mtp3.PointCode, sls uint8) (*association, error) {
	d := r.destinations[dpc]
	if a := r.heard[dpc]; d == nil && a != nil && a.reaches(dpc) == nil {
		return a, nil
	}
	var why error
	r.usable = r.usable[:0]
	for _, u := range r.uplinks {
		if d != nil && !d.Uses(u.Name) {
			continue
		}
		for _, a := range u.associations {
			if err := a.reaches(dpc); err == nil {
				r.usable = append(r.usable, a)
			} else if !errors.Is(err, m3ua.ErrInactive) {
				why = err
			}
		}
	}
	if len(r.usable) == 0 {
		return nil, cmp.Or(why, errNoUplink)
	}
	return r.usable[int(sls)%len(r.usable)], nil
}

// Uses reports whether the destination is reached over an uplink.
func (d *Destination) Uses(uplink string) bool {
	return len(d.Uplinks) == 0 || slices.Contains(d.Uplinks, uplink)
}

// NameOf returns what the log calls a signalling point.
func (r *routes) NameOf(pc mtp3.PointCode) string {
	if d := r.destinations[pc]; d != nil {
		return d.Name
	}
	return "another signalling point"
}
