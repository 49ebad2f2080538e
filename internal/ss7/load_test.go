package ss7

import (
	"bytes"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

const (
	testSSN    = 244
	answerTime = 300 * time.Millisecond
)

// testNode is a whole signalling point, which answers each request after answerTime.
type testNode struct {
	*Node
	net    *mtpNetwork
	logged bytes.Buffer

	asked, answered int
}

// nodeConfig is for point code 1 or 2, each of which has the other as its destination.
func nodeConfig(pc mtp3.PointCode, uplinks ...Uplink) Config {
	return Config{PointCode: pc, SSN: testSSN, Uplinks: uplinks, Destinations: []Destination{{Name: "peer", PointCode: 3 - pc}}}
}

func (u Uplink) named(name string) Uplink {
	u.Name = name
	return u
}

func at(pc mtp3.PointCode) sccp.Address { return sccp.Address{PointCode: pc, SSN: testSSN} }

func (n *mtpNetwork) node(cfg Config) *testNode {
	n.Helper()
	p := &testNode{net: n}
	var err error
	p.Node, err = Start(n.loop, n.net, report.New(slog.New(slog.NewTextHandler(&p.logged, nil))), cfg, dialogueUser(func(_ time.Time, e tcap.Event) {
		if e.Kind == tcap.EventBegin {
			n.loop.After(answerTime, func(now time.Time) { _ = e.Dialogue.End(now, tcap.Component{Type: tcap.ResultLast, InvokeID: 1}) })
		}
	}))
	if err != nil {
		n.Fatal(err)
	}
	n.settle()
	return p
}

// pair returns a node with the uplinks "1" and "2", and its peer, which listens on "a" and "b".
func (n *mtpNetwork) pair() (us, peer *testNode) {
	peer = n.node(nodeConfig(2, listening(1).named("a"), listening(2).named("b")))
	return n.node(nodeConfig(1, connecting(1, 0), connecting(2, 0))), peer
}

func (p *testNode) ask(to sccp.Address) {
	p.asked++
	_, _ = p.TCAP.Begin(p.loop.Now(), tcap.Route{Local: sccp.Address{SSN: p.cfg.SSN}, Remote: to}, dialogueUser(func(_ time.Time, e tcap.Event) {
		p.answered += len(e.Components)
	}), tcap.Component{Type: tcap.Invoke, InvokeID: 1, Timeout: 5 * time.Second})
}

// load has each node ask the other one once in a millisecond.
func (n *mtpNetwork) load(d time.Duration, nodes ...*testNode) {
	for range d / time.Millisecond {
		for _, p := range nodes {
			p.ask(at(3 - p.cfg.PointCode))
		}
		n.loop.Run(time.Millisecond)
	}
}

func (n *mtpNetwork) expectAllAnswered(nodes ...*testNode) {
	n.Helper()
	n.loop.Run(time.Second)
	for _, p := range nodes {
		if p.asked == 0 || p.answered != p.asked {
			n.Errorf("point code %d got %d answers to %d requests:\n%s", p.cfg.PointCode, p.answered, p.asked, &p.logged)
		}
	}
}

func (p *testNode) block(name string, blocked bool) {
	p.net.Helper()
	if err := p.Block(p.loop.Now(), name, blocked); err != nil {
		p.net.Fatal(err)
	}
}

// expectUplinks takes the beginning of "name health state: why" for each.
func (p *testNode) expectUplinks(want ...string) {
	p.net.Helper()
	var got []string
	for _, u := range p.Uplinks() {
		got = append(got, fmt.Sprintf("%s %s %s: %s", u.Name, u.Health, u.State, u.Why))
	}
	if !slices.EqualFunc(got, want, strings.HasPrefix) {
		p.net.Errorf("the uplinks are %q, not %q", got, want)
	}
}

// expectAlarms takes how many have been raised in all, and those that are up.
func (p *testNode) expectAlarms(raised int, want ...string) {
	p.net.Helper()
	var got []string
	for _, a := range p.log.Alarms() {
		got = append(got, a.Peer+" "+a.Event)
	}
	if !slices.Equal(got, want) || strings.Count(p.logged.String(), "alarm raised") != raised {
		p.net.Errorf("the alarms are %q, not %q of %d:\n%s", got, want, raised, &p.logged)
	}
}

// expectReach takes the uplinks with spaces between them, or the reason.
func (p *testNode) expectReach(a sccp.Address, want string) {
	p.net.Helper()
	uplinks, err := p.Reach(a)
	got := strings.Join(uplinks, " ")
	if err != nil {
		got += err.Error()
	}
	if got != want || uplinks == nil {
		p.net.Errorf("Reach says %q, not %q", got, want)
	}
}
