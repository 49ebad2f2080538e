package endurance

import (
	"bytes"
	"fmt"
	"log/slog"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/sim"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/tcap"
	"github.com/spbridge/spbridge/x25"
)

const (
	gatewayCode, nspCode = 1, 2
	userClass            = 6
	shortOrder           = 20 // octets
)

// terminals returns the configuration of n terminals, which are named by their numbers.
func terminals(n int) (text string) {
	for i := range n {
		text += fmt.Sprintf("[[terminal]]\nname = 't%d'\naddresses = '%v'\n", i, addressOf(i))
	}
	return text
}

func addressOf(terminal int) x25.Address {
	a, _ := x25.ParseAddress(fmt.Sprint(44020000 + terminal))
	return a
}

func xotLine(address string) line.Config {
	l := line.Defaults(line.XOT, true)
	l.Connect = address
	return l
}

// peers are what surrounds a gateway. Its methods, and those of what they return, are for use within a turn.
type peers struct {
	*testing.T
	line.Host
}

func newPeers(t *testing.T, l *loop.Loop, network transport.Network) *peers {
	return &peers{t, line.Host{Loop: l, Network: network, Log: report.New(slog.New(slog.DiscardHandler))}}
}

func (p *peers) must(err error) {
	if p.Helper(); err != nil {
		p.Fatal(err)
	}
}

// nsp answers each request with its own data, so that a response shows which request it belongs to.
type nsp struct {
	*ss7.Node
	// queue returns how long an operation takes, or false if there is no room for it.
	queue func(now time.Time) (time.Duration, bool)
}

func (p *peers) startNSP(u ss7.Uplink) *nsp {
	n := &nsp{queue: func(time.Time) (time.Duration, bool) { return 0, true }}
	perform := func(now time.Time, o *bridge.Operation) {
		if wait, taken := n.queue(now); taken {
			p.Loop.After(wait, func(now time.Time) { _ = o.Result(now, o.Data) }) // the gateway may have given it up
		} else {
			o.Ignore()
		}
	}
	var err error
	cfg := ss7.Config{Variant: mtp3.TTC, PointCode: nspCode, SSN: ase.SSN, Uplinks: []ss7.Uplink{u}}
	n.Node, err = ss7.Start(p.Loop, p.Network, p.Log, cfg, &bridge.Responder{Perform: perform, Refused: func(time.Time, tcap.Route, error) {}})
	p.must(err)
	return n
}

// terminal sends orders that are all different, and fails the test if one gets another's response.
type terminal struct {
	*sim.NSSP
	peers   *peers
	name    string
	timeout time.Duration // for each transmission
	retries int
	refusal string // a response that is no mistake, if there is one
	resting bool

	sent, served, refused, unanswered int
}

func (p *peers) startTerminal(number, calls int, l line.Config) *terminal {
	cfg := sim.NSSPConfig{Calls: calls, Lines: []line.Config{l}, Paths: appath.Config{Profile: appath.NSSPProfile()}}
	cfg.Setup.Calling, cfg.Redial = addressOf(number), 50*time.Millisecond
	station, err := sim.StartNSSP(p.Host, cfg)
	p.must(err)
	return &terminal{NSSP: station, peers: p, name: fmt.Sprint("t", number), timeout: time.Second, retries: appath.MaxRetries}
}

// order calls then once the order has its response, or has been given up.
func (t *terminal) order(now time.Time, size int, then func(now time.Time)) {
	t.sent++
	data := bytes.Repeat(fmt.Appendf(nil, "%s order %d;", t.name, t.sent), size/len("t0 order 1;")+1)[:size]
	request := appath.Request{Type: appath.DGET, UserClass: userClass, Data: data, Timeout: t.timeout, Retries: t.retries}
	t.Submit(now, request, func(now time.Time, response appath.Message, err error) {
		switch {
		case err != nil:
			t.unanswered++
		case bytes.Equal(response.Data, data):
			t.served++
		case t.refusal != "" && string(response.Data) == t.refusal:
			t.refused++
		default:
			t.peers.Errorf("%.20q got the response %.20q, of %d octets", data, response.Data, len(response.Data))
		}
		then(now)
	})
}

// work sends one order after another, with a pause between them, until the terminal rests.
func (t *terminal) work(now time.Time, size int, pause time.Duration) {
	if !t.resting {
		t.order(now, size, func(time.Time) { t.peers.Loop.After(pause, func(now time.Time) { t.work(now, size, pause) }) })
	}
}

// pending returns how many orders have no outcome yet.
func (t *terminal) pending() int { return t.sent - t.served - t.refused - t.unanswered }
