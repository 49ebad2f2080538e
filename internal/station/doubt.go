package station

import (
	"slices"

	"github.com/spbridge/spbridge/internal/line"
)

// doubt is of a call that the peer may have left behind: it is older than one on which the peer has reset a path,
// as it does when it restarts. A request can have been held up on it, and the answer to that would fit a new
// request with the same counter.
type doubt struct {
	call   *line.Call
	posted uint64 // when the reset came; only a peer that is still there acknowledges more
}

type doubts []doubt

// raise doubts the calls that came up before the one that has carried a reset.
func (ds *doubts) raise(calls []*line.Call, reset *line.Call) {
	for _, c := range calls[:max(slices.Index(calls, reset), 0)] {
		ds.drop(c)
		*ds = append(*ds, doubt{c, c.Delivered() + uint64(c.Backlog())})
	}
}

// follow ends the doubt of a call that has shown life.
func (ds *doubts) follow(c *line.Call) {
	*ds = slices.DeleteFunc(*ds, func(d doubt) bool { return d.call == c && c.Delivered() > d.posted })
}

// drop reports whether the call was in doubt.
func (ds *doubts) drop(c *line.Call) bool {
	before := len(*ds)
	*ds = slices.DeleteFunc(*ds, func(d doubt) bool { return d.call == c })
	return len(*ds) < before
}
