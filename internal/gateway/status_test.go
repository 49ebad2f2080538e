package gateway

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/status"
)

func (r *rig) snapshot() status.Snapshot { return r.gateway.Snapshot(r.loop.Now()) }

// expectStatus matches the health, the summary and the alarms' names.
func (r *rig) expectStatus(pattern string) {
	r.Helper()
	s := r.snapshot()
	got := fmt.Sprintf("%s: %s", s.Health, s.Summary)
	for _, a := range s.Alarms {
		got += " [" + a.Name + "]"
	}
	if !regexp.MustCompile("^"+pattern+"$").MatchString(got) || s.Ready == (s.Health == status.Down) {
		r.Errorf("got  %s\nwant %s", got, pattern)
	}
}

func (r *rig) act(verb status.Verb, name string) {
	r.Helper()
	if err := r.gateway.Act(r.loop.Now(), status.Action{Verb: verb, Name: name}); err != nil {
		r.Fatal(err)
	}
}

const healthy = `ok: Both sides are in service\.`

func TestTheSummarySaysWhichSideIsBrokenAndWhy(t *testing.T) {
	r := serialRig(t)
	terminal := r.terminalOn("", 1, port(0), port(1))
	r.loop.Run(10 * time.Second)
	r.expectStatus(healthy)

	r.net.Plug("/dev/ttyUSB0", false)
	r.loop.Run(time.Minute)
	r.expectStatus(`degraded: Terminal side: line rack-3a is down \(.*unplugged.*\)\. \[line out of service\]`)
	r.net.Plug("/dev/ttyUSB1", false)
	r.expectStatus(`down: Terminal side: line rack-3a .*, and 2 more at fault\..*\[terminal lost\]`)
	r.net.Plug("/dev/ttyUSB0", true)
	r.net.Plug("/dev/ttyUSB1", true)
	r.loop.Run(time.Minute)
	r.expectStatus(healthy)

	r.nsp.Faults.Drop = 1
	r.order(terminal, appath.CRAT, "a")
	r.loop.Run(30 * time.Second)
	r.expectStatus(`degraded: SS7 side: service point nsp is not answering \(3 orders in a row.*\[service point failing\]`)
	r.nsp.Faults.Drop = 0
	r.expect(r.order(terminal, appath.CRAT, "b"), time.Second, "")
	r.expectStatus(healthy)

	r.nsp.Stop(r.loop.Now())
	r.loop.Run(time.Hour)
	r.expectStatus(`down: SS7 side: uplink stp-a is .*connection refused.*, and 1 more at fault\.( \[(service point failing|uplink down)\]){2}`)
	if raised, cleared := strings.Count(r.logged.String(), "alarm raised"), strings.Count(r.logged.String(), "alarm cleared"); raised != cleared+2 || raised != 6 {
		t.Errorf("%d alarms were raised, and %d cleared", raised, cleared)
	}
}

func TestASnapshotCountsAndListsWhatATerminalDid(t *testing.T) {
	r := newRig(t)
	terminal := r.terminal(tokyo, 2)
	r.expect(r.order(terminal, appath.DGET, "a"), time.Second, "\xFF\xFC\x12")
	r.expect(r.order(terminal, appath.STUS, ""), time.Second, "")
	r.nsp.Faults.Delay = 2 * time.Second
	r.expect(r.order(terminal, appath.CRAT, "a"), time.Second, "pending")
	s := r.snapshot()
	got := s.Terminals[0]
	if fmt.Sprint(got.Transactions, got.Failures, got.Reported, got.Open, s.Lines[0].Calls, got.Calls[1].ID, s.ServicePoints[0].Uplinks) != "map[error:1 local:1] 1STUS1 2 2 [stp-a]" {
		t.Errorf("got %+v", s)
	}
	paths, _ := r.gateway.Paths("tokyo-1")
	if got := fmt.Sprint(paths[1], paths[2], paths[3], paths[200]); got != "{1 false answered 2} {2 false open 1} {3 false free 1} {200 true free 1}" {
		t.Errorf("got %s", got)
	}
}

