package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spbridge/spbridge/internal/proctest"
	"github.com/spbridge/spbridge/internal/status"
)

const consoleTable = "\n[console]\nlisten = \"127.0.0.1:0\"\n"

func (d *deployment) command(name string, args ...string) *proctest.Process {
	return proctest.Start(d.T, "spbridge", append([]string{name, "-c", d.file}, args...)...)
}

// rewrite replaces text in the configuration. With none to replace, it adds to the end.
func (d *deployment) rewrite(old, text string) {
	d.Helper()
	content, err := os.ReadFile(d.file)
	if old == "" {
		content = append(content, text...)
	} else {
		content = []byte(strings.Replace(string(content), old, text, 1))
	}
	if err != nil || os.WriteFile(d.file, content, 0o600) != nil {
		d.Fatal("cannot rewrite the configuration", err)
	}
}

func (d *deployment) snapshot() (s status.Snapshot) {
	d.Helper()
	p := d.command("status", "--json")
	if p.Expect(0, ""); json.Unmarshal([]byte(p.Output()), &s) != nil {
		d.Fatal(p.Output())
	}
	return s
}

// load keeps the gateway busy until its terminal is stopped.
func (d *deployment) load(args ...string) *proctest.Process {
	p := proctest.Start(d.T, "spbridge", append([]string{"sim", "nssp", "--xot", d.xot}, args...)...)
	p.Await(`DELE .* ok`)
	return p
}

func (d *deployment) fetch(url, token string) io.ReadCloser {
	d.Helper()
	q, _ := http.NewRequestWithContext(d.Context(), http.MethodGet, url, nil)
	q.Header.Set("Authorization", "Bearer "+token)
	response, err := http.DefaultClient.Do(q)
	if err != nil {
		d.Fatal(err)
	}
	return response.Body
}

func (d *deployment) expectPage(url, token, text string) {
	d.Helper()
	body := d.fetch(url, token)
	defer func() { _ = body.Close() }()
	if got, _ := io.ReadAll(body); !strings.Contains(string(got), text) {
		d.Errorf("%s lacks %s:\n%s", url, text, got)
	}
}

func TestAReloadUnderLoadDropsNothing(t *testing.T) {
	d := deploy(t, "--delay", "20ms")
	terminal := d.load("--parallel", "20", "--calls", "3", "--interval", "0s")
	before := d.snapshot()
	for i := range 5 {
		d.rewrite("", fmt.Sprintf("[[terminal]]\nname = \"new-%d\"\naddresses = [\"4402100%[1]d\"]\n", i))
		d.command("reload").Expect(0, fmt.Sprintf(`reloaded: terminal "new-%d" added`, i))
		d.send("--calling", fmt.Sprint("4402100", i), "CRAT", fmt.Sprint("key", i)).Expect(0, "RESN2 (no data)")
	}
	after := d.snapshot()
	was, is := before.Terminals[0], after.Terminals[0]
	sameCall := func(a, b status.Call) bool { return a.ID == b.ID }
	if len(is.Calls) != 3 || !slices.EqualFunc(was.Calls, is.Calls, sameCall) || is.Failures+is.Retransmissions > 0 ||
		is.Transactions["result"] <= was.Transactions["result"] || !after.Uplinks[0].Since.Equal(before.Uplinks[0].Since) {
		t.Errorf("before: %+v\nafter: %+v", before, after)
	}
	if strings.Contains(terminal.Output(), "FAILED") {
		t.Error("an order failed")
	}
}

func TestABadFileLeavesItRunningAndSaysWhy(t *testing.T) {
	d := deployEdited(t, []string{"[node]\n", "[node]\nstate_dir = \"elsewhere\"\n"})
	for _, edit := range [][3]string{
		{`ssn = 244`, "ssn = 999\nsn = 1", `did you mean "ssn"`},
		{`ssn = 244`, `ssn = "244`, "gateway.toml:"},
		{`ssn = 244`, "ssn = 244\n[journal]\nenabled = false\n[[service_point]]\nname = 'b'\npoint_code = 1", "needs a restart"},
	} {
		d.rewrite(edit[0], edit[1])
		d.command("reload").Expect(1, edit[2])
		d.command("status").Expect(0, "reload failed")
		d.send("STUS").Expect(0, "RESN2")
		d.rewrite(edit[1], edit[0])
	}
	d.gateway.Await(`mistake=.*not 999`)
	d.command("reload").Expect(0, "nothing has changed")
	d.gateway.Await(`alarm cleared.*reload failed`)
	d.send("CRAT", "a=1").Expect(0, "RESN2 (no data)")
}

