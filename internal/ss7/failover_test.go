package ss7

import (
	"log/slog"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

type dialogueUser func(now time.Time, e tcap.Event)

func (u dialogueUser) Notify(now time.Time, e tcap.Event) { u(now, e) }

func TestWhenOneOfTwoPeersDiesUnderLoadEachRequestHasOneOutcome(t *testing.T) {
	const requests, ssn = 3000, 244
	var performed, answered, failed [requests]int
	n := newMTPNetwork(t)
	start := func(cfg Config, user dialogueUser) *Node {
		cfg.SSN = ssn
		node, err := Start(n.loop, n.net, report.New(slog.New(slog.DiscardHandler)), cfg, user)
		if err != nil {
			t.Fatal(err)
		}
		return node
	}
	for host := range 2 {
		start(Config{PointCode: 2, Uplinks: []Uplink{listening(1 + host)}}, func(now time.Time, e tcap.Event) {
			c := e.Components[0]
			performed[c.Code.Local]++
			_ = e.Dialogue.End(now, tcap.Component{Type: tcap.ResultLast, InvokeID: c.InvokeID})
		})
	}
	us := start(Config{PointCode: 1, Uplinks: []Uplink{connecting(1, 0), connecting(2, 0)}, Destinations: []Destination{{PointCode: 2}}}, nil)
	n.settle()

	route := tcap.Route{Local: sccp.Address{SSN: ssn}, Remote: sccp.Address{PointCode: 2, SSN: ssn}}
	invoke := tcap.Component{Type: tcap.Invoke, InvokeID: 1, Timeout: time.Second}
	for i := range requests { // for 3 s, in which the uplink also returns
		_, err := us.TCAP.Begin(n.loop.Now(), route, dialogueUser(func(_ time.Time, e tcap.Event) {
			if len(e.Components) > 0 {
				answered[i]++
			} else {
				failed[i] = 1
			}
		}), invoke)
		if invoke.Code.Local++; err != nil {
			t.Fatalf("request %d: %v", i, err)
		}
		if i == 500 {
			n.net.Cut(hostAddress(1))
		}
		n.loop.Run(time.Millisecond)
	}
	n.loop.Run(time.Minute)

	lost := 0
	for i := range requests {
		if lost += failed[i]; answered[i]+failed[i] != 1 || performed[i] > 1 || performed[i] < answered[i] {
			t.Errorf("request %d: performed %d times, answered %d, failed %d", i, performed[i], answered[i], failed[i])
		}
	}
	if lost == 0 || lost > 2 {
		t.Errorf("%d failed, where only those in flight should", lost)
	}
}
