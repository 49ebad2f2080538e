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
	"github.com/spbridge/spbridge/x25"
)

// reload expects the changes, or the error.
func (r *rig) reload(want, text string, edits ...string) {
	r.Helper()
	changes, err := r.gateway.Reload(r.loop.Now(), r.parse(text, edits...))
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

func permanentPort() line.Config {
	l := port(0)
	l.Circuits = []line.Circuit{{Permanent: x25.Permanent{Channel: 3, PacketSize: 256, Window: 7}}}
	return l
}

func TestAPermanentCircuitPassesToAnotherTerminal(t *testing.T) {
	const circuit, osaka = "pvcs = [{ line = 'rack-3a', channel = 3 }]\n", "[[terminal]]\nname = 'osaka'\naddresses = '5'\n"
	r := serialRig(t, "[[terminal]]", osaka+"[[terminal]]\n"+circuit)
	terminal := r.terminalOn(tokyo, 1, permanentPort())
	r.loop.Run(time.Minute)
	r.reload(`terminal "osaka" changed; terminal "tokyo-1" changed`, r.example("serial.toml"), "[[terminal]]", osaka+circuit+"[[terminal]]")
	r.expect(r.order(terminal, appath.CRAT, "a"), 5*time.Second, "")
	if s := r.snapshot(); s.Terminals[0].Transactions["result"] != 1 || len(s.Terminals[1].Calls) != 0 {
		t.Errorf("got %+v", s.Terminals)
	}
}

func TestARenamedTerminalKeepsItsCallsAndItsOpenOrder(t *testing.T) {
	r, d := journalRig(t, t.TempDir())
	terminal := r.terminal(tokyo, 1)
	r.nsp.Faults.Delay = 2 * time.Second
	open := r.order(terminal, appath.CRAT, "a")
	r.loop.Run(time.Second)
	r.reload(`terminal "tokyo-1" renamed to "shinjuku"`, config.Example, "tokyo-1", "shinjuku")
	r.expect(open, 2*time.Second, "")
	r.expect(r.order(terminal, appath.CRAT, "b"), 3*time.Second, "")
	if r.expectSeen(2); d.entries[2].Peer != "shinjuku" {
		t.Errorf("got %+v", d.entries)
	}
}

func TestAStoredResponseOutlivesAChangeOfRole(t *testing.T) {
	r := newRig(t)
	c := r.rawTerminal()
	c.want(c.say(0, 7, dget, "AA"), "7:"+notFound)
	const asNSP = "[[line]]\nname = 'out'\nconnect = '127.0.0.1:1999'\n[[legacy_nsp]]\nname = 'tokyo-1'\nlines = 'out'\ncalling = '7'\ncalled = '8'\n#"
	r.reload(`service point "nsp" changed; line "out" added; terminal "osaka" added; legacy NSP "tokyo-1" added; terminal "tokyo-1" removed`, config.Example,
		"tokyo-1", "osaka", "44020001", "5", "# [[map]]", asNSP)
	r.loop.Run(time.Minute)
	r.reload(`service point "nsp" changed; line "out" removed; terminal "tokyo-1" added; terminal "osaka" removed; legacy NSP "tokyo-1" removed`, config.Example)
	c = r.rawTerminal()
	c.want(c.say(0, 7, dget, "AA"), "7:"+notFound)
	r.expectSeen(1)
	r.expectStatus(healthy)
}

func TestAReloadThatFailsClearsNoAlarm(t *testing.T) {
	r := serialRig(t)
	r.net.Plug("/dev/ttyUSB0", false)
	r.loop.Run(time.Second)
	r.reload(`line "c": listen 127.0.0.1:2905: address already in use`, r.example("serial.toml"),
		`name = "rack-3a"`, "name = 'rack-3a'\ndiagnostics = 'full'", "[[terminal]]", "[[line]]\nname = 'c'\nlisten = '127.0.0.1:2905'\n[[terminal]]")
	if strings.Contains(r.logged.String(), "alarm cleared") {
		t.Error("the line is still unplugged")
	}
}

func TestASilentServicePointIsForgivenAtAnotherAddress(t *testing.T) {
	r := newRig(t)
	r.nsp.Faults.Drop = 1
	r.order(r.terminal(tokyo, 1), appath.CRAT, "a")
	r.loop.Run(30 * time.Second)
	r.expectStatus(`degraded: .* is not answering .*`)
	if _, err := r.gateway.Reload(r.loop.Now(), r.parse(config.Example, "point_code = 50262", "point_code = 50263")); err != nil {
		t.Fatal(err)
	}
	r.loop.Run(10 * time.Second)
	r.expectStatus(healthy)
}

func TestALineThatNoOneCallsOnAnyMoreLosesItsAlarm(t *testing.T) {
	const spare = "[[line]]\nname = 'spare'\nconnect = '127.0.0.1:1997'\n[[legacy_nsp]]"
	r := emptyRig(t)
	far := r.example("back-to-back/far.toml")
	r.gateway, r.cfg = r.startGateway(far, "[[legacy_nsp]]", spare)
	r.loop.Run(10 * time.Second)
	r.reload(`legacy NSP "old-nsp" changed`, far, "[[legacy_nsp]]", spare, `["to-nsp"]`, "'spare'")
	r.loop.Run(time.Minute)
	if s := r.snapshot(); s.Lines[0].Health != status.Idle || s.Lines[1].Health != status.Down {
		t.Errorf("got %+v", s.Lines)
	}
}
