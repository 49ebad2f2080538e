package ss7

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/loadshare"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// maxHeard is how many signalling points are followed beside the configured ones.
const maxHeard = 1024

// Destination is a signalling point that this one sends to of its own accord.
type Destination struct {
	Name      string
	PointCode mtp3.PointCode
	Uplinks   []string // all, if empty
}

// Uses reports whether the destination is reached over an uplink.
func (d *Destination) Uses(uplink string) bool {
	return len(d.Uplinks) == 0 || slices.Contains(d.Uplinks, uplink)
}

// destination is a signalling point whose state is followed: one that is configured, or was heard from.
type destination struct {
	Destination
	configured bool
	available  bool  // as the users were last told
	via        route // where it was last heard from, unless it is configured
	shares     loadshare.Table[route]
}

// NameOf returns what the log calls a signalling point.
func (r *routes) NameOf(pc mtp3.PointCode) string {
	if d := r.destinations[pc]; d != nil && d.configured {
		return d.Name
	}
	return "another signalling point"
}

func (r *routes) add(d *destination) {
	r.destinations[d.PointCode], r.known = d, append(r.known, d)
}

// arrive notes where a message came from, and passes it up.
func (r *routes) arrive(now time.Time, from route, t mtp3.Transfer) error {
	d := r.destinations[t.OPC]
	if d == nil {
		r.makeRoom(now)
		d = &destination{Destination: Destination{PointCode: t.OPC}, available: true}
		r.add(d)
	}
	if !d.configured {
		d.via = from
	}
	return r.onTransfer(now, t)
}

func (r *routes) makeRoom(now time.Time) {
	for len(r.known) >= r.configured+maxHeard {
		oldest := r.known[r.configured]
		r.known = slices.Delete(r.known, r.configured, r.configured+1)
		delete(r.destinations, oldest.PointCode)
		if !oldest.available { // nothing would ever end the pause
			r.onStatus(now, mtp3.Status{Destination: oldest.PointCode, Condition: mtp3.Available})
		}
	}
}

// redirect takes new destinations, and keeps what is known of each point. One that is no longer configured
// is followed like one that was heard from, as its dialogues may still be open.
func (r *routes) redirect(wanted []Destination) (changes []string) {
	before := r.known
	r.known, r.configured = nil, len(wanted)
	for _, settings := range wanted {
		d := cmp.Or(r.destinations[settings.PointCode], &destination{})
		if !d.configured {
			changes = append(changes, fmt.Sprintf("destination %q added", settings.Name))
		} else if d.Name != settings.Name || !slices.Equal(d.Uplinks, settings.Uplinks) {
			changes = append(changes, fmt.Sprintf("destination %q changed", settings.Name))
		}
		d.Destination, d.configured, d.via = settings, true, nil
		r.add(d)
	}
	for _, d := range before {
		if slices.Contains(r.known[:r.configured], d) {
			continue
		}
		if d.configured {
			changes = append(changes, fmt.Sprintf("destination %q removed", d.Name))
			d.Destination, d.configured = Destination{PointCode: d.PointCode}, false
		}
		r.add(d)
	}
	return changes
}

// withdraw takes a route away for good.
func (r *routes) withdraw(now time.Time, u *uplink, gone route) {
	u.routes = slices.DeleteFunc(u.routes, func(way route) bool { return way == gone })
	for _, d := range r.known {
		if d.via == gone {
			d.via = nil
		}
	}
	r.reviewAll(now)
}

func (r *routes) reviewAll(now time.Time) {
	r.onChange()
	for _, d := range r.known {
		r.review(now, d)
	}
}

// review tells the users when a destination's last route has gone, or its first has come (RFC 4666 §4.5.2.2).
func (r *routes) review(now time.Time, d *destination) {
	_, err := r.best(d.PointCode)
	if errors.Is(err, ua.ErrCongested) {
		err = nil
	}
	if d.available == (err == nil) {
		return
	}
	status, event := mtp3.Status{Destination: d.PointCode}, "route found"
	if d.available = err == nil; !d.available {
		status.Condition, event = mtp3.Unavailable, "no route left"
	}
	if d.configured && !r.stopping {
		r.log.Event(now, report.Level(err), report.Key{Peer: d.Name, Event: event}, report.Cause(err))
	}
	r.onStatus(now, status)
}

// learn takes what one route reports of a destination. What that means for the users depends on the other
// routes, unless it is about a user part (RFC 4666 §4.5.2.2).
func (r *routes) learn(now time.Time, from route, d *destination, s mtp3.Status) {
	switch s.Destination = d.PointCode; {
	case s.Condition < mtp3.Congested:
		r.review(now, d)
	case s.Condition > mtp3.Congested || !r.bypasses(from, d):
		r.onStatus(now, s)
	}
}

// bypasses reports whether other routes carry all of a destination's traffic.
func (r *routes) bypasses(way route, d *destination) bool {
	best, err := r.best(d.PointCode)
	return err == nil && !slices.Contains(best, way)
}

// describe returns how the log tells of a report.
func describe(s mtp3.Status) (level slog.Level, event string, attrs []slog.Attr) {
	switch s.Condition {
	case mtp3.Available:
		return slog.LevelInfo, "destination available", nil
	case mtp3.Congested:
		return slog.LevelWarn, "destination congested", []slog.Attr{slog.Int("congestion", int(s.Level))}
	case mtp3.Unavailable, mtp3.Restricted:
		return slog.LevelWarn, "destination " + s.Condition.String(), nil
	default:
		return slog.LevelWarn, s.Condition.String(), []slog.Attr{slog.Int("user_part", int(s.User))}
	}
}
