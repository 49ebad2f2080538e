package omap

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

type code = mtp3.PointCode

// network carries messages between any two of its points at once, in virtual time.
type network struct {
	*testing.T
	now       time.Time
	nodes     []*node
	sent      []sccp.Unitdata
	delivered int
}

// node is a point with the routes to one destination, and the translation of any title.
type node struct {
	self      Self
	routes    []Hop
	to        Translation
	strangers []code
	cut       []code // nothing can be sent to these
	deaf      bool
	returns   bool // the network returns what is sent to it

	stack  *tcap.Stack
	tester *Tester
	events []Event
}

func (n *node) Self() Self         { return n.self }
func (n *node) Knows(pc code) bool { return !slices.Contains(n.strangers, pc) }
func (n *node) Routes(code) []Hop  { return n.routes }

func (n *node) Translate(title sccp.Title) (Translation, bool) {
	to := n.to
	to.Title = title
	return to, to.Primary != 0
}

func (n *node) Notify(now time.Time, e tcap.Event) { n.tester.Notify(now, e) }

func (n *node) via(hops ...code) {
	n.routes = nil
	for _, pc := range hops {
		n.routes = append(n.routes, Hop{PointCode: pc})
	}
}

func newNetwork(t *testing.T, codes ...code) *network {
	w := &network{T: t, now: wiretest.Epoch}
	for _, pc := range codes {
		n := &node{self: Self{PointCode: pc}}
		n.stack = tcap.NewStack(tcap.Config{User: n, Send: func(_ time.Time, u sccp.Unitdata) error {
			if slices.Contains(n.cut, u.Called.PointCode) {
				return errors.New("cut")
			}
			u.Data = bytes.Clone(u.Data)
			w.sent = append(w.sent, u)
			return nil
		}})
		n.tester = NewTester(Config{Stack: n.stack, Tables: n, Notify: func(_ time.Time, e Event) { n.events = append(n.events, e) }})
		w.nodes = append(w.nodes, n)
	}
	return w
}

// at returns a deaf point for one that the network does not have.
func (w *network) at(pc code) *node {
	if i := slices.IndexFunc(w.nodes, func(n *node) bool { return n.self.PointCode == pc }); i >= 0 {
		return w.nodes[i]
	}
	return &node{deaf: true}
}

func (w *network) inject(from, to code, data []byte) {
	w.sent = append(w.sent, sccp.Unitdata{Calling: sccp.Address{PointCode: from, SSN: SSN}, Called: sccp.Address{PointCode: to, SSN: SSN}, Data: data})
}

func (w *network) deliver() {
	for ; w.delivered < len(w.sent); w.delivered++ {
		switch u := w.sent[w.delivered]; {
		case w.at(u.Called.PointCode).returns:
			_ = w.at(u.Calling.PointCode).stack.Notice(w.now, u, sccp.MTPFailure)
		case !w.at(u.Called.PointCode).deaf:
			_ = w.at(u.Called.PointCode).stack.Receive(w.now, u)
		}
	}
}

// run goes on until no timer is left, and checks that nothing else is.
func (w *network) run() {
	w.Helper()
	for {
		w.deliver()
		var next time.Time
		for _, n := range w.nodes {
			next = deadline.Earliest(next, n.tester.Deadline())
		}
		if next.IsZero() {
			break
		}
		w.now = next
		for _, n := range w.nodes {
			n.tester.Advance(w.now)
		}
	}
	for _, n := range w.nodes {
		if n.stack.Len() != 0 || n.tester.relayed != 0 || len(n.tester.own) != 0 {
			w.Errorf("point %d is left with %d dialogues and %d tests", n.self.PointCode, n.stack.Len(), n.tester.relayed+len(n.tester.own))
		}
	}
}

// outcome runs a test, and describes its result: the time, verdict and reasons, and then each route and fault.
func (w *network) outcome(start func(done func(time.Time, Result)) error) string {
	w.Helper()
	var lines []string
	err := start(func(now time.Time, r Result) {
		lines = append(lines, strings.TrimSpace(fmt.Sprint(now.Sub(wiretest.Epoch), " ", r.Verdict, " ", join(r.Reasons))))
		for _, route := range r.Routes {
			lines = append(lines, fmt.Sprint(route.Points))
		}
		for _, f := range r.Faults {
			lines = append(lines, fmt.Sprint(f.Reason, " at ", f.Reporter, " ", f.Points))
		}
	})
	if err != nil || lines != nil {
		w.Fatalf("starting gave %v, and the result %q", err, lines)
	}
	w.run()
	return strings.Join(lines, "; ")
}

func (w *network) mrvt(m MRVT) string {
	w.Helper()
	return w.outcome(func(done func(time.Time, Result)) error { return w.nodes[0].tester.MRVT(w.now, m, done) })
}

func (w *network) srvt(s SRVT) string {
	w.Helper()
	s.Title = freephone()
	return w.outcome(func(done func(time.Time, Result)) error { return w.nodes[0].tester.SRVT(w.now, s, done) })
}

func freephone() sccp.Title {
	digits, _ := sccp.ParseDigits("0120345")
	return sccp.Title{Format: sccp.TitleType, TranslationType: sccp.ServiceCode, Digits: digits}
}

// chain has five points, whose routes and translations lead from each to the next.
func chain(t *testing.T) *network {
	w := newNetwork(t, 1, 2, 3, 4, 5)
	for i, n := range w.nodes[:4] {
		next := code(i + 2)
		n.via(next)
		n.self.Relays, n.to = i > 0, Translation{Primary: next, Final: next == 5}
	}
	w.at(5).self.Serves, w.at(5).to = true, Translation{Primary: 5, Final: true}
	return w
}