func TestABlockedTerminalGetsItsAnswersAndThenNoCall(t *testing.T) {
	r := newRig(t)
	terminal := r.terminal(tokyo, 1)
	r.nsp.Faults.Delay = 2 * time.Second
	open := r.order(terminal, appath.CRAT, "a")
	r.loop.Run(time.Second)
	r.act(status.BlockTerminal, "tokyo-1")
	next := r.order(terminal, appath.CRAT, "b")
	r.expect(open, 4*time.Second, "")
	r.expectLog("call refused.*the terminal is blocked")
	r.expectStatus(`degraded: Terminal side: terminal tokyo-1 is blocked\.`)
	r.expectSeen(1)
	r.act(status.UnblockTerminal, "tokyo-1")
	r.expect(next, 10*time.Second, "")
	r.expectStatus(healthy)
}

func TestClearingACallAndResettingPaths(t *testing.T) {
	r := newRig(t)
	r.terminal(tokyo, 2)
	r.act(status.ResetPaths, "tokyo-1")
	if paths, _ := r.gateway.Paths("tokyo-1"); paths[255].State != "resetting" {
		t.Errorf("got %+v", paths[255])
	}
	r.loop.Run(time.Second)
	for _, want := range []error{nil, status.ErrNotFound} {
		if err := r.gateway.Act(r.loop.Now(), status.Action{Verb: status.ClearCall, Call: 1}); !errors.Is(err, want) {
			t.Errorf("got %v", err)
		}
	}
	paths, _ := r.gateway.Paths("tokyo-1")
	if calls := r.snapshot().Terminals[0].Calls; len(calls) != 1 || calls[0].ID != 2 || paths[255].State != "free" {
		t.Errorf("got %+v and %+v", calls, paths[255])
	}
}

func TestABlockWaitsForAnInboundTransaction(t *testing.T) {
	r := newRig(t, "# [[map]]", "[[inbound]]\noperation = 'DSET'\nto = 'tokyo-1'")
	terminal := r.terminal(tokyo, 1)
	terminal.Filter = func([]byte) bool { return false }
	outcome := r.invoke("3104 9F300102")
	r.loop.Run(time.Second)
	if open := r.snapshot().Open; open != 1 {
		t.Errorf("%d transactions are open", open)
	}
	r.act(status.BlockTerminal, "tokyo-1")
	terminal.Filter = nil
	if r.loop.Run(10 * time.Second); !strings.HasPrefix(*outcome, "Result") || terminal.Calls() != 0 {
		t.Errorf("got %s, with %d calls up", *outcome, terminal.Calls())
	}
}

func TestAGatewayWithNothingToServeIsNotInService(t *testing.T) {
	r := newRig(t)
	const bare = "[node]\npoint_code = '64-9-3'\n[[uplink]]\nname = 'stp-a'\ntransport = 'tcp'\nconnect = '127.0.0.1:2905'\n"
	r.terminal(tokyo, 1)
	if _, err := r.gateway.Reload(r.loop.Now(), r.parse(bare)); err != nil {
		t.Fatal(err)
	}
	r.loop.Run(time.Minute)
	if r.expectStatus(`down: Terminal side: no terminal is configured\.`); r.gateway.LineAddr().IsValid() {
		t.Error("there is no line to have an address")
	}
	r.expect(r.stop(), time.Second, "stopped")
}

func TestTheSummaryTellsOfABlockedUplinkBesideItsEffect(t *testing.T) {
	r := newRig(t)
	r.act(status.BlockUplink, "stp-a")
	r.loop.Run(time.Minute)
	r.expectStatus(`down: SS7 side: service point nsp is unreachable .* while uplink stp-a is blocked\..*`)
}
