package procedure

import (
	"errors"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// t11 is how long a poll waits for its report (figure 7-4).
const t11 = 16 * time.Second

// maxPolls is our own limit on the PLRS that await their reports.
const maxPolls = 128

var (
	errIdle        = errors.New("the peer reported that it no longer has the dialogue; the operation may have been performed")
	errStrayReport = errors.New("an RPRS that matches no poll in progress")
)

// poll is a PLRS of ours.
type poll struct {
	peer      sccp.Address
	dialogues []*tcap.Dialogue // that have not been reported yet
	t11       time.Time
}

// Poll asks the peers of these dialogues whether they still have them, and releases those that they do not.
// It passes over a dialogue that is not established, or is being polled already.
func (m *Manager) Poll(now time.Time, dialogues ...*tcap.Dialogue) {
	waiting := map[*tcap.Dialogue]bool{}
	for _, p := range m.polls {
		for _, d := range p.dialogues {
			waiting[d] = true
		}
	}
	batches := byPoint(slices.DeleteFunc(slices.Clone(dialogues), func(d *tcap.Dialogue) bool { return waiting[d] }))
	for _, batch := range batches[:min(len(batches), maxPolls-len(m.polls))] {
		var parameters []ase.Parameter
		for _, d := range batch {
			theirs, _ := d.PeerID()
			parameters = append(parameters, idParameter(tagOriginatingID, d.ID()), idParameter(tagDestinationID, theirs))
		}
		route := management(batch[0].Route())
		m.polls = append(m.polls, poll{route.Remote, batch, now.Add(t11)})
		_ = m.send(now, route, ase.PLRS, parameters...) // as good as lost, which T11 covers
	}
}

func (m *Manager) expirePolls(now time.Time) {
	for len(m.polls) > 0 && deadline.Due(now, m.polls[0].t11) {
		peer := m.polls[0].peer
		m.polls = slices.Delete(m.polls, 0, 1)
		m.notify(now, Event{Kind: EventPollUnanswered, Peer: peer})
	}
}

// receivePoll goes by the two ids alone, as to call a live dialogue idle would have the peer end it.
func (m *Manager) receivePoll(now time.Time, back tcap.Route, parameters ase.Parameters) error {
	theirs, ours, err := pairs(ase.PLRS, parameters, tagOriginatingID, tagDestinationID)
	if err != nil {
		return err
	}
	var report []ase.Parameter
	for i := range ours {
		status := uint8(idle)
		if d := m.cfg.Stack.Find(parseID(ours[i])); d != nil {
			if known, _ := d.PeerID(); known.Octets == 0 || known == parseID(theirs[i]) { // a poll can overtake the first answer
				status = busy
			}
		}
		report = append(report, ase.Parameter{Tag: tagDestinationID, Value: theirs[i]}, octet(tagResourceStatus, status))
	}
	err = m.send(now, back, ase.RPRS, report...)
	m.notify(now, Event{Kind: EventPolled, Peer: back.Remote})
	return err
}

// receiveReport passes over what is late, unasked for, or of another dialogue (§7.3.1 (2) ii to iv).
func (m *Manager) receiveReport(now time.Time, from sccp.Address, parameters ase.Parameters) error {
	ids, statuses, err := pairs(ase.RPRS, parameters, tagDestinationID, tagResourceStatus)
	if err != nil {
		return err
	}
	e := Event{Kind: EventIgnored, Peer: from, Err: errStrayReport}
	var lost []*tcap.Dialogue
	for i, status := range statuses {
		if d := m.takePolled(from, parseID(ids[i])); d != nil {
			if e.Kind, e.Err = EventReported, nil; len(status) == 1 && status[0]&statusMask == idle {
				lost = append(lost, d)
			}
		}
	}
	e.Released = release(now, lost, errIdle)
	m.notify(now, e)
	return nil
}

// takePolled returns the dialogue that a report is of. The text leaves open whether the report's destination
// id is ours, as it would be in TCAP, or that of the poll.
func (m *Manager) takePolled(from sccp.Address, id tcap.TransactionID) *tcap.Dialogue {
	if d := m.take(from, func(d *tcap.Dialogue) bool { return d.ID() == id }); d != nil {
		return d
	}
	return m.take(from, func(d *tcap.Dialogue) bool {
		theirs, _ := d.PeerID()
		return id == theirs
	})
}

func (m *Manager) take(from sccp.Address, match func(*tcap.Dialogue) bool) *tcap.Dialogue {
	for i := range m.polls {
		p := &m.polls[i]
		if at := slices.IndexFunc(p.dialogues, match); at >= 0 && SamePoint(p.peer, from) {
			d := p.dialogues[at]
			if p.dialogues = slices.Delete(p.dialogues, at, at+1); len(p.dialogues) == 0 {
				m.polls = slices.Delete(m.polls, i, i+1)
			}
			return d
		}
	}
	return nil
}
