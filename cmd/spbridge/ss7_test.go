package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/audit"
	"github.com/spbridge/spbridge/internal/probe"
	"github.com/spbridge/spbridge/internal/procedure"
	"github.com/spbridge/spbridge/internal/process"
	"github.com/spbridge/spbridge/internal/proctest"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

const readRecord = "../../examples/read-record.operation"

func (d *deployment) ss7(verb string, args ...string) *proctest.Process {
	return proctest.Start(d.T, "spbridge", append([]string{"ss7", verb, "-c", d.file}, args...)...)
}

func (d *deployment) invoke(operation string, flags ...string) *proctest.Process {
	file := filepath.Join(d.TempDir(), "operation")
	if err := os.WriteFile(file, []byte(operation), 0o600); err != nil {
		d.Fatal(err)
	}
	return d.ss7("invoke", append(flags, file)...)
}

// bothWays runs commands through the gateway, and then with the gateway stopped.
func (d *deployment) bothWays(commands func()) {
	commands()
	d.gateway.Terminate()
	d.gateway.Expect(0, "verb=ss7-")
	commands()
}

func dataOperation(name, record string) string {
	return fmt.Sprintf(`{"operation": %q, "parameters": {"service_class": 2, "application_transfer": "%X"}}`, name, record)
}

func TestSS7InvokeReachesTheRecords(t *testing.T) {
	d := deploy(t)
	d.bothWays(func() {
		d.ss7("invoke", readRecord).Expect(1, "error_indication エラー表示 = no_such_information")
		d.invoke(dataOperation("data create", "0312345678=secret"), "--to", "50262").Expect(0, "← End")
		d.ss7("invoke", "--to", "98-2-22", readRecord).Expect(0, fmt.Sprintf("application_transfer アプリケーション転送 = %X", "0312345678=secret"))
		d.ss7("invoke", "--json", "--to", "nsp", readRecord).Expect(0, `"parameters":{"application_transfer":"3033`)
		d.invoke(dataOperation("データ削除", "0312345678")).Expect(0, "DDEL")
		d.ss7("invoke", "--to", "nps", readRecord).Expect(1, "neither a point code nor a service point")
		d.ss7("mrvt").Expect(0, "33059\n└─ 50262  ok")
		d.ss7("invoke", readRecord).Expect(1, "Service Information Management: no such information")
		d.ss7("mrvt", "33059").Expect(1, "the gateway's own point code")
		d.ss7("srvt", "nsp").Expect(1, `"nsp" has no title`)
		d.ss7("srvt", "0312").Expect(1, "33059  FAILED: unknown destination")
	})
	if log := d.gateway.Output(); strings.Contains(log, "30333132") || strings.Contains(log, "secret") ||
		!strings.Contains(log, `verb=ss7-invoke what="data create at 50262" by="command`) {
		t.Error(log)
	}
}

func TestSS7StandsAloneOnlyWhereItSaysSo(t *testing.T) {
	d := deploy(t)
	through := d.ss7("mrvt")
	if through.Expect(0, "success"); strings.Contains(through.Output(), "alone") {
		t.Error(through.Output())
	}
	d.ss7("invoke", "--standalone", readRecord).Expect(1, "may take its traffic")
	d.gateway.Kill()
	d.gateway.Wait()
	d.ss7("mrvt").Expect(0, "standing alone as point code 33059")
	d.nsp.Await("the peer sent ASPDN")
	d.nsp.Kill()
	d.nsp.Wait()
	d.ss7("mrvt", "--wait", "200ms").Expect(1, `no uplink came up within 200ms; "stp-a" is`)
}

func TestSS7InvokeFailsOnARejectOrSilence(t *testing.T) {
	d := deploy(t, "--refuse", "1", "--refusal", "reject", "--drop", "2")
	d.bothWays(func() {
		d.ss7("invoke", readRecord).Expect(1, "rejected: ")
		d.ss7("invoke", "--timeout", "200ms", readRecord).Expect(1, "no answer within 200ms")
	})
}

func TestSS7CommandsAreBoundedAndHoldNoShutdownUp(t *testing.T) {
	d := deploy(t, "--drop", "1")
	var waiting []*proctest.Process
	wait := func() {
		waiting = append(waiting, d.ss7("invoke", "--timeout", "10m", readRecord))
		d.nsp.Await("dropped")
	}
	for range 4 {
		wait()
	}
	d.ss7("mrvt").Expect(1, "4 SS7 commands are running already")
	waiting[0].Kill()
	d.gateway.Await("action ended")
	wait()
	d.gateway.Terminate()
	for _, p := range waiting[1:] {
		p.Expect(1, "is stopping")
	}
	d.gateway.Expect(0, "stopped")
}

// talker answers a Begin with an Invoke of its own, and ends the dialogue only after a DCDL.
type talker struct{}

