// Package ss7 assembles a signalling point: its uplinks, the routing between them, SCCP and TCAP.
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
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

var errNoUplink = errors.New("no uplink is active")

// Config describes a signalling point.
type Config struct {
	Variant      mtp3.Variant
	PointCode    mtp3.PointCode
	Network      uint8 // the network indicator
	SSN          uint8
	Uplinks      []Uplink
	Destinations []Destination
}

// Destination is a signalling point that this one sends to of its own accord.
type Destination struct {
	Name      string
	PointCode mtp3.PointCode
	Uplinks   []string // all, if empty
}

// Node is a running signalling point.
type Node struct {
	TCAP *tcap.Stack

	cfg     Config
	loop    *loop.Loop
	network transport.Network
	log     *report.Log

	sccp                 *sccp.Node
	sccpTimer, tcapTimer *loop.Timer
	uplinks              []*uplink
	destinations         map[mtp3.PointCode]*Destination
	heard                map[mtp3.PointCode]*association // where each other point was last heard from
	usable               []*association                  // scratch
}

// Start brings the uplinks up. user gets the dialogues that peers begin.
func Start(l *loop.Loop, network transport.Network, log *report.Log, cfg Config, user tcap.User) (*Node, error) {
	n := &Node{
		cfg: cfg, loop: l, network: network, log: log,
		destinations: map[mtp3.PointCode]*Destination{}, heard: map[mtp3.PointCode]*association{},
	}
	for i, d := range cfg.Destinations {
		n.destinations[d.PointCode] = &cfg.Destinations[i]
	}
	n.sccp = sccp.NewNode(sccp.Config{
		Variant: cfg.Variant, PointCode: cfg.PointCode, Network: cfg.Network, Subsystems: []uint8{cfg.SSN},
		Send: n.transfer, Notify: n.deliver,
	})
	n.TCAP = tcap.NewStack(tcap.Config{User: user, Send: func(now time.Time, u sccp.Unitdata) error {
		n.tcapTimer.Touch()
		if !u.Calling.RouteOnTitle && !u.Called.RouteOnTitle { // as the ASE annex's appendix B has it, in answers too
			u.Calling.PointCode, u.Calling.HasPointCode, u.Called.HasPointCode = cfg.PointCode, true, false
		}
		return n.sccp.Send(now, u)
	}})
	n.sccpTimer, n.tcapTimer = l.Watch(n.sccp), l.Watch(n.TCAP)
	for _, settings := range cfg.Uplinks {
		u := &uplink{Uplink: settings, node: n}
		if err := u.start(); err != nil {
			n.Stop(l.Now())
			return nil, fmt.Errorf("uplink %q: %w", u.Name, err)
		}
		n.uplinks = append(n.uplinks, u)
	}
	return n, nil
}

// Stop takes the ASPs down and closes the uplinks, which has happened once Stopped reports true.
func (n *Node) Stop(now time.Time) {
	for _, u := range n.uplinks {
		u.stop(now)
	}
}

// Stopped reports whether no association is left.
func (n *Node) Stopped() bool {
	return !slices.ContainsFunc(n.uplinks, func(u *uplink) bool { return len(u.associations) > 0 })
}

// Addr returns where the first uplink listens.
func (n *Node) Addr() netip.AddrPort { return n.uplinks[0].listener.Addr() }

// Reaches reports whether a message for dpc can be sent now.
func (n *Node) Reaches(dpc mtp3.PointCode) bool {
	_, err := n.route(dpc, 0)
	return err == nil
}

func (n *Node) transfer(_ time.Time, t mtp3.Transfer) error {
	a, err := n.route(t.DPC, t.SLS)
	if err != nil {
		return fmt.Errorf("no route to point code %d: %w", t.DPC, err)
	}
	return a.link.Transfer(t)
}

// route shares a destination's traffic by SLS among the associations that reach it. A point that is
// only answered gets its answer the way that it came.
func (n *Node) route(dpc mtp3.PointCode, sls uint8) (*association, error) {
	d := n.destinations[dpc]
	if a := n.heard[dpc]; d == nil && a != nil && a.reaches(dpc) == nil {
		return a, nil
	}
	var why error
	n.usable = n.usable[:0]
	for _, u := range n.uplinks {
		if d != nil && !d.Uses(u.Name) {
			continue
		}
		for _, a := range u.associations {
			if err := a.reaches(dpc); err == nil {
				n.usable = append(n.usable, a)
			} else if !errors.Is(err, m3ua.ErrInactive) {
				why = err
			}
		}
	}
	if len(n.usable) == 0 {
		return nil, cmp.Or(why, errNoUplink)
	}
	return n.usable[int(sls)%len(n.usable)], nil
}

// Uses reports whether the destination is reached over an uplink.
func (d *Destination) Uses(uplink string) bool {
	return len(d.Uplinks) == 0 || slices.Contains(d.Uplinks, uplink)
}

func (n *Node) receive(now time.Time, from *association, t mtp3.Transfer) error {
	n.heard[t.OPC] = from
	n.sccpTimer.Touch()
	n.tcapTimer.Touch()
	return n.sccp.Receive(now, t)
}

func (n *Node) deliver(now time.Time, e sccp.Event) error {
	switch e.Kind {
	case sccp.EventUnitdata:
		return n.TCAP.Receive(now, e.Unitdata)
	case sccp.EventNotice:
		return n.TCAP.Notice(now, e.Unitdata, e.Cause)
	case sccp.EventSegment:
		n.TCAP.Expect(e.Unitdata.Data)
		return nil
	default:
		n.log.Fault(now, n.NameOf(e.Unitdata.Calling.PointCode), netip.AddrPort{}, e.Err)
		return nil
	}
}

// NameOf returns what the log calls a signalling point.
func (n *Node) NameOf(pc mtp3.PointCode) string {
	if d := n.destinations[pc]; d != nil {
		return d.Name
	}
	return "another signalling point"
}
