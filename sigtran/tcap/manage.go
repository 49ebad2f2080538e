package tcap

import (
	"cmp"
	"slices"
	"time"
)

// Q.774 leaves it to the users to find and free the dialogues that a peer has lost. This is what they need for it.

// Find returns the open dialogue that has this id of ours, or nil.
func (s *Stack) Find(id TransactionID) *Dialogue {
	if d := s.dialogues[id.Value]; d != nil && d.local == id {
		return d
	}
	return nil
}

// Dialogues returns the open dialogues that match, oldest first.
func (s *Stack) Dialogues(match func(*Dialogue) bool) (found []*Dialogue) {
	for _, d := range s.dialogues {
		if match(d) {
			found = append(found, d)
		}
	}
	slices.SortFunc(found, func(a, b *Dialogue) int {
		return cmp.Or(a.began.Compare(b.began), cmp.Compare(a.local.Value, b.local.Value))
	})
	return found
}

// Guard has Begin ask check first, and fail with its error. It replaces any earlier guard.
func (s *Stack) Guard(check func(Route) error) { s.guard = check }

// Began returns when the dialogue was opened.
func (d *Dialogue) Began() time.Time { return d.began }

// PeerID returns the peer's transaction id, which is absent until it has answered our Begin. The dialogue
// is established while it is open and each end knows the other's id.
func (d *Dialogue) PeerID() (id TransactionID, established bool) { return d.remote, d.state == active }

// Release ends an open dialogue without a message, on behalf of someone who is not its user. The user gets an
// EventProviderAbort that has the cause Released, and wraps why.
func (d *Dialogue) Release(now time.Time, why error) {
	if d.Open() {
		d.fail(now, Released, why)
	}
}