func (talker) Notify(now time.Time, e tcap.Event) {
	if e.Kind != tcap.EventBegin {
		return
	}
	called := ase.Parameter{Tag: 0x84, Value: []byte{0x03, 0x10, 0x21, 0x43}}
	_ = e.Dialogue.Continue(now, tcap.Component{Type: tcap.Invoke, InvokeID: 5, Code: ase.CNET.Code(), Parameter: ase.Set.Append(nil, called)})
	if e.Components[0].Code.Equal(ase.DCDL.Code()) {
		_ = e.Dialogue.End(now)
	}
}

// deployWithTitles has a node that holds titles and answers the management operations, in place of the NSP.
func deployWithTitles(t *testing.T, translations string, titles []audit.Title) *deployment {
	host := process.New(process.Logging{To: io.Discard})
	cfg := ss7.Config{PointCode: 50262, SSN: ase.SSN, Uplinks: []ss7.Uplink{{Name: "in", Protocol: transport.TCP, Listen: []string{"127.0.0.1:0"}}}}
	own, _ := sccp.ParseDigits("33")
	cfg.Title = sccp.Title{Format: sccp.TitleType, TranslationType: sccp.NationalNumber, Digits: own}
	var address string
	host.Loop.Do(func(time.Time) {
		node, err := ss7.Start(host.Loop, host.Sockets, host.Log, cfg, &audit.Responder{Titles: func() []audit.Title { return titles }, Next: talker{}})
		if err != nil {
			t.Fatal(err)
		}
		node.Serve(procedure.SSN, procedure.New(procedure.Config{Stack: node.TCAP}))
		address = node.Addr().String()
		t.Cleanup(func() { host.Loop.Do(node.Stop) })
	})
	return deployEdited(t, []string{"127.0.0.1:2905", address, "\n[[service_point]]\n", translations + "\n[[service_point]]\n"})
}

func TestSS7ChecksTheTranslations(t *testing.T) {
	titles := []audit.Title{{Type: sccp.ServiceCode, Digits: "0120"}}
	for i := range 60 {
		titles = append(titles, audit.Title{Type: sccp.NationalNumber, Digits: fmt.Sprint(3300 + i)})
	}
	rule := "\n[[translation]]\ntranslation_type = %q\nprefix = %q\npoint_code = 50262\n"
	d := deployWithTitles(t, fmt.Sprintf(rule+rule, "national-number", "33", "service-code", "0570"), titles)
	d.bothWays(func() {
		d.ss7("audit", "--type", "national-number").Expect(0, "nsp gave 60 titles in 3 parts, and the translations agree")
		d.ss7("audit", "nsp").Expect(1, "├─ service code 0120: the node holds it, but no translation covers it\n"+
			"└─ service code 0570: it is translated to the node, which does not hold it")
		d.ss7("audit", "--json").Expect(1, `{"translation_type":252,"digits":"0570","problem":"not-held"}`)
		d.ss7("srvt", "3301").Expect(0, "routes to title 3301: success\n33059\n└─ 50262  ok")
	})
}

func TestSS7InvokeFollowsDialoguesAndUnidirectionals(t *testing.T) {
	d := deployWithTitles(t, "", nil)
	d.bothWays(func() {
		d.invoke("operation = 'QRST'\n[parameters]\nreset_indication = 'full'").Expect(0, "RRST Respond Reset 初期設定完了")
		d.invoke("operation = 'PLRS'\n[[parameters]]\noriginating_transaction_id = '01020304'\ndestination_transaction_id = '0A0B0C0D'").
			Expect(0, "= idle")
		d.invoke("operation = 'QRST'\nparameters.reset_indication = 7", "--timeout", "200ms").Expect(1, "no RRST within 200ms")
		d.invoke("operation = 'RRST'").Expect(0, "→ Unidirectional to nsp")
		ended := d.invoke("operation = 'DCDL'\nparameters.cause = {octets = '8090'}", "--timeout", "1m")
		ended.Expect(0, "digits アドレス情報 = 1234")
		ended.Expect(0, "← End")
		unanswered := d.ss7("invoke", "--timeout", "1s", readRecord)
		unanswered.Expect(1, "had not ended after 1s")
		unanswered.Expect(1, "→ U-Abort to nsp")
	})
}

func TestSS7InvokePrintsThePeersOperationsAndEndsTheDialogue(t *testing.T) {
	d := deploy(t)
	d.bothWays(func() {
		call := d.invoke("operation = 'PRIS'\nparameters.calling_number = '0312345678'")
		call.Expect(0, "Invoke 2: CNET")
		call.Expect(0, "→ End to nsp")
	})
}

func TestSS7InvokeNeedsNoGatewayToShowAnOperation(t *testing.T) {
	var stdout strings.Builder
	var c probe.Component
	if run([]string{"spbridge", "ss7", "invoke", "--dry-run", "--json", readRecord}, &stdout, io.Discard) != 0 ||
		json.Unmarshal([]byte(stdout.String()), &c) != nil || fmt.Sprintf("%X", c.Octets[:15]) != "A1190201010201EE31119F3001029F" {
		t.Error(stdout.String())
	}
}
