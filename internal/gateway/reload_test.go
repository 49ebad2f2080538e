package gateway

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/sim"
	"github.com/spbridge/spbridge/internal/status"
)

// reload expects the changes, or the error.
func (r *rig) reload(want, text string, edits ...string) {
	r.Helper()
	cfg, err := config.Parse("test", []byte(strings.NewReplacer(edits...).Replace(text)))
	if err != nil {
		r.Fatal(err)
	}
	changes, err := r.gateway.Reload(r.loop.Now(), cfg)
	got := strings.Join(changes, "; ")
	if err != nil {
		got = err.Error()
	}
	if got != want {
		r.Fatalf("got  %s\nwant %s", got, want)
	}
}

func TestAReloadUnderLoadDropsNothing(t *testing.T) {
	r, _ := journalRig(t, t.TempDir())
	finished := r.work(r.terminal(tokyo, 2), 4000, 50, func(s sim.Step, took time.Duration, err error) {
		if err != nil || took > time.Second {
			t.Errorf("%v %s: %v after %v", s.Type, s.Data, err, took)
		}
	})
	const second = "[[line]]\nname = 'b'\nlisten = '127.0.0.1:1999'\n[[uplink]]"
	for _, step := range []struct {
		want  string
		edits []string
	}{
		{"", nil},
		{`terminal "osaka" added`, []string{"\n[[uplink]]", "\n" + secondTerminal}},
		{`line "b" added; terminal "osaka" removed`, []string{"\n[[uplink]]", "\n" + second}},
		{`service point "nsp" changed; line "xot" changed for new calls; line "b" removed; terminal "tokyo-1" changed`,
			[]string{"# timeout = \"5s\"", "timeout = '4s'", "# duplicates", "max_calls = 5\n#", `type = "xot"`, "max_pending = 9"}},
	} {
		r.loop.Run(40 * time.Millisecond)
		if r.reload(step.want, config.Example, step.edits...); *finished {
			t.Fatal("the load ended too soon")
		}
	}
	if r.loop.Run(time.Minute); !*finished || strings.Contains(r.logged.String(), "call cleared") || strings.Count(r.logged.String(), "uplink active") != 1 {
		t.Error("a call or the uplink was dropped")
	}
	r.expectSeen(4000)
}

func TestAReloadThatCannotListenChangesNothing(t *testing.T) {
	r := newRig(t)
	r.reload(`line "c": listen 127.0.0.1:2905: address already in use`, config.Example, `"44020001"]`, `"1"]`,
		"# [[map]]", "[[line]]\nname = 'b'\nlisten = '127.0.0.1:1999'\n[[line]]\nname = 'c'\nlisten = '127.0.0.1:2905'\n#", `transport = "tcp"`, "transport = 'tcp'")
	r.expect(r.order(r.terminal(tokyo, 1), appath.CRAT, "a"), time.Second, "")
	r.reload(`line "b" added`, config.Example, "# [[map]]", "[[line]]\nname = 'b'\nlisten = '127.0.0.1:1999'\n#")
}

func TestAStoredResponseOutlivesItsLineAndItsTerminal(t *testing.T) {
	r := newRig(t)
	c := r.rawTerminal()
	c.want(c.say(0, 7, dget, "AA"), "7:"+notFound)
	r.reload(`line "xot" removed; line "other" added; terminal "osaka" added; terminal "tokyo-1" removed`, config.Example,
		`name = "xot"`, `name = "other"`, "tokyo-1", "osaka", "44020001", "5")
	r.connect("10.0.0.1", lineAddress).expect(callFromTokyo, cleared)
	r.reload(`line "other" removed; line "xot" added; terminal "tokyo-1" added; terminal "osaka" removed`, config.Example)
	c = r.rawTerminal()
	c.want(c.say(0, 7, dget, "AA"), "7:"+notFound)
	r.expectSeen(1)
}

func TestAReloadClearsTheCallsThatAreNoLongerAllowed(t *testing.T) {
	for _, edit := range [][3]string{
		{`line "xot" changed for new calls`, "# allow", "allow"},
		{`terminal "tokyo-1" changed`, "# duplicates", "allow = '192.0.2.1'\n#"},
		{`terminal "tokyo-1" changed`, `["44020001"]`, "'5'"},
	} {
		r := newRig(t)
		r.terminal(tokyo, 1)
		if r.reload(edit[0], config.Example, edit[1:]...); len(r.snapshot().Terminals[0].Calls) > 0 {
			t.Errorf("%s: the call is still up", edit[2])
		}
	}
}

func TestOnlyTheSerialLineThatChangedRestarts(t *testing.T) {
	r := serialRig(t)
	r.terminalOn("", 1, port(0), port(1))
	r.reload(`line "rack-3a" restarted`, r.example("serial.toml"), `name = "rack-3a"`, "name = 'rack-3a'\ndiagnostics = 'full'")
	r.loop.Run(time.Minute)
	if calls := r.snapshot().Terminals[0].Calls; len(calls) != 2 || fmt.Sprint(calls[0].Line, calls[0].ID, calls[1].ID) != "rack-3b2 3" {
		t.Errorf("got %+v", calls)
	}
	r.expectStatus(healthy)
}

func TestALegacyNSPIsCalledAgainAfterAChangeOrABlock(t *testing.T) {
	r, theirs := emptyRig(t), line.Defaults(line.XOT, false)
	theirs.Listen = "127.0.0.1:1999"
	nsp, far := r.startOldNSP(theirs), r.example("back-to-back/far.toml")
	r.gateway, r.cfg = r.startGateway(far)
	expectCalls := func(want int) {
		t.Helper()
		if r.loop.Run(10 * time.Second); nsp.Calls() != want {
			t.Fatalf("%d calls are up, want %d", nsp.Calls(), want)
		}
	}
	expectCalls(1)
	r.reload(`legacy NSP "old-nsp" changed`, far, "called =", "calls = 3\ncalled =")
	expectCalls(3)
	r.act(status.BlockTerminal, "old-nsp")
	expectCalls(0)
	r.act(status.UnblockTerminal, "old-nsp")
	expectCalls(3)
}
