package gateway

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/sim"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

const tokyo = "44020001"

func TestALongRecordCrossesEveryLayerInPieces(t *testing.T) {
	for name, edits := range map[string][]string{
		"ttc":         nil,
		"itu":         {`"ttc"`, `"itu"`, `"64-9-3"`, `"2-33-4"`, "50262", "1110"},
		"as a server": {"connect =", "listen ="},
		"with a dialogue portion and a routing context": {
			`# timeout = "5s"`, `application_context = "0.2.440.1"`, "# routing_context", "routing_context",
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, edits...)
			terminal, record := r.terminal(tokyo, 1), "key="+strings.Repeat("0123456789", 380)
			r.expect(r.order(terminal, appath.CRAT, record), time.Second, "")
			r.expect(r.order(terminal, appath.DGET, "key"), time.Second, record)
			r.expect(r.order(terminal, appath.MDFY, strings.Repeat("x", appath.MaxData)), time.Second, "\xFF\xFF\x01")
			r.expectSeen(2)
			r.expectLog(`transaction failed.* peer=tokyo-1 type=MDFY .*outcome="too long"`)
		})
	}
}

func TestRefusalsOfTheNSP(t *testing.T) {
	for refusal, want := range map[sim.Refusal]string{sim.WithError: "\xFF\xFE\x03", sim.WithReject: "\xFF\xFF\x03", sim.WithAbort: "\xFF\xFF\x04"} {
		r := newRig(t)
		r.nsp.Faults = sim.Faults{Refuse: 1, Refusal: refusal}
		r.expect(r.order(r.terminal(tokyo, 1), appath.CRAT, "a"), time.Second, want)
	}
}

func TestADroppedDialogueIsMadeGoodByRetransmission(t *testing.T) {
	r := newRig(t)
	terminal := r.terminal(tokyo, 1)
	r.nsp.Faults.Drop = 2
	r.expect(r.order(terminal, appath.CRAT, "a"), time.Second, "")
	outcome := r.order(terminal, appath.DGET, "a")
	r.expect(outcome, 7*time.Second, "pending")
	r.expectLog(`transaction failed.*no answer in 5s.* answered=false`)
	r.expect(outcome, 2*time.Second, "a")
}

func TestAnAbsentSubsystemReturnsTheMessage(t *testing.T) {
	r := newRig(t, "ssn = 244", "ssn = 245\non_unavailable = 'fail'")
	r.expect(r.order(r.terminal(tokyo, 1), appath.CRAT, strings.Repeat("a", 1000)), time.Second, "\xFF\xFF\x05")
	r.expectLog(`returned the Begin, with cause 4 \(unequipped user\)`)
}

func TestAResponseOutlivesTheLossOfAllCalls(t *testing.T) {
	r := newRig(t)
	r.nsp.Faults.Delay = 500 * time.Millisecond
	outcome := r.order(r.terminal(tokyo, 2), appath.CRAT, "a")
	r.loop.Run(100 * time.Millisecond)
	r.net.Cut(lineAddress)
	r.expect(outcome, 10*time.Second, "")
	r.expectSeen(1)
	r.expectLog("answered with the stored response")
}

func TestTrafficTakesTheUplinkThatIsLeft(t *testing.T) {
	const second = "127.0.0.2:2905"
	r := newRig(t, "# routing_context = 7", "[[uplink]]\nname = 'stp-b'\ntransport = 'tcp'\nconnect = '"+second+"'")
	r.nsp.Stop(r.loop.Now())
	r.nsp = r.startNSP(ss7.Uplink{Protocol: transport.TCP, Listen: []string{nspAddress}}, ss7.Uplink{Protocol: transport.TCP, Listen: []string{second}})
	terminal := r.terminal(tokyo, 1)
	for i, address := range []string{nspAddress, second} {
		r.net.Cut(address)
		for sls := range 4 {
			r.expect(r.order(terminal, appath.CRAT, fmt.Sprint(i, sls)), 100*time.Millisecond, "")
		}
		r.loop.Run(2 * time.Second)
	}
}

// Whatever befalls the calls, each order is performed once and gets its own response.
func TestOrdersSurviveSeededLossOfCallsAndResponses(t *testing.T) {
	for seed := range uint64(5) {
		r, random := newRig(t), rand.New(rand.NewPCG(seed, 0))
		r.nsp.Faults.Delay = 30 * time.Millisecond
		terminal, done := r.terminal(tokyo, 3), false
		terminal.Filter = func([]byte) bool { return random.IntN(50) > 0 }
		work := sim.Workload{
			Request: appath.Request{UserClass: 6, Timeout: 3 * time.Second, Retries: appath.MaxRetries}, Count: 2000, Parallel: 60,
			Finished: func(time.Time) { done = true },
			Report: func(s sim.Step, _ time.Duration, err error) {
				if err != nil {
					t.Errorf("seed %d: %v %s: %v", seed, s.Type, s.Data, err)
				}
			},
		}
		work.Start(r.loop, terminal)
		for i := 0; i < 100 && !done; i++ {
			r.loop.Run(time.Duration(4000+random.IntN(4000)) * time.Millisecond)
			r.net.Cut(lineAddress)
		}
		if r.expectSeen(work.Count); !done || r.log.Total(report.Key{Peer: "tokyo-1", Event: "retransmission", Detail: "answered with the stored response"}) == 0 {
			t.Errorf("seed %d: finished %t, or nothing was lost", seed, done)
		}
	}
}

func TestStop(t *testing.T) {
	r := newRig(t)
	terminal := r.terminal(tokyo, 2)
	idle := r.connect("127.0.0.1", lineAddress)
	r.nsp.Faults.Delay = 4 * time.Second
	open := r.order(terminal, appath.CRAT, "a")
	r.loop.Run(time.Second)

	stopped := false
	r.gateway.Stop(r.loop.Now(), func() { stopped = true })
	r.order(terminal, appath.CRAT, "b")
	r.expect(open, 4*time.Second, "")
	r.expectSeen(1)
	r.expectLog(`(?s)left unanswered while stopping.*uplink down.*call cleared.*calls=0`)
	if !stopped || !idle.lost || r.net.Open() != 0 {
		t.Errorf("stopped %t, with %d connections open", stopped, r.net.Open())
	}
}

type userFunc func(now time.Time, e tcap.Event)

func (f userFunc) Notify(now time.Time, e tcap.Event) { f(now, e) }

func TestAnOperationFromTheNetworkIsRejected(t *testing.T) {
	r := newRig(t)
	r.expect(r.invoke(""), time.Second, "unrecognized operation")
	r.expectLog(`operation refused" peer=nsp`)
}
