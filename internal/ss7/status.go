package ss7

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spbridge/spbridge/internal/status"
	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// Uplinks returns the state of each uplink, in the order of the configuration.
func (r *routes) Uplinks() []status.Uplink {
	all := []status.Uplink{}
	for _, u := range r.uplinks {
		if !u.retired {
			all = append(all, u.status())
		}
	}
	return all
}

func (u *uplink) status() status.Uplink {
	s := status.Uplink{
		Name: u.Name, Protocol: u.Adaptation.String(), Transport: u.Protocol.String(), Address: strings.Join(slices.Concat(u.Connect, u.Listen), ", "),
		Listens: u.listens(), Priority: u.Priority, Condition: u.condition, Associations: []status.Association{},
	}
	if u.listener != nil && len(u.Listen) == 1 { // the system may have chosen the port
		s.Address = u.listener.Addr().String()
	}
	for _, a := range u.associations {
		s.Associations = append(s.Associations, status.Association{Address: a.peer.String(), Condition: a.condition, PathsDown: append([]string{}, a.paths()...)})
	}
	return s
}

// Reach returns the uplinks, of whatever priority, over which a dialogue with an address could begin now,
// or else the most telling reason why there is none. A subsystem of this node is reached over none.
func (n *Node) Reach(a sccp.Address) (uplinks []string, err error) {
	uplinks = []string{}
	var points []mtp3.PointCode
	for sls := range uint8(2) { // a translation that shares the load has an entity for each
		dpc, err := n.sccp.Select(a, sls, n.obstacle)
		if e, ok := errors.AsType[*wire.Error](err); ok {
			return uplinks, errors.New(e.Problem)
		} else if err != nil {
			return uplinks, err
		}
		points = append(points, dpc)
	}
	for _, u := range n.uplinks {
		if slices.ContainsFunc(points, func(dpc mtp3.PointCode) bool { return dpc != n.cfg.PointCode && u.reaches(dpc) == nil }) {
			uplinks = append(uplinks, u.Name)
		}
	}
	return uplinks, nil
}

// obstacle returns why no dialogue with dpc can begin.
func (r *routes) obstacle(dpc mtp3.PointCode) error {
	why := errNoUplink
	for _, u := range r.uplinks {
		switch err := u.reaches(dpc); {
		case err == nil:
			return nil
		case errors.Is(err, m3ua.ErrUnavailable):
			why = fmt.Errorf("the peer of uplink %q has reported point code %d unavailable", u.Name, dpc)
		case !errors.Is(why, errNoUplink) || !u.active():
		case errors.Is(err, m3ua.ErrNoKey), errors.Is(err, ua.ErrInactive):
			why = fmt.Errorf("no peer of uplink %q is active for point code %d", u.Name, dpc)
		}
	}
	if errors.Is(why, errNoUplink) && slices.ContainsFunc(r.uplinks, func(u *uplink) bool { return u.phase == serving && u.active() }) {
		return fmt.Errorf("no uplink that leads to point code %d is active", dpc)
	}
	return why
}

// reaches returns why the uplink would take no new dialogue with dpc. A backlog is too brief to count.
func (u *uplink) reaches(dpc mtp3.PointCode) error {
	why := errNoUplink
	if d := u.node.destinations[dpc]; u.phase != serving || d != nil && !d.Uses(u.Name) {
		return why
	}
	for _, way := range u.routes {
		if _, err := way.Reaches(dpc); err == nil || errors.Is(err, ua.ErrCongested) {
			return nil
		} else if !errors.Is(why, m3ua.ErrUnavailable) {
			why = err
		}
	}
	return why
}

// announce calls Changed once the present turn's own work is done.
func (n *Node) announce() {
	if n.announcement != nil {
		return
	}
	n.announcement = n.loop.After(0, func(now time.Time) {
		if n.announcement = nil; n.Changed != nil {
			n.Changed(now)
		}
	})
}