func TestActionsAndACrash(t *testing.T) {
	d := deployEdited(t, []string{"# [journal]\n# enabled = true", "[journal]\nenabled = false"})
	terminal := d.load("--interval", "10ms")
	d.command("status", "--terminal", "tokyo-1").Expect(0, "128-159  gateway")
	d.command("status", "--terminal", "tokyo1").Expect(1, `did you mean "tokyo-1"`)
	d.command("reset", "tokyo-1").Expect(0, "being reset")
	d.command("clear", fmt.Sprint(d.snapshot().Terminals[0].Calls[0].ID)).Expect(0, "cleared")
	d.gateway.Await(`verb=clear-call call=\d+ by="?command`)
	terminal.Kill()
	d.command("clear", "999").Expect(1, "call 999: not found")
	d.command("block", "line", "xot").Expect(exitUsage, "give terminal|uplink NAME")
	d.command("block", "terminal", "tokyo-1").Expect(0, "is blocked")
	d.send("STUS").Expect(1, "the request was not sent")
	d.command("unblock", "terminal", "tokyo-1").Expect(0, "is unblocked")
	d.send("STUS").Expect(0, "RESN2")

	watch := d.command("status", "--watch")
	watch.Await(`^OK: `)
	d.command("block", "uplink", "stp-a").Expect(0, "is blocked")
	watch.Await(`^stp-a +BLOCKED`)
	d.command("run").Expect(1, "another gateway is running")
	d.gateway.Kill()
	d.gateway.Wait()
	d.command("status").Expect(1, "no gateway is running")
	d.command("run")
	watch.Await(`^OK: `)
}

func TestATraceAndACaptureSeeConnectionsThatAreUp(t *testing.T) {
	d := deploy(t)
	d.load("--interval", "1ms")
	dir := filepath.Dir(d.file)
	decoded := func(name string) string {
		p := proctest.Start(t, "spbridge", "decode", filepath.Join(dir, name))
		p.Expect(0, "")
		if info, _ := os.Stat(filepath.Join(dir, name)); info.Mode() != 0o600 {
			t.Errorf("%s has mode %v", name, info.Mode())
		}
		return p.Output()
	}
	d.rewrite("", "[trace]\nfile = 'absent/trace'\n")
	d.command("reload").Expect(1, "trace: ")
	d.rewrite("absent/trace", "trace")
	d.command("reload").Expect(0, "reloaded: trace started")
	d.command("capture", "--duration", "1s", "--source", "stp-a", filepath.Join(dir, "uplink")).Expect(0, "the time was up")
	d.command("capture", filepath.Join(dir, "uplink")).Expect(1, "exists")
	d.rewrite("file = 'trace'", "")
	d.command("reload").Expect(0, "reloaded: trace stopped")
	if got := decoded("trace"); !strings.Contains(got, "CRAT") || !strings.Contains(got, "DCRT") {
		t.Errorf("the trace has %.1000s", got)
	}
	if got := decoded("uplink"); strings.Contains(got, "CRAT") || !strings.Contains(got, "DCRT") {
		t.Errorf("the capture has %.1000s", got)
	}
}

func TestTheConsoleComesAndChangesByReload(t *testing.T) {
	const token = "0123456789abcdef"
	d := deploy(t)
	d.rewrite("", consoleTable)
	d.command("reload").Expect(0, "reloaded: console started")
	url := d.gateway.Await(`console open" url=(\S+)`)
	monitor := d.fetch(url+"api/v1/monitor?source=xot", "")
	defer func() { _ = monitor.Close() }()
	d.send("CRAT", "pin=PAYLOAD").Expect(0, "RESN2")
	var seen string
	for lines := bufio.NewScanner(monitor); !strings.Contains(seen, "PAYLOAD") && lines.Scan(); {
		seen = lines.Text()
	}
	if !strings.Contains(seen, `"source":"xot","side":"line"`) || !strings.Contains(seen, `"label":"CRAT path=`) {
		t.Errorf("the monitor showed %s", seen)
	}
	d.expectPage(url+"readyz", "", "ready")
	d.expectPage(url+"metrics", "", `spbridge_transactions_total{outcome="result",terminal="tokyo-1"} 1`)
	d.expectPage(url+"api/v1/journal/1", "", "Return Result")

	taken, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = taken.Close() }()
	listening := func(address string) string { return strings.Replace(consoleTable, "127.0.0.1:0", address, 1) }
	d.rewrite(consoleTable, listening(taken.Addr().String()))
	d.command("reload").Expect(1, "address already in use")
	d.expectPage(url+"api/v1/status", "", "reload failed")

	d.rewrite(listening(taken.Addr().String()), listening(strings.Trim(url, "htp:/")))
	d.command("reload").Expect(0, "reloaded: console changed")
	d.rewrite("", "token = '"+token+"'\n")
	d.command("reload").Expect(0, "reloaded: console changed") // on the port that it has
	d.expectPage(url+"api/v1/status", "", "the token is wrong")
	d.expectPage(url+"api/v1/status", token, `"alarms":[]`)
	d.gateway.Terminate()
	if d.gateway.Expect(0, "stopped"); strings.Contains(d.gateway.Output(), token) || strings.Contains(d.gateway.Output(), "PAYLOAD") {
		t.Error("the log holds the token or a payload")
	}
}
