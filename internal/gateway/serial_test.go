package gateway

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/sim"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/x25"
)

func serialRig(t testing.TB, edits ...string) *rig {
	r := emptyRig(t)
	r.gateway, r.cfg = r.startGateway(r.example("serial.toml"), edits...)
	r.nsp = r.startNSP(ss7.Uplink{Protocol: transport.TCP, Listen: []string{nspAddress}})
	return r
}

func port(n int) line.Config {
	l := line.Defaults(line.Serial, true)
	l.Name = fmt.Sprint("tty", n)
	l.Port.Path = l.Name
	return l
}

func TestAnOrderIsAnsweredWhileTheResetsAreStillGoing(t *testing.T) {
	r := serialRig(t)
	terminal := r.terminalOn("", 1, port(0)) // with no calling address
	r.expect(r.order(terminal, appath.CRAT, "a"), time.Second, "")
	if resets := r.log.Total(report.Key{Peer: "tokyo-1", Event: "path reset"}); resets > 64 {
		t.Errorf("%d resets were done already, so this shows nothing", resets)
	}
}

func TestModulo128AndPermanentCircuits(t *testing.T) {
	extended, permanent := port(0), port(0)
	extended.Modulo128, extended.LAPB.Extended, extended.LAPB.K, extended.Profile.Window = true, true, 20, 20
	permanent.Circuits = []line.Circuit{{Permanent: x25.Permanent{Channel: 3, PacketSize: 256, Window: 7}, Interface: "XOT"}}
	overXOT := line.Defaults(line.XOT, true)
	overXOT.Connect, overXOT.Circuits = lineAddress, permanent.Circuits
	for name, c := range map[string]struct {
		line  line.Config
		edits []string
	}{
		"modulo 128":   {extended, []string{`name = "rack-3a"`, "name = 'rack-3a'\nmodulo = 128\nwindow = 20\nlapb = { modulo = 128, k = 20 }"}},
		"PVC":          {permanent, []string{"lines = [", "pvcs = [{ line = 'rack-3a', channel = 3 }]\nlines = ["}},
		"PVC over XOT": {overXOT, []string{"[[terminal]]", "[[line]]\nname = 'xot'\n[[terminal]]\npvcs = [{ line = 'xot', channel = 3 }]"}},
	} {
		t.Run(name, func(t *testing.T) {
			r, record := serialRig(t, c.edits...), "k="+strings.Repeat("~}", 500)
			terminal := r.terminalOn(tokyo, 1, c.line)
			r.expect(r.order(terminal, appath.CRAT, record), 8*time.Second, "")
			r.expect(r.order(terminal, appath.DGET, "k"), 8*time.Second, record)
			if r.expectSeen(2); strings.Contains(r.logged.String(), "bad input") {
				t.Error("the gateway saw bad input")
			}
		})
	}
}

func TestATerminalKeepsToItsLines(t *testing.T) {
	r := serialRig(t, `lines = ["rack-3a", "rack-3b"]`, `lines = "rack-3a"`)
	r.terminalOn(tokyo, 1, port(1))
	r.expectLog("call refused.*line rack-3b is not among the terminal's lines")
}

func TestATerminalsAllowListCoversItsCircuitOnATerminalServer(t *testing.T) {
	r := serialRig(t, "[[terminal]]", "[[line]]\nname = 'server'\ntype = 'serial-tcp'\nlisten = '127.0.0.1:4001'\n"+
		"[[terminal]]\npvcs = [{ line = 'server', channel = 3 }]\nallow = '192.0.2.0/24'")
	l := line.Defaults(line.SerialTCP, true)
	l.Connect, l.Circuits = "127.0.0.1:4001", []line.Circuit{{Permanent: x25.Permanent{Channel: 3, PacketSize: 256, Window: 7}}}
	r.expect(r.order(r.terminalOn(tokyo, 1, l), appath.CRAT, "a"), 10*time.Second, "pending")
	r.expectLog("circuit refused.*allow list")
}

func TestAResetThatAnOutageHeldUpMakesNoOrderRepeat(t *testing.T) {
	for silent := range 2 {
		r := serialRig(t)
		terminal := r.terminalOn("", 2, port(0), port(1))
		r.cables[silent].Silent = true
		r.work(terminal, 1500, 30, func(s sim.Step, _ time.Duration, err error) {
			if err != nil {
				t.Errorf("%v %s: %v", s.Type, s.Data, err)
			}
		})
		r.loop.Run(23 * time.Second) // past the resets' repetition, but short of LAPB's giving up
		r.cables[silent].Silent = false
		r.loop.Run(5 * time.Minute)
		r.expectSeen(1500)
	}
}

