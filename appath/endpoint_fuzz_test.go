package appath

import (
	"bytes"
	"fmt"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
)

// referee is an Endpoint's user and its line, and keeps its own account of every request.
type referee struct {
	*testing.T
	*wiretest.Script
	e       *Endpoint
	blocked bool
	full    bool // the line has no room for resets

	ours    map[uint8]*order // by path
	placing *order
	theirs  []*query
	latest  map[uint8]*query // by path
}

// order is a request of ours.
type order struct {
	data    []byte
	left    int // transmissions
	sent    bool
	counter uint8
}

// query is a request of the peer's.
type query struct {
	Event
	spent bool
}

// responseTo spells out the request, so that a response to another one shows.
func responseTo(m *Message) []byte {
	return fmt.Appendf(nil, "%d %d %d %v %X", m.Path, m.Counter, m.UserClass, m.Type, m.Data)
}

func (r *referee) send(_ time.Time, path uint8, b []byte) {
	m, err := Parse(b)
	if err == nil {
		err = r.e.cfg.Profile.check(&m, r.e.cfg.Role)
	}
	if err != nil || r.blocked || m.Path != path || m.Flags.IsResponse() == r.e.sendsOn(path) {
		r.Fatalf("sent % X on path %d, blocked %t: %v", b, path, r.blocked, err)
	}
	if m.Flags.IsResponse() || m.Type == RSET {
		return
	}
	o := r.placing
	if o == nil {
		o = r.ours[path]
	}
	if o == nil || o.left == 0 || !bytes.Equal(m.Data, o.data) || o.sent && m.Counter != o.counter {
		r.Fatalf("sent %+v for %+v", m, o)
	}
	o.left, o.sent, o.counter = o.left-1, true, m.Counter
}

func (r *referee) notify(_ time.Time, e Event) {
	m := &e.Message
	switch o, q := r.ours[m.Path], r.latest[m.Path]; e.Kind {
	case EventRequest:
		m.Data = bytes.Clone(m.Data)
		if q != nil && !q.spent && r.e.redeem(q.Ticket) != nil {
			r.Fatalf("%+v is still open beside %+v", q, m)
		}
		r.latest[m.Path] = &query{Event: e}
		r.theirs = append(r.theirs, r.latest[m.Path])
	case EventPending:
		if q == nil || q.spent || !bytes.Equal(responseTo(&q.Message), responseTo(m)) {
			r.Fatalf("%+v was taken for a retransmission of %+v", m, q)
		}
	case EventReplayed:
		if stored := r.e.receivers[m.Path%pathsPerRole].response; stored != string(responseTo(m)) {
			r.Fatalf("%+v got the response to %s", m, stored)
		}
	case EventPeerReset:
		delete(r.latest, m.Path)
	case EventResponse, EventFailed:
		if o == nil || m.Counter != o.counter {
			r.Fatalf("%+v ends %+v", e, o)
		}
		delete(r.ours, m.Path)
	case EventReady:
		if o != nil {
			r.Fatalf("path %d was reset under %+v", m.Path, o)
		}
	}
}

func (r *referee) request(a wiretest.Arg) {
	request := Request{Type: r.e.cfg.Profile.Requests[r.e.cfg.Role][0], UserClass: 6, Timeout: time.Second, Retries: int(a.At(0)), Data: a.From(1)}
	r.placing = &order{data: bytes.Clone(request.Data), left: 1 + request.Retries}
	path, err := r.e.Request(r.Now, request)
	if (err == nil) != r.placing.sent || err == nil && r.ours[path] != nil {
		r.Fatalf("%+v was given path %d, which has %+v: %v", r.placing, path, r.ours[path], err)
	} else if err == nil {
		r.ours[path] = r.placing
	}
	r.placing = nil
}

// settle answers one of the peer's requests, however old, or abandons it.
func (r *referee) settle(a wiretest.Arg) {
	if len(r.theirs) == 0 {
		return
	}
	q := r.theirs[int(a.At(0))%len(r.theirs)]
	if a.At(1) != 0 {
		r.e.Abandon(q.Ticket)
	} else if err := r.e.Respond(r.Now, q.Ticket, responseTo(&q.Message)); err == nil && (q.spent || r.latest[q.Message.Path] != q) {
		r.Fatalf("the ticket of %+v was still good", q)
	}
	q.spent = true
}

// messageOf reads a path, flags, a counter, a type and data.
func messageOf(a wiretest.Arg) Message {
	return Message{UserClass: 6, Path: a.At(0), Flags: Flags(a.At(1)), Counter: a.At(2) & counterMask, Type: Type(a.At(3)), Data: a.From(4)}
}

func (r *referee) moves() wiretest.Moves {
	return wiretest.Moves{
		"recv": func(a wiretest.Arg) { _ = r.e.Receive(r.Now, a) },
		"message": func(a wiretest.Arg) {
			m := messageOf(a)
			b, _ := m.Append(nil)
			_ = r.e.Receive(r.Now, b)
			clear(b)
		},
		"kept":    func(a wiretest.Arg) { m := messageOf(a); r.e.Restore(m, responseTo(&m)) },
		"order":   r.request,
		"settle":  r.settle,
		"counter": func(a wiretest.Arg) { r.e.Reset(r.Now, a.At(0), a.At(1)) },
		"extend":  func(a wiretest.Arg) { r.e.Extend(r.Now, a.At(0)) },
		"full":    func(wiretest.Arg) { r.full = !r.full; r.e.Resume(r.Now) },
		"block":   func(wiretest.Arg) { r.blocked = true; r.e.Block(r.Now) },
		"unblock": func(wiretest.Arg) { r.blocked = false; r.e.Unblock(r.Now) },
	}
}

func FuzzEndpoint(f *testing.F) {
	for options := range uint8(4) {
		f.Add(false, options, wiretest.Seed(`unblock; message 00 90 00 F2; message 01 90 00 F2; order 02 AA; order 00 BB; wait 1.5s
			extend 00; message 00 80 01 F2 CC; order 01; message 01 A0 02 F2; full; counter 00 09; full; block; wait 30s; unblock`))
		f.Add(true, options, wiretest.Seed(`kept 06 00 03 11 AA; unblock; message 06 00 03 11 AA; message 05 00 00 11 AA
			message 05 00 00 11 AA; settle 00; message 05 00 00 11 AA; message 05 00 00 12 BB; settle 01 01; message 05 00 07 11
			message 05 00 01 13; message 05 10 09 01; settle 02; message 80 90 00 F1; order 05; block
			recv 41 0011 0206 0305 44000A 0621 85000000 00`))
	}
	f.Fuzz(func(t *testing.T, isNSP bool, options uint8, input []byte) {
		r := &referee{T: t, Script: wiretest.NewScript(), blocked: true, ours: map[uint8]*order{}, latest: map[uint8]*query{}}
		r.e = NewEndpoint(Config{
			Role: map[bool]Role{true: NSP}[isNSP], Profile: NSSPProfile(), Paths: []uint8{0, 1, 127, 128, 129, 255},
			ForwardDuplicates: options&1 != 0, ResetKeepsCounter: options&2 != 0,
			Send: r.send, Notify: r.notify, Idle: func() bool { return !r.full },
		})
		r.Play(t, r.e, input, r.moves())
		if r.Pass(t, r.e, (1+MaxRetries)*time.Second); len(r.ours) > 0 {
			t.Errorf("%d requests never end", len(r.ours))
		}
	})
}
