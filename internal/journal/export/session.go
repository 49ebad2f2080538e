package export

import (
	"fmt"
	"io"

	"github.com/spbridge/spbridge/internal/journal"
	"github.com/spbridge/spbridge/internal/session"
)

type peerPath struct {
	peer string
	path uint8
}

type sessionWriter struct {
	*session.Writer
	latest map[peerPath]int64
}

// Session writes the terminals' orders for replay. An inbound entry becomes a comment. So does the
// retransmission of an order that is in the file already, which a replay would send as a second order.
func Session(w io.Writer) Writer { return sessionWriter{session.NewWriter(w), map[peerPath]int64{}} }

func (s sessionWriter) Write(e *journal.Entry) error {
	if e.Inbound {
		return s.Comment(fmt.Sprintf("Entry %d is left out: the SS7 side sent this %v to %s.", e.ID, e.Type, e.Peer))
	}
	key := peerPath{e.Peer, e.Path}
	previous := s.latest[key]
	if s.latest[key] = e.ID; e.Repeats != 0 && e.Repeats == previous {
		return s.Comment(fmt.Sprintf("Entry %d is left out: it retransmits the last %v of %s on path %d. Its outcome: %s.",
			e.ID, e.Type, e.Peer, e.Path, outcome(e)))
	}
	x := session.Exchange{
		At: e.Started, Terminal: e.Peer, Path: e.Path, Counter: e.Counter, HasPath: true, HasCounter: true,
		Type: e.Type, UserClass: e.UserClass, Request: e.Request,
	}
	if !e.Ended.IsZero() {
		x.Took = e.Ended.Sub(e.Started)
	}
	if e.Answered { // if not, any response will do, as a retransmission may have got one
		x.Expect, x.Response = session.Response, e.Response
	}
	return s.Writer.Write(&x)
}