func (r *rig) work(terminal *sim.NSSP, count, parallel int, report func(sim.Step, time.Duration, error)) (finished *bool) {
	finished = new(false)
	w := sim.Workload{
		Request: appath.Request{UserClass: 6, Timeout: 8 * time.Second, Retries: 2}, Count: count, Parallel: parallel,
		Report: report, Finished: func(time.Time) { *finished = true },
	}
	w.Start(r.loop, terminal)
	return finished
}

func TestNoOrderIsLostWhenOneOfTwoLinesFails(t *testing.T) {
	for name, fail := range map[string]func(r *rig){
		"silently":         func(r *rig) { r.cables[0].Silent = true },
		"the other one":    func(r *rig) { r.cables[1].Silent = true },
		"by an unplugging": func(r *rig) { r.net.Plug("/dev/ttyUSB0", false) },
	} {
		t.Run(name, func(t *testing.T) {
			r := serialRig(t)
			finished := r.work(r.terminalOn("", 2, port(0), port(1)), 3000, 30, func(s sim.Step, _ time.Duration, err error) {
				if err != nil {
					t.Errorf("%v %s: %v", s.Type, s.Data, err)
				}
			})
			r.loop.Run(15 * time.Second)
			before := len(r.seen)
			fail(r)
			if r.loop.Run(10 * time.Minute); !*finished || before == 0 || before == 3000 {
				t.Errorf("finished %t, with %d done before the failure", *finished, before)
			}
			r.expectSeen(3000)
			r.expectLog("line down")
		})
	}
}

func TestAnUnpluggedAdapterClearsItsCallsAndIsReopenedWithoutSpinning(t *testing.T) {
	r := serialRig(t)
	terminal := r.terminalOn(tokyo, 1, port(0))
	r.net.Plug("/dev/ttyUSB0", false)
	r.expectLog(`(?s)line down" peer=rack-3a cause="the device has been unplugged.*call cleared.*calls=0`)
	r.loop.Run(100 * time.Second)
	if tries, lines := r.net.Opened("/dev/ttyUSB0"), strings.Count(r.logged.String(), `"line down" peer=rack-3a`); tries < 50 || tries > 101 || lines != 1 {
		t.Errorf("%d attempts were made, and %d logged", tries, lines)
	}
	r.net.Plug("/dev/ttyUSB0", true)
	r.expect(r.order(terminal, appath.CRAT, "a"), 10*time.Second, "")
}

func TestStopIsPromptOnALineThatTakesNothing(t *testing.T) {
	r := serialRig(t)
	r.terminalOn(tokyo, 1, port(0))
	r.cables[0].Silent = true
	stopped := new("running")
	r.gateway.Stop(r.loop.Now(), func() { *stopped = "stopped" })
	r.expect(stopped, 3*time.Second, "stopped")
}

func TestDaysOfCallsLeaveNothingBehind(t *testing.T) {
	r := serialRig(t, "[[terminal]]", "[[line]]\nname = 'xot'\n[[terminal]]", "lines = [", "lines = ['xot', ", `name = "rack-3a"`, "name = 'rack-3a'\nchannels = 1")
	single, overXOT := port(0), line.Defaults(line.XOT, true)
	single.Channels.TwoWay, overXOT.Connect = x25.Range{First: 1, Last: 1}, lineAddress // so a channel that leaked would be the last
	before := r.net.Open()
	for i := range 288 {
		terminal := r.terminalOn(tokyo, 1, [...]line.Config{single, overXOT}[i%2])
		r.expect(r.order(terminal, appath.STUS, ""), 2*time.Second, "")
		terminal.Stop(r.loop.Now())
		r.loop.Run(10 * time.Minute)
	}
	if calls := r.gateway.peers["tokyo-1"].station.Calls(); calls != 0 || r.net.Open() != before {
		t.Errorf("%d calls and %d connection ends are left", calls, r.net.Open()-before)
	}
}

