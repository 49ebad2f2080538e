package replay

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/journal"
	"github.com/spbridge/spbridge/internal/session"
	"github.com/spbridge/spbridge/internal/textfile"
)

const maxSequence = 127 // of a terminal's paths, and of counters

// readJournal reads JSON Lines. An order that was retransmitted comes once, with the response that it got in the end.
func (r *Recording) readJournal(text *textfile.Reader, yield yielder) {
	pairs := newPairing(yield)
	mistake := func(err error) bool {
		return yield(nil, &textfile.Mistake{File: r.Name, Line: text.Line(), Message: err.Error()})
	}
	var lastID int64
	for more := true; more; {
		var entry journal.Entry
		switch line, err := text.Next(); {
		case errors.Is(err, io.EOF):
			pairs.release(entry.Started, true)
			return
		case err != nil:
			mistake(err)
			return
		case strings.TrimSpace(line) == "":
		default:
			if err := readEntry(line, &entry, lastID); err != nil {
				more = mistake(err)
			} else if lastID = entry.ID; !entry.Inbound {
				pairs.addEntry(&entry, text.Line())
				more = pairs.release(entry.Started, false)
			}
		}
	}
}

func readEntry(line string, e *journal.Entry, lastID int64) error {
	switch err := json.Unmarshal([]byte(line), e); {
	case err != nil:
		return fmt.Errorf("%w; each line must be one entry, as the journal exports it", err)
	case e.ID <= lastID:
		return fmt.Errorf("entry %d follows entry %d; keep the entries in the journal's order, and each once", e.ID, lastID)
	case e.Inbound:
		return nil
	case e.Path > maxSequence || e.Counter > maxSequence || e.Type <= appath.RSET || len(e.Request) > appath.MaxData || len(e.Response) > appath.MaxData:
		return errors.New("no terminal can send this path, counter, type or length; export the journal again")
	default:
		return nil
	}
}

func (p *pairing) addEntry(entry *journal.Entry, line int) {
	e := &session.Exchange{
		At: entry.Started, Terminal: entry.Peer, Path: entry.Path, HasPath: true, Counter: entry.Counter, HasCounter: true,
		Type: entry.Type, UserClass: entry.UserClass, Request: entry.Request, Line: line,
	}
	var r *request
	if entry.Repeats != 0 {
		r = p.original(e) // which a filter may have left out
	}
	if r == nil {
		r = p.add(e)
	}
	switch {
	case entry.Answered:
		p.answer(r, entry.Ended, entry.Response)
	case r.settled:
	case entry.Outcome == journal.Open || entry.Outcome == journal.Interrupted:
		r.exchange.Expect = session.Any
	default:
		r.exchange.Expect = session.None
	}
}
