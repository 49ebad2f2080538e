package main

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/proctest"
	"github.com/spbridge/spbridge/sigtran/sctp"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"spbridge": main}) }

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{Dir: "testdata", Condition: func(name string) (bool, error) {
		if name != "sctp" {
			return false, fmt.Errorf("unknown condition %q", name)
		}
		return sctp.Available() == nil, nil
	}})
}

func TestWrongUsageHasItsOwnStatus(t *testing.T) {
	for args, want := range map[string]string{
		"":                              "a command is needed",
		"start":                         `there is no command "start"`,
		"help start":                    "start",
		"sim":                           "[nssp nsp]",
		"run":                           "-c FILE",
		"check gateway.toml":            `unexpected argument "gateway.toml"`,
		"demo --colour":                 "-colour",
		"demo --variant ansi":           "use itu|ttc",
		"send":                          "give TYPE",
		"send RECV":                     "no request of an NSSP",
		"send CRAT --json":              "put --json before TYPE",
		"send --hex CRAT ABC":           "not pairs of hex digits",
		"send --calling 4402x CRAT":     "only the digits 0 to 9",
		"send --retries 6 CRAT":         "from 0 to 5",
		"sim nssp --timeout 5":          "with a unit",
		"sim nsp --point-code 128-0-0":  "up to 127-15-31",
		"sim nsp --bind 127.0.0.1:3002": "goes with --connect",
	} {
		var stdout, stderr strings.Builder
		status := run(strings.Fields("spbridge "+args), &stdout, &stderr)
		if status != exitUsage || stdout.Len() > 0 || !strings.Contains(stderr.String(), want) {
			t.Errorf("%q: got status %d, output %q, errors %q", args, status, &stdout, &stderr)
		}
	}
}

// deployment is the example configuration, on free ports, with a simulated NSP.
type deployment struct {
	*testing.T
	nsp, gateway   *proctest.Process
	file, stp, xot string
}

func deploy(t *testing.T, nspFlags ...string) *deployment { return deployEdited(t, nil, nspFlags...) }

func deployEdited(t *testing.T, edits []string, nspFlags ...string) *deployment {
	if runtime.GOOS == "windows" {
		t.Skip("needs SIGTERM")
	}
	t.Parallel()
	d := &deployment{T: t, nsp: proctest.Start(t, "spbridge", append([]string{"sim", "nsp", "--listen", "127.0.0.1:0"}, nspFlags...)...)}
	d.stp = d.nsp.Await(`listening.* address=(\S+)`)
	d.file = filepath.Join(t.TempDir(), "gateway.toml")
	text := strings.NewReplacer(append(edits, "127.0.0.1:2905", d.stp, "127.0.0.1:1998", "127.0.0.1:0")...).Replace(config.Example)
	if err := os.WriteFile(d.file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	d.gateway = proctest.Start(t, "spbridge", "run", "-c", d.file)
	d.xot = d.gateway.Await(`listening.* address=(\S+)`)
	d.gateway.Await("uplink active")
	return d
}

func (d *deployment) send(args ...string) *proctest.Process {
	return proctest.Start(d.T, "spbridge", append([]string{"send", "--xot", d.xot}, args...)...)
}

func TestOrdersReallyWorkAndReallyFail(t *testing.T) {
	d := deploy(t)
	d.send("CRAT", "0312345678=基本").Expect(0, "RESN2 (no data)")
	d.send("CRAT", "0312345678=again").Expect(1, "RESN2 FF FC 02")
	d.send("dget", "0312345678").Expect(0, `RESN2 "0312345678=基本"`)
	d.send("DELE", "0312345678").Expect(0, "RESN2 (no data)")
	d.send("MDFY", "0312345678=x").Expect(1, "indication 12 (no such information)")
	d.send("--hex", "CRAT", "1B 5B 32 4A").Expect(0, "RESN2 (no data)")
	d.send("--hex", "--json", "DGET", "1b5b324a").Expect(0, `"counter":1,"data":"1b5b324a"}`)
	d.send("CRAT", strings.Repeat("x", 5000)).Expect(1, "the CRAT failed: too long")
	d.send("--calling", "44029999", "STUS").Expect(1, "why it refused a call from 44029999; the request was not sent")
	d.gateway.Await(`call refused.*no terminal has this calling address.* calling=44029999`)
	proctest.Start(t, "spbridge", "sim", "nssp", "--xot", d.xot, "--count", "400", "--parallel", "20", "--calls", "3", "--interval", "0s").
		Expect(0, "400 requests, 0 failed")
}

func TestARefusingNSPFailsTheSimulatedTerminal(t *testing.T) {
	d := deploy(t, "--refuse", "3", "--refusal", "reject")
	terminal := proctest.Start(t, "spbridge", "sim", "nssp", "--xot", d.xot, "--count", "6", "--interval", "0s")
	terminal.Await("DGET .* FAILED: FF FF 03: rejected")
	terminal.Expect(1, "6 requests, 2 failed")
}

func TestSendsAtOneTimeKeepOffEachOthersPaths(t *testing.T) {
	d := deploy(t, "--delay", "1s")
	var sends []*proctest.Process
	for i := range 20 {
		sends = append(sends, d.send("CRAT", fmt.Sprint("key", i)))
	}
	for _, send := range sends {
		send.Expect(0, "RESN2 (no data)")
	}
}

func TestSIGTERMFinishesAnOpenTransaction(t *testing.T) {
	d := deploy(t, "--delay", "1s")
	order := d.send("CRAT", "a=1")
	d.nsp.Await(`DCRT "a=1"`)
	d.gateway.Terminate()
	order.Expect(0, "RESN2 (no data)")
	d.nsp.Await("uplink down.*the peer sent ASPDN")
	d.gateway.Expect(0, "event=transaction detail=result count=1")
}

func TestTheUplinkComesBackAfterTheNSPWasKilled(t *testing.T) {
	d := deploy(t)
	d.nsp.Kill()
	d.gateway.Await("uplink disconnected")
	d.send("--timeout", "1s", "--retries", "0", "CRAT", "a=1").Expect(1, "no response")
	d.gateway.Await("transaction failed.*point code 50262 is unavailable")
	proctest.Start(t, "spbridge", "sim", "nsp", "--listen", d.stp)
	d.gateway.Await("uplink active")
	d.send("CRAT", "a=1").Expect(0, "RESN2 (no data)")
}