// Each order is a DCRT or a DGET of a key of its own, so a repeat or a mix-up would show.
func TestTenThousandOrdersOnABadLine(t *testing.T) {
	const count = 10_000
	r, random := serialRig(t), rand.New(rand.NewPCG(1, 0))
	cable := r.cables[0]
	cable.BitErrors, cable.Loss = 5e-5, 0.01
	terminal := r.terminalOn(tokyo, 2, port(0))
	var submitted, succeeded, failed int
	var submit func(now time.Time, key string)
	submit = func(now time.Time, key string) {
		if submitted++; submitted > count {
			return
		}
		request, want := appath.Request{Type: appath.DGET, UserClass: 6, Data: []byte(key), Timeout: 8 * time.Second, Retries: 2}, key
		if key == "" {
			request.Type, request.Data, want = appath.CRAT, fmt.Append(nil, submitted, strings.Repeat("~", random.IntN(200))), ""
		}
		terminal.Submit(now, request, func(now time.Time, m appath.Message, err error) {
			next := ""
			switch {
			case err != nil:
				failed++
			case string(m.Data) != want:
				t.Fatalf("%v %.20s got %.20q", request.Type, request.Data, m.Data)
			case request.Type == appath.CRAT:
				next = string(request.Data)
				fallthrough
			default:
				succeeded++
			}
			submit(now, next)
		})
	}
	for range 8 {
		submit(r.loop.Now(), "")
	}
	for outages := 0; succeeded+failed < count; outages++ {
		if outages == 1000 {
			t.Fatalf("stuck after %d orders", succeeded+failed)
		}
		r.loop.Run(time.Duration(30+random.IntN(90)) * time.Second)
		cable.Silent = true
		r.loop.Run(time.Duration(random.IntN(60_000)) * time.Millisecond)
		cable.Silent = false
	}
	seen := map[string]bool{}
	for _, o := range r.seen {
		if key := fmt.Sprint(o.Code, string(o.Data)); seen[key] {
			t.Errorf("the NSP saw %.20s twice", key)
		} else {
			seen[key] = true
		}
	}
	damaged := r.log.Total(report.Key{Peer: "rack-3a", Event: "bad input", Detail: "hdlc: FCS"})
	t.Logf("%d succeeded, %d were reported failed; the NSP saw %d; %d frames reached the gateway damaged", succeeded, failed, len(seen), damaged)
	if succeeded < count*8/10 || failed == 0 || damaged == 0 || len(seen) < succeeded {
		t.Error("too few succeeded, or the faults had no effect")
	}
}

// BenchmarkLineUse reports for how much of ten virtual minutes each direction of a 9,600 bit/s line was
// sending. The direction with less to say cannot be full.
func BenchmarkLineUse(b *testing.B) {
	record := "k=" + strings.Repeat("x", 1000)
	for _, load := range []struct {
		name     string
		requests []appath.Request
	}{
		{"short orders", []appath.Request{{Type: appath.MDFY, Data: []byte("s=" + strings.Repeat("x", 58))}}},
		{"long writes", []appath.Request{{Type: appath.MDFY, Data: []byte(record)}}},
		{"long reads", []appath.Request{{Type: appath.DGET, Data: []byte("k")}}},
		{"both", []appath.Request{{Type: appath.MDFY, Data: []byte(record)}, {Type: appath.DGET, Data: []byte("k")}}},
	} {
		b.Run(load.name, func(b *testing.B) {
			for b.Loop() {
				measureLineUse(b, record, load.requests)
			}
		})
	}
}

func measureLineUse(b *testing.B, record string, requests []appath.Request) {
	const span, parallel = 10 * time.Minute, 16
	r, answered := serialRig(b), 0
	terminal := r.terminalOn(tokyo, 1, port(0))
	r.order(terminal, appath.CRAT, "s")
	r.expect(r.order(terminal, appath.CRAT, record), 20*time.Second, "")
	for i := range parallel {
		request := requests[i%len(requests)]
		request.UserClass, request.Timeout = 6, time.Minute
		var again sim.Done
		again = func(now time.Time, m appath.Message, err error) {
			if answered++; err != nil || len(m.Data) > 0 && string(m.Data) != record {
				b.Fatalf("got %.20q, %v", m.Data, err)
			}
			terminal.Submit(now, request, again)
		}
		terminal.Submit(r.loop.Now(), request, again)
	}
	up, down := r.net.Busy("tty0"), r.net.Busy("/dev/ttyUSB0")
	r.loop.Run(span)
	b.ReportMetric(100*float64(r.net.Busy("tty0")-up)/float64(span), "%busy-from-terminal")
	b.ReportMetric(100*float64(r.net.Busy("/dev/ttyUSB0")-down)/float64(span), "%busy-to-terminal")
	b.ReportMetric(float64(answered)/span.Seconds(), "orders/s")
	b.ReportMetric(0, "ns/op")
}
