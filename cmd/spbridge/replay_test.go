package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/spbridge/spbridge/internal/nullmodem"
	"github.com/spbridge/spbridge/internal/proctest"
)

const demoAsRecorded = "5 of 5 orders played: 5 as recorded, 0 different"

func (d *deployment) replay(args ...string) *proctest.Process {
	return proctest.Start(d.T, "spbridge", append([]string{"replay", "--xot", d.xot}, args...)...)
}

func recordDemo(t *testing.T, flags ...string) (session, capture string) {
	session, capture = filepath.Join(t.TempDir(), "demo.session"), filepath.Join(t.TempDir(), "demo.pcapng")
	proctest.Start(t, "spbridge", append([]string{"demo", "--record", session, "--trace", capture}, flags...)...).Expect(0, "")
	return session, capture
}

func writeSession(t *testing.T, lines string) string {
	file := filepath.Join(t.TempDir(), "orders.session")
	if err := os.WriteFile(file, []byte("spbridge session 1\n"+lines), 0o600); err != nil {
		t.Fatal(err)
	}
	return file
}

func TestTheDemoReplaysAndAChangeIsNamed(t *testing.T) {
	d := deploy(t)
	session, capture := recordDemo(t)
	if info, err := os.Stat(session); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the session is not private: %v, %v", info, err)
	}
	d.replay(session).Expect(0, demoAsRecorded)
	d.replay("--speed", "max", "--counters", "recorded", capture).Expect(0, demoAsRecorded)
	d.replay("../../examples/subscriber.session").Expect(0, "9 as recorded")

	d.send("CRAT", "0312345678=older").Expect(0, "")
	d.replay("--speed", "10", session).Expect(1, `demo.session:2: exchange 1, CRAT "0312345678=basic": response differs at offset 0
  recorded  (no data)
  got       FF FC 02`)

	d.send("CRAT", "0312345678=older").Expect(0, "")
	var stdout, stderr strings.Builder
	status := run([]string{"spbridge", "replay", "--xot", d.xot, "--speed", "max", "--json", capture}, &stdout, &stderr)
	var result struct {
		Same        int
		Differences []struct {
			Exchange, Frame int
			Got             string
		}
	}
	err := json.Unmarshal([]byte(stdout.String()), &result)
	if status != exitFailure || err != nil || result.Same != 4 || len(result.Differences) != 1 || result.Differences[0].Got != "fffc02" || result.Differences[0].Frame == 0 {
		t.Errorf("status %d, %v: %s%s", status, err, &stdout, &stderr)
	}
}

func TestReplayOnASerialLine(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("needs Linux's ptys")
	}
	var cables [2]*nullmodem.Cable
	for i := range cables {
		var err error
		if cables[i], err = nullmodem.New(); err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = cables[i].Close() })
	}
	deployEdited(t, withLine(fmt.Sprintf("type = 'serial'\ndevice = %q", cables[0].Port(0))))
	session, capture := recordDemo(t, "--line", "serial")
	proctest.Start(t, "spbridge", "replay", "--serial", cables[0].Port(1), "--speed", "max", capture).Expect(0, demoAsRecorded)

	nsp := proctest.Start(t, "spbridge", "replay", "--as", "nsp", "--serial", cables[1].Port(0), "--speed", "max", capture)
	proctest.Start(t, "spbridge", "replay", "--serial", cables[1].Port(1), "--speed", "max", "--timeout", "30s", session).Expect(0, demoAsRecorded)
	nsp.Expect(0, demoAsRecorded)
}

func TestReplayAsTheNSP(t *testing.T) {
	t.Parallel()
	file := writeSession(t, "CRAT \"k=1\" -> \"\"\nDGET \"k\" -> \"k=1\"")
	nsp := proctest.Start(t, "spbridge", "replay", "--as", "nsp", "--listen", "127.0.0.1:0", file)
	d := &deployment{T: t, xot: nsp.Await(`listening.* address=(\S+)`)}
	d.send("CRAT", "k=2").Expect(0, "RESN2 (no data)")
	d.send("DGET", "k").Expect(0, `RESN2 "k=1"`)
	nsp.Expect(1, `orders.session:2: exchange 1, CRAT "k=1": request differs at offset 2`)
}

func TestAnInterruptedReplaySaysWhatIsInDoubt(t *testing.T) {
	d := deploy(t, "--drop", "2")
	replay := d.replay("--timeout", "1m", writeSession(t, "CRAT \"a\"\nCRAT \"b\"\nCRAT \"c\""))
	d.nsp.Await(`DCRT "b" dropped`)
	replay.Terminate()
	replay.Expect(1, `:3: exchange 2, CRAT "b": no response, so it may or may not have been performed (the replay was interrupted)
2 of 3 orders played: 1 as recorded, 0 different, 1 in doubt
Nothing from exchange 3 on was sent`)
}

func TestReplaySendsNothingUnlessAllIsWell(t *testing.T) {
	d := deploy(t)
	good := writeSession(t, `CRAT "a"`)
	d.replay(writeSession(t, "CRAT \"a\"\nCRET")).Expect(1, `orders.session:3: "CRET" is no type`)
	d.replay(writeSession(t, "calling=44020001 CRAT \"a\"\ncalling=2 STUS")).Expect(1, "several terminals")
	d.replay(good, "--dry-run").Expect(2, "after all flags")
	d.replay("--all-terminals", writeSession(t, "calling=44020001 CRAT \"a\"\ncalling=2 STUS")).Expect(1, "no order was sent")
	d.replay("--dry-run", good).Expect(0, `calling=44020001 CRAT "a" -> any`)
	d.replay("--dry-run", "--json", good).Expect(0, `"type":"CRAT","request":"61"`)
	d.replay("--ignore", "7-4", good).Expect(2, "--ignore")
	d.replay("--speed", "0", good).Expect(2, "above 0")
	d.send("DGET", "a").Expect(1, "no such information")
}

func TestAJournalExportReplaysARetransmittedOrderOnce(t *testing.T) {
	d := deploy(t, "--drop", "2")
	d.replay("--timeout", "3s", writeSession(t, "CRAT \"a\"\nDELE \"a\" -> \"\"")).Expect(0, "2 as recorded")
	export := filepath.Join(t.TempDir(), "export")
	proctest.Start(t, "spbridge", "journal", "-c", d.file, "--json", "-o", export).Expect(0, "")
	nsp := proctest.Start(t, "spbridge", "replay", "--as", "nsp", "--listen", "127.0.0.1:0", "--speed", "max", export)
	d.xot = nsp.Await(`listening.* address=(\S+)`)
	d.replay("--speed", "max", export).Expect(0, "2 of 2 orders played: 2 as recorded")
	nsp.Expect(0, "2 as recorded")
}
