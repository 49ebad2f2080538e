package procedure

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// Values of §7.3.2 (2) i.
const (
	t13, lastT13 = 10 * time.Second, 5 * time.Second
	repetitions  = 18
	resetTime    = repetitions*t13 + lastT13
)

// routeRetry is how often we try a reset that has found no route yet.
const routeRetry = time.Second

// maxPartialResets is our own limit on those that await their RRST.
const maxPartialResets = 128

// ErrResetting is what a Begin fails with while a full reset of its destination is not complete.
var ErrResetting = errors.New("no dialogue may begin until the point has answered our reset")

var (
	errPeerReset        = errors.New("the peer announced a full reset; the operation may have been performed")
	errPeerPartialReset = errors.New("the peer reset the dialogue; the operation may have been performed")
	errOwnReset         = errors.New("the dialogue was reset here; the operation may have been performed")
	errStrayResetDone   = errors.New("an RRST that matches no reset in progress")
	errNoRoute          = fmt.Errorf("QRST has found no route in %v", resetTime)
	errResetUnanswered  = fmt.Errorf("no RRST, though QRST was repeated %d times", repetitions)
)

// reset is a QRST of ours that awaits its RRST.
type reset struct {
	route      tcap.Route
	parameters []ase.Parameter
	sequence   []byte // nil in a full reset
	sent       int
	t13        time.Time
	limit      time.Time // of the wait for a route, in a restart, which holds back more than this one point
}

func (r *reset) ofRestart() bool { return !r.limit.IsZero() }

// Reset starts a full reset toward route.Remote, unless one is running. It releases the dialogues with that
// point, and lets no new one begin until EventResetDone or EventResetUnanswered. The subsystems of the route
// do not matter. While there is no route the reset waits; see Resume.
func (m *Manager) Reset(now time.Time, route tcap.Route) { m.startReset(now, route, time.Time{}) }

func (m *Manager) startReset(now time.Time, route tcap.Route, limit time.Time) {
	if i := m.findReset(route.Remote, nil); i >= 0 {
		m.resets[i].limit = deadline.Earliest(m.resets[i].limit, limit)
		return
	}
	r := &reset{limit: limit, route: management(route), parameters: []ase.Parameter{octet(tagResetIndicator, fullReset)}}
	m.resets = append(m.resets, r)
	m.releaseAll(now, route.Remote, errOwnReset)
	m.transmit(now, r)
}

// ResetDialogues closes dialogues that their users have given up, and has their peers release them by a partial
// reset. It leaves open those that are not established, and those for which too many resets are running.
func (m *Manager) ResetDialogues(now time.Time, dialogues ...*tcap.Dialogue) {
	for _, batch := range byPoint(dialogues) {
		if m.partialResets() == maxPartialResets {
			return
		}
		m.sequence++
		r := &reset{route: management(batch[0].Route()), sequence: binary.BigEndian.AppendUint32(nil, m.sequence)}
		r.parameters = []ase.Parameter{octet(tagResetIndicator, partialReset), {Tag: ase.SequenceNumber, Value: r.sequence}}
		for _, d := range batch {
			id, _ := d.PeerID()
			r.parameters = append(r.parameters, idParameter(tagDestinationID, id))
			d.Close()
		}
		m.resets = append(m.resets, r)
		m.transmit(now, r)
	}
}

func (m *Manager) partialResets() (n int) {
	for _, r := range m.resets {
		if r.sequence != nil {
			n++
		}
	}
	return n
}

// releaseAll ends what a full reset covers. That includes our partial resets, whose ids may now be used again.
func (m *Manager) releaseAll(now time.Time, point sccp.Address, why error) (released int) {
	m.resets = slices.DeleteFunc(m.resets, func(r *reset) bool { return r.sequence != nil && SamePoint(r.route.Remote, point) })
	return release(now, m.cfg.Stack.Dialogues(func(d *tcap.Dialogue) bool { return SamePoint(d.Route().Remote, point) }), why)
}

// Resetting reports whether a full reset toward a point is running.
func (m *Manager) Resetting(point sccp.Address) bool { return m.findReset(point, nil) >= 0 }

// Cancel gives up the full reset toward a point, with no event, unless a restart needs it too.
func (m *Manager) Cancel(point sccp.Address) {
	if i := m.findReset(point, nil); i >= 0 && !m.resets[i].ofRestart() {
		m.resets = slices.Delete(m.resets, i, i+1)
	}
}

