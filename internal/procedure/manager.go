// Package procedure holds the user part management procedures of NTT's ASE: resource polling and reset
// (part I, §7.3), and restart (appendix B). Its machines own no socket, goroutine or clock.
//
// A [Manager] is the TC-user of subsystem [SSN]. It answers what peers start, and starts what its owner asks
// for. [Manager.Restart] runs appendix B, and a [Directory] is the STP's side of that.
package procedure

import (
	"fmt"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

const layer wire.Layer = "ase"

// SSN is the subsystem of TC user management (appendix B, table 4.24).
const SSN = 246

// AnswerPriority is that of a first answer and of an End (figure 7-3 a).
const AnswerPriority = 2

// maxOperations is our own limit on the work that one message can cause.
const maxOperations = 8

// Config is what a Manager needs from its owner.
type Config struct {
	Stack *tcap.Stack
	// Notify, if set, is told what happened. It may call the Manager.
	Notify func(now time.Time, e Event)
}

// EventKind tells events apart.
type EventKind uint8

// The events of what a peer started, then of what we did.
const (
	EventPeerReset        EventKind = iota + 1 // the peer has lost all its dialogues
	EventPeerPartialReset                      // or some
	EventPolled                                // the peer asked after dialogues

	EventResetDone       // the peer has answered our reset
	EventResetUnanswered // it never did, and the reset counts as done (§7.3.2 (2) i)
	EventReported        // the peer has answered our poll
	EventPollUnanswered  // it did not within T11, and the dialogues go on (§7.3.1 (2) i)

	EventCollected // a restart has the Points of a Service, or because of Err, has given up on them
	EventRestarted // the restart is over

	EventIgnored // an answer that nothing waits for; Err says which
	EventFault   // input that cannot be used, or an answer that cannot be sent; see Err
)

// Event is something that the owner of a Manager may need to know.
type Event struct {
	Kind     EventKind
	Peer     sccp.Address
	Released int  // the dialogues that it ended here
	Partial  bool // of a reset of ours
	Service  Service
	Points   []mtp3.PointCode
	Err      error
}

// Manager runs the procedures of §7.3 in both roles. It is not safe for concurrent use.
type Manager struct {
	cfg      Config
	resets   []*reset
	sequence uint32
	restart  *restart // while one runs
	polls    []poll   // in the order that they run out
}

// New returns a manager that has started nothing. It takes the stack's guard, to keep new dialogues from
// a point that is being reset.
func New(cfg Config) *Manager {
	m := &Manager{cfg: cfg}
	cfg.Stack.Guard(func(r tcap.Route) error { return m.Held(r.Remote) })
	return m
}

// Held returns why no dialogue with a point may begin now, or nil.
func (m *Manager) Held(point sccp.Address) error {
	switch {
	case m.Resetting(point):
		return ErrResetting
	case m.restart != nil && m.restart.holds(point):
		return errRestarting
	default:
		return nil
	}
}

// SamePoint reports whether two addresses are known to be of one node, whatever their subsystems. The point
// code of an address that is routed on its title is no evidence, as it may be that of an STP.
func SamePoint(a, b sccp.Address) bool {
	if a.RouteOnTitle || b.RouteOnTitle {
		return a.Title.Format != sccp.NoTitle && a.Title == b.Title
	}
	return a.PointCode == b.PointCode
}

// Notify implements [tcap.User].
func (m *Manager) Notify(now time.Time, e tcap.Event) {
	back := e.Dialogue.Route()
	if e.Kind != tcap.EventUnidirectional {
		refuse(now, e)
		m.fault(now, back, layer.Errorf("message type", "subsystem %d takes only Unidirectionals", SSN))
		return
	}
	if len(e.Components) > maxOperations {
		m.fault(now, back, layer.Errorf("component portion", "%d components, of which %d are taken", len(e.Components), maxOperations))
	}
	for i := range e.Components[:min(len(e.Components), maxOperations)] {
		m.fault(now, back, m.perform(now, back, &e.Components[i]))
	}
}

// refuse rejects the operations of a Begin, and ends it (appendix I-1, principle 4).
func refuse(now time.Time, e tcap.Event) {
	var rejects []tcap.Component
	for _, c := range e.Components {
		if c.Type == tcap.Invoke && len(rejects) < maxOperations {
			rejects = append(rejects, tcap.Component{Type: tcap.Reject, InvokeID: c.InvokeID, Problem: tcap.UnrecognizedOperation})
		}
	}
	route := e.Dialogue.Route()
	route.Priority = AnswerPriority
	_ = e.Dialogue.SetRoute(route) // it fails for a Unidirectional, which gets no answer
	if e.Dialogue.End(now, rejects...) != nil {
		e.Dialogue.Close()
	}
}

func (m *Manager) perform(now time.Time, back tcap.Route, c *tcap.Component) error {
	if c.Type != tcap.Invoke {
		return layer.Errorf("component type", "a %v, where operations of class 4 have only Invokes", c.Type)
	}
	parameters, err := ase.Parse(c.Parameter)
	switch op, valid := ase.FromCode[ase.Operation](c.Code); {
	case err != nil:
		return err
	case valid && op == ase.QRST:
		return m.receiveReset(now, back, parameters)
	case valid && op == ase.RRST:
		m.receiveResetDone(now, back.Remote, parameters)
		return nil
	case valid && op == ase.PLRS:
		return m.receivePoll(now, back, parameters)
	case valid && op == ase.RPRS:
		return m.receiveReport(now, back.Remote, parameters)
	default:
		return layer.Errorf("operation", "%v is none of user part management", c.Code)
	}
}

// priorities are those beside the arrows of figure 7-3 c.
var priorities = map[ase.Operation]uint8{ase.QRST: 1, ase.RRST: 2, ase.PLRS: 0, ase.RPRS: 2}

// send uses SCCP class 0 with no option (appendix B, table 4.23).
func (m *Manager) send(now time.Time, r tcap.Route, op ase.Operation, parameters ...ase.Parameter) error {
	invoke := tcap.Component{Type: tcap.Invoke, InvokeID: 1, Code: op.Code(), Class: tcap.ReportsNothing}
	if len(parameters) > 0 {
		invoke.Parameter = ase.Set.Append(nil, parameters...)
	}
	r.Local.SSN = SSN // a translation of our title may have put another there
	route := tcap.Route{Local: r.Local, Remote: r.Remote, Priority: priorities[op], Unordered: true, NoReturn: true}
	if err := m.cfg.Stack.Unidirectional(now, route, invoke); err != nil {
		return fmt.Errorf("cannot send %v: %w", op, err)
	}
	return nil
}

// management returns the route between the management subsystems of a route's two ends.
func management(r tcap.Route) tcap.Route {
	r.Local.SSN, r.Remote.SSN = SSN, SSN
	return r
}

func (m *Manager) fault(now time.Time, back tcap.Route, err error) {
	if err != nil {
		m.notify(now, Event{Kind: EventFault, Peer: back.Remote, Err: err})
	}
}

func (m *Manager) notify(now time.Time, e Event) {
	if m.cfg.Notify != nil {
		m.cfg.Notify(now, e)
	}
}

// Deadline returns when Advance is next needed, or the zero time.
func (m *Manager) Deadline() (at time.Time) {
	if len(m.polls) > 0 {
		at = m.polls[0].t11
	}
	for _, r := range m.resets {
		at = deadline.Earliest(at, r.t13)
	}
	return at
}

// Advance handles the timers that have run out.
func (m *Manager) Advance(now time.Time) {
	m.expirePolls(now)
	m.repeatResets(now)
}
