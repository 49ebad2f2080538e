package simulation

import (
	"bytes"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/journal"
)

var (
	errFull      = errors.New("the disk is full")
	errUnmounted = errors.New("the process has ended")
)

// disk keeps what [journal.Store] promises to, in memory.
type disk struct {
	world   *world
	mounted *mount
	entries []journal.Entry // by ID, from 1
	latest  map[keptPath]int64

	full      bool
	committed func() // is called once, when the next batch is durable and the gateway does not know it yet
}

type keptPath struct {
	peer string
	path uint8
}

// mount is one process's use of the disk. It implements [journal.Store].
type mount struct{ *disk }

func newDisk(w *world) *disk { return &disk{world: w, latest: map[keptPath]int64{}} }

func (d *disk) mount() *mount {
	d.mounted = &mount{d}
	return d.mounted
}

func (d *disk) unmount() { d.mounted, d.committed = nil, nil }

func (m *mount) Recover(visit func(e *journal.Entry)) (lastID int64, err error) {
	for i := range m.entries {
		if e := &m.entries[i]; e.Outcome == journal.Open {
			e.Outcome, e.InDoubt = journal.Interrupted, true
		}
	}
	for _, id := range slices.Sorted(maps.Values(m.latest)) {
		visit(new(m.entries[id-1]))
	}
	return int64(len(m.entries)), nil
}

func (m *mount) Commit(_ time.Time, b *journal.Batch) error {
	switch {
	case m.mounted != m:
		return errUnmounted
	case m.full:
		m.world.tally["commits refused"]++
		return errFull
	}
	for _, e := range b.Begun {
		if m.entries = append(m.entries, e); e.ID != int64(len(m.entries)) {
			m.world.violate(journalIsTrue, "entry %d follows entry %d", e.ID, len(m.entries)-1)
		}
		if m.write(e); !e.Inbound {
			m.latest[keptPath{e.Peer, e.Path}] = e.ID
		}
	}
	for _, e := range b.Changed {
		m.write(e)
	}
	for _, r := range b.Resets {
		if path := (keptPath{r.Peer, r.Path}); m.latest[path] <= r.After {
			delete(m.latest, path)
		}
	}
	if m.committed != nil {
		m.committed()
	}
	return nil
}

func (d *disk) write(e journal.Entry) {
	e.Request, e.Response = bytes.Clone(e.Request), bytes.Clone(e.Response)
	d.entries[e.ID-1] = e
	d.world.oracle.durable(&e)
}

func (*mount) Prune(time.Time) (more bool, err error) { return false, nil }
func (*mount) Close() error                           { return nil }