// Resume tries the resets that have found no route yet. Call it when there may be one.
func (m *Manager) Resume(now time.Time) {
	for _, r := range slices.Clone(m.resets) {
		if r.sent == 0 {
			m.transmit(now, r)
		}
	}
}

// findReset compares sequences as the numbers that they are (§4.2.41).
func (m *Manager) findReset(point sccp.Address, sequence []byte) int {
	return slices.IndexFunc(m.resets, func(r *reset) bool {
		return SamePoint(r.route.Remote, point) && (r.sequence == nil) == (sequence == nil) &&
			bytes.Equal(bytes.TrimLeft(r.sequence, "\x00"), bytes.TrimLeft(sequence, "\x00"))
	})
}

func (m *Manager) transmit(now time.Time, r *reset) {
	err := m.send(now, r.route, ase.QRST, r.parameters...)
	if r.sent == 0 && r.sequence == nil && noRoute(err) {
		r.t13 = now.Add(routeRetry)
		return
	}
	if r.sent++; r.sent > repetitions {
		r.t13 = now.Add(lastT13)
	} else {
		r.t13 = now.Add(t13)
	}
}

// noRoute is false if only the peer's management subsystem is out. Waiting for that could hold dialogues
// back for ever.
func noRoute(err error) bool {
	e, ok := errors.AsType[*sccp.DeliveryError](err)
	return err != nil && (!ok || e.Cause != sccp.SubsystemFailure)
}

func (m *Manager) repeatResets(now time.Time) {
	for _, r := range slices.Clone(m.resets) {
		switch i := slices.Index(m.resets, r); {
		case i < 0 || !deadline.Due(now, r.t13):
		case r.sent == 0 && deadline.Due(now, r.limit):
			m.endReset(now, i, EventResetUnanswered, errNoRoute)
		case r.sent <= repetitions:
			m.transmit(now, r)
		default:
			m.endReset(now, i, EventResetUnanswered, errResetUnanswered)
		}
	}
}

func (m *Manager) endReset(now time.Time, i int, kind EventKind, err error) {
	r := m.resets[i]
	m.resets = slices.Delete(m.resets, i, i+1)
	m.notify(now, Event{Kind: kind, Peer: r.route.Remote, Partial: r.sequence != nil, Err: err})
	if m.restart != nil && r.sequence == nil {
		m.restart.resetEnded(now, r.route.Remote)
	}
}

// receiveResetDone passes over an RRST that is late, unasked for, or of another sequence (§7.3.2 (2) ii to iv).
func (m *Manager) receiveResetDone(now time.Time, from sccp.Address, parameters ase.Parameters) {
	if i := m.findReset(from, parameters.AppendValues(nil, ase.SequenceNumber)); i >= 0 {
		m.endReset(now, i, EventResetDone, nil)
	} else {
		m.notify(now, Event{Kind: EventIgnored, Peer: from, Err: errStrayResetDone})
	}
}

func (m *Manager) receiveReset(now time.Time, back tcap.Route, parameters ase.Parameters) error {
	e := Event{Peer: back.Remote}
	switch indicator, _ := parameters.Octet(tagResetIndicator); indicator & resetMask {
	case fullReset:
		e.Kind, e.Released = EventPeerReset, m.releaseAll(now, back.Remote, errPeerReset)
	case partialReset:
		e.Kind, e.Released = EventPeerPartialReset, release(now, m.named(back.Remote, parameters), errPeerPartialReset)
	default:
		return layer.Errorf("Reset Indicator", "missing from QRST, or neither full nor partial")
	}
	var echo []ase.Parameter
	if sequence := parameters.AppendValues(nil, ase.SequenceNumber); sequence != nil {
		echo = append(echo, ase.Parameter{Tag: ase.SequenceNumber, Value: sequence})
	}
	err := m.send(now, back, ase.RRST, echo...)
	m.notify(now, e)
	return err
}

// named returns the dialogues of a partial reset, but none that its sender has no part in.
func (m *Manager) named(from sccp.Address, parameters ase.Parameters) (dialogues []*tcap.Dialogue) {
	for _, id := range values(parameters, tagDestinationID) {
		if d := m.cfg.Stack.Find(parseID(id)); d != nil && SamePoint(d.Route().Remote, from) {
			dialogues = append(dialogues, d)
		}
	}
	return dialogues
}

func release(now time.Time, dialogues []*tcap.Dialogue, why error) (released int) {
	for _, d := range dialogues {
		if d.Open() {
			d.Release(now, why)
			released++
		}
	}
	return released
}
