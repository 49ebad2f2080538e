package replay

import (
	"crypto/sha256"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/session"
)

const (
	// maxTook is how long a request's response is looked for, in the recording's time.
	maxTook = 10 * time.Minute
	// maxHeld bounds the octets that wait behind such a request; heldCost is what each counts beyond its data.
	maxHeld  = 32 << 20
	heldCost = 256
)

type pathKey struct {
	terminal string
	path     uint8
}

// identity is what a retransmission has in common with its request.
type identity struct {
	counter, userClass uint8
	messageType        appath.Type
	digest             [sha256.Size]byte
}

func identityOf(e *session.Exchange) identity {
	return identity{e.Counter, e.UserClass, e.Type, sha256.Sum256(e.Request)}
}

// request is one that has been seen.
type request struct {
	identity
	exchange *session.Exchange // nil once it has been passed on, or dropped
	settled  bool              // no response is looked for any more
}

// pairing holds requests back until their responses are known, and passes them on in their order.
type pairing struct {
	yield  yielder
	queue  []*request
	held   int
	recent map[pathKey][2]*request // the latest first; a straggler may repeat the one before
}

func newPairing(yield yielder) *pairing {
	return &pairing{yield: yield, recent: map[pathKey][2]*request{}}
}

func keyOf(e *session.Exchange) pathKey { return pathKey{partyName(e), e.Path} }

// original returns the request that e repeats, or nil.
func (p *pairing) original(e *session.Exchange) *request {
	id := identityOf(e)
	for _, r := range p.recent[keyOf(e)] {
		if r != nil && r.identity == id {
			return r
		}
	}
	return nil
}

func (p *pairing) add(e *session.Exchange) *request {
	r, before := &request{identity: identityOf(e), exchange: e}, p.recent[keyOf(e)][0]
	p.recent[keyOf(e)], p.queue = [2]*request{r, before}, append(p.queue, r)
	p.held += heldCost + len(e.Request)
	return r
}

// answer gives a request its response, unless it has one.
func (p *pairing) answer(r *request, at time.Time, response []byte) {
	if e := r.exchange; e != nil && !r.settled {
		e.Expect, e.Response, r.settled = session.Response, response, true
		if p.held += len(response); at.After(e.At) {
			e.Took = at.Sub(e.At)
		}
	}
}

func (p *pairing) drop(r *request) {
	if e := r.exchange; e != nil {
		p.held -= len(e.Request) + len(e.Response)
	}
	r.exchange, r.settled = nil, true
}

// release passes on what need not wait any longer at this time, and reports whether more is wanted.
func (p *pairing) release(now time.Time, all bool) bool {
	for len(p.queue) > 0 {
		r := p.queue[0]
		e := r.exchange
		if !all && !r.settled && p.held <= maxHeld && now.Sub(e.At) <= maxTook {
			break
		}
		p.queue[0], p.queue, p.held = nil, p.queue[1:], p.held-heldCost
		if p.drop(r); e != nil && !p.yield(e, nil) {
			return false
		}
	}
	return true
}
