// Package journal remembers every transaction, so that an operator can tell what became of an order, and
// a gateway that has crashed performs none twice.
package journal

import "time"

// Store keeps entries durably. One goroutine at a time uses it.
type Store interface {
	// Recover is called once, before any Commit. It marks the entries that have no outcome as interrupted
	// and in doubt, and gives visit the latest entry of each peer's path that is not inbound, unless a Reset
	// has followed it. It returns the highest ID that has ever been used.
	Recover(visit func(e *Entry)) (lastID int64, err error)
	// Commit returns once the batch would survive a loss of power. After an error it is given the same
	// changes again, and more. It must not keep the batch's slices.
	Commit(now time.Time, b *Batch) error
	// Prune drops a little of what is due by age or size, and reports whether more is.
	Prune(now time.Time) (more bool, err error)
	Close() error
}

// Batch is the changes of one commit. An entry has Ended and the fields after Outcome only with an outcome,
// and is then never open again.
type Batch struct {
	Begun   []Entry // new, in the order of their IDs; some have their outcome already
	Changed []Entry // of earlier batches, whole; their Peer, Type, UserClass, Started and Request stay as they were
	Resets  []Reset
}

// Reset says that a peer has reset a path, so that no request can repeat the entries up to After.
type Reset struct {
	Peer  string
	Path  uint8
	After int64
}
