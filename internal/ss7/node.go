// Package ss7 assembles a signalling point: its uplinks, the routing between them, SCCP and TCAP.
package ss7

import (
	"net/netip"
	"time"

	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// Config describes a signalling point.
type Config struct {
	Variant      mtp3.Variant
	PointCode    mtp3.PointCode
	Network      uint8 // the network indicator
	SSN          uint8
	Uplinks      []Uplink
	Destinations []Destination
}

// Node is a running signalling point.
type Node struct {
	routes
	TCAP *tcap.Stack

	sccp                 *sccp.Node
	sccpTimer, tcapTimer *loop.Timer
}

// Start brings the uplinks up. user gets the dialogues that peers begin.
func Start(l *loop.Loop, network transport.Network, log *report.Log, cfg Config, user tcap.User) (*Node, error) {
	n := &Node{routes: routes{cfg: cfg, loop: l, network: network, log: log}}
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
	if err := n.start(n.receive, n.status); err != nil {
		return nil, err
	}
	return n, nil
}

func (n *Node) receive(now time.Time, t mtp3.Transfer) error {
	n.sccpTimer.Touch()
	n.tcapTimer.Touch()
	return n.sccp.Receive(now, t)
}

// status is told what has become of a destination. SCCP keeps no such state yet.
func (n *Node) status(time.Time, mtp3.Status) {}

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
