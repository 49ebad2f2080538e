package station

import (
	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/line"
)

// route is the call that a path's last request travelled on, or that its response left on.
type route struct {
	call     *line.Call
	path     uint8
	counter  uint8 // of our message
	owed     bool  // the request is the peer's, and is open
	withheld bool  // and came on a call that ended in doubt
	answered bool
	end      uint64 // of our message among the call's
	seen     uint64 // how far the call had got when a request of ours was last looked at
}

// inTransit reports whether our message may not have reached the peer yet.
func (r *route) inTransit() bool { return r.call != nil && r.call.Delivered() < r.end }

// carries reports whether m is a response that is on its way already.
func (r *route) carries(m *appath.Message) bool {
	return m.Flags == appath.FlagResponse && r.answered && r.counter == m.Counter && r.inTransit()
}

// routes are those of the paths that are in use, in no order. An idle terminal has none.
type routes []route

func (rs routes) index(path uint8) int {
	for i := range rs {
		if rs[i].path == path {
			return i
		}
	}
	return -1
}

// of returns a path's route, or one with no call.
func (rs routes) of(path uint8) route {
	if i := rs.index(path); i >= 0 {
		return rs[i]
	}
	return route{}
}

func (rs *routes) set(r route) {
	if i := rs.index(r.path); i >= 0 {
		(*rs)[i] = r
	} else {
		*rs = append(*rs, r)
	}
}

func (rs *routes) forget(path uint8) {
	if i := rs.index(path); i >= 0 {
		rs.remove(i)
	}
}

func (rs *routes) remove(i int) {
	last := len(*rs) - 1
	(*rs)[i], (*rs)[last] = (*rs)[last], route{}
	*rs = (*rs)[:last]
}

// lose forgets a call, but not the requests that came on it if it was in doubt.
func (rs *routes) lose(c *line.Call, inDoubt bool) {
	for i := len(*rs) - 1; i >= 0; i-- {
		switch r := &(*rs)[i]; {
		case r.call != c:
		case r.owed && inDoubt:
			r.call, r.withheld = nil, true
		default:
			rs.remove(i)
		}
	}
}

// follow forgets the responses that a call has delivered, and tells of each request that has moved on its way.
func (rs *routes) follow(c *line.Call, moved func(path uint8)) {
	delivered := c.Delivered()
	for i := len(*rs) - 1; i >= 0; i-- {
		switch r := &(*rs)[i]; {
		case r.call != c:
		case r.answered && r.end <= delivered:
			rs.remove(i)
		case !r.answered && r.seen < min(r.end, delivered):
			r.seen = delivered
			moved(r.path)
		}
	}
}
