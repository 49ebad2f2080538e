// Package ss7 assembles a signalling point: its uplinks, the routing between them, SCCP and TCAP.
package ss7

import (
	"errors"
	"log/slog"
	"net/netip"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/omap"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// managementSSN stands for a whole point in SCCP's events.
const managementSSN = 1

// Config describes a signalling point.
type Config struct {
	Variant      mtp3.Variant
	PointCode    mtp3.PointCode
	Network      uint8 // the network indicator
	SSN          uint8
	Uplinks      []Uplink
	Destinations []Destination

	Title                  sccp.Title // its own, if it has one
	Translations           []sccp.Translation
	Manage                 bool // start SCCP management
	StatusTest, Reassembly time.Duration
}

// sccp tells the destinations of our subsystem's state, and delivers here what is called by our own title.
func (c *Config) sccp() sccp.Config {
	s := sccp.Config{
		Variant: c.Variant, PointCode: c.PointCode, Network: c.Network, Subsystems: []uint8{c.SSN},
		Translations: c.Translations, Manage: c.Manage, StatusTest: c.StatusTest, Reassembly: c.Reassembly,
		Concerned: c.pointCodes(),
	}
	if c.Title.Format != sccp.NoTitle {
		own := sccp.Translation{Selector: selectorOf(c.Title), Prefix: c.Title.Digits, Primary: sccp.Entity{PointCode: c.PointCode, SSN: c.SSN}}
		s.Translations = append(slices.Clone(s.Translations), own)
	}
	return s
}

func (c *Config) pointCodes() (all []mtp3.PointCode) {
	for _, d := range c.Destinations {
		all = append(all, d.PointCode)
	}
	return all
}

// selectorOf names all that a title has, so that no wider rule goes before the one for it.
func selectorOf(t sccp.Title) sccp.Selector {
	return sccp.Selector{
		Format:          t.Format,
		TranslationType: sccp.Optional{Value: t.TranslationType, Present: t.Format != sccp.TitleNature},
		NumberingPlan:   sccp.Optional{Value: t.NumberingPlan, Present: t.Format >= sccp.TitleTypePlan},
		Nature:          sccp.Optional{Value: t.Nature, Present: t.Format == sccp.TitleNature || t.Format == sccp.TitleTypePlanNature},
	}
}

// Node is a running signalling point.
type Node struct {
	routes
	TCAP *tcap.Stack
	// Changed, if set, is called in a later turn, once for a burst, when Reach or Uplinks may have changed.
	Changed func(now time.Time)

	users                users
	sccp                 *sccp.Node
	sccpTimer, tcapTimer *loop.Timer
	announcement         *loop.Timer // of a change
	tester               *omap.Tester
	testerTimer          *loop.Timer
}

// Start brings the uplinks up. user gets the dialogues that peers begin.
func Start(l *loop.Loop, network transport.Network, log *report.Log, cfg Config, user tcap.User) (*Node, error) {
	n := &Node{routes: routes{cfg: cfg, loop: l, network: network, log: log}, users: users{others: map[uint8]tcap.User{}, own: user}}
	n.startSCCP()
	n.TCAP = tcap.NewStack(tcap.Config{User: &n.users, Send: n.originate})
	n.tcapTimer = l.Watch(n.TCAP)
	n.startTester()
	n.onTransfer, n.onStatus = n.receive, n.status
	n.onChange, n.onIdentity, n.idle = n.announce, n.startSCCP, func() bool { return n.TCAP.Len() == 0 }
	n.allowed = func(e sccp.Entity) bool {
		return n.sccp.Reaches(sccp.Address{PointCode: e.PointCode, SSN: e.SSN}) == nil
	}
	if err := n.start(); err != nil {
		return nil, err
	}
	return n, nil
}

// startSCCP makes one that knows nothing of the network, in place of any other.
func (n *Node) startSCCP() {
	settings := n.cfg.sccp()
	settings.Subsystems = append(settings.Subsystems, n.users.subsystems()...)
	settings.Send, settings.Notify = n.send, n.deliver
	n.sccpTimer.Stop()
	n.sccp = sccp.NewNode(settings)
	n.sccpTimer = n.loop.Watch(n.sccp)
}

// originate passes a message from TCAP to SCCP.
func (n *Node) originate(now time.Time, u sccp.Unitdata) error {
	n.tcapTimer.Touch()
	n.sccpTimer.Touch()
	if own := &n.cfg.Title; u.Called.RouteOnTitle && own.Format != sccp.NoTitle && u.Calling.Title.Digits == own.Digits {
		u.Calling.RouteOnTitle = true // as it was called, since the peer may not reach our point code (Q.714 §2.7.3)
	}
	if !u.Calling.RouteOnTitle && !u.Called.RouteOnTitle { // as the ASE annex's appendix B has it, in answers too
		u.Calling.PointCode, u.Calling.HasPointCode, u.Called.HasPointCode = n.cfg.PointCode, true, false
	}
	n.opening = u.Data[0] == byte(tcap.Begin) || u.Data[0] == byte(tcap.Unidirectional)
	err := n.sccp.Send(now, u)
	n.opening = false
	return err
}

// send lets SCCP tell a backlog from a failure, for which it would turn to another entity.
func (n *Node) send(_ time.Time, t mtp3.Transfer) error {
	err := n.transfer(t)
	if errors.Is(err, ua.ErrCongested) {
		return &sccp.DeliveryError{Cause: sccp.NetworkCongestion, Err: err}
	}
	return err
}

func (n *Node) receive(now time.Time, t mtp3.Transfer) error {
	n.sccpTimer.Touch()
	return n.sccp.Receive(now, t)
}

func (n *Node) status(now time.Time, s mtp3.Status) {
	n.sccpTimer.Touch()
	n.sccp.Status(now, s)
}

func (n *Node) deliver(now time.Time, e sccp.Event) error {
	if e.Unitdata.Called.SSN == omap.SSN || e.Unitdata.Calling.SSN == omap.SSN {
		n.testerTimer.Touch()
	}
	switch n.tcapTimer.Touch(); e.Kind {
	case sccp.EventState:
		n.reportState(now, e)
		n.announce()
		return nil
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

// reportState leaves a whole point's state to the MTP level, which knows the cause.
func (n *Node) reportState(now time.Time, e sccp.Event) {
	level, event := slog.LevelWarn, "subsystem prohibited"
	if e.Allowed {
		level, event = slog.LevelInfo, "subsystem allowed"
	}
	if e.Entity.SSN != managementSSN {
		n.log.Event(now, level, report.Key{Peer: n.NameOf(e.Entity.PointCode), Event: event}, slog.Int("ssn", int(e.Entity.SSN)))
	}
}
