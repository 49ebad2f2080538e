package sqlite

import (
	"math"

	"github.com/spbridge/spbridge/internal/journal"
)

// maxUnsaved is about how many entries the table of paths may lack, and so a start may have to read.
const maxUnsaved = 1 << 15

// An inbound entry, whose path may not be chosen yet, displaces no other and only makes its peer known.
const (
	keepLatest  = " ON CONFLICT DO UPDATE SET latest = excluded.latest WHERE excluded.latest > latest"
	savePath    = "INSERT INTO paths VALUES (?,?,?)" + keepLatest
	findPaths   = "INSERT INTO paths SELECT peer, path, iif(inbound, 0, id) FROM entries WHERE id > max(?, (" + selectSaved + ")) AND id < ?" + keepLatest
	selectSaved = "SELECT paths_id FROM state"
	markPaths   = "UPDATE state SET paths_id = max(paths_id, ifnull((" + selectLastID + "), 0))"
	resetPath   = "UPDATE paths SET latest = 0 WHERE peer = ? AND path = ? AND latest <= ?"
)

type pathKey struct {
	peer string
	path uint8
}

// unsavedPaths spares the table of paths a write for each entry. A crash loses nothing with it, as all
// that it holds can be found in the entries.
type unsavedPaths struct {
	latest map[pathKey]int64
	ids    span // of the entries noted since the table was saved
}

func (p *unsavedPaths) full() bool { return p.ids.last-p.ids.first >= maxUnsaved }

// note takes the entries that a commit has added.
func (p *unsavedPaths) note(entries []journal.Entry) {
	for i := range entries {
		e := &entries[i]
		if p.latest == nil {
			p.latest, p.ids.first = map[pathKey]int64{}, e.ID
		}
		if key := (pathKey{e.Peer, e.Path}); !e.Inbound {
			p.latest[key] = e.ID
		} else if _, known := p.latest[key]; !known {
			p.latest[key] = 0
		}
		p.ids.last = e.ID
	}
}

// savePaths brings the table up to date. It reads the entries that are not noted: those of an earlier run,
// of the commit in hand, or whose notes went with a transaction that failed.
func (s *Store) savePaths() error {
	noted := s.paths
	s.paths = unsavedPaths{}
	for key, id := range noted.latest {
		if err := s.exec(savePath, key.peer, int64(key.path), id); err != nil {
			return err
		}
	}
	if err := s.exec(findPaths, int64(0), noted.ids.first); err != nil {
		return err
	}
	if err := s.exec(findPaths, noted.ids.last, int64(math.MaxInt64)); err != nil {
		return err
	}
	return s.exec(markPaths)
}

func (s *Store) resetPaths(resets []journal.Reset) error {
	for _, r := range resets {
		if err := s.exec(resetPath, r.Peer, int64(r.Path), r.After); err != nil {
			return err
		}
	}
	return nil
}
