package gateway

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/procedure"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/sim"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

const pointKeys = "service_class = 2\n"

// scp is a service point whose part in the procedures a test controls. It answers an order with its data.
type scp struct {
	*ss7.Node
	rig       *rig
	manager   *procedure.Manager
	timer     *loop.Timer
	directory procedure.Directory
	delay     time.Duration
	deaf      bool // to the procedures
	orders    int
	events    map[procedure.EventKind]int
}

// procedureRig adds keys to the example's service point, and leaves the uplink to come up.
func procedureRig(t *testing.T, keys string, edits ...string) (*rig, *scp, *memory) {
	r, store := emptyRig(t), newMemory()
	r.store = store
	r.gateway, r.cfg = r.startGateway(config.Example, append(edits, pointKeys, pointKeys+keys+"\n")...)
	return r, r.startSCP(), store
}

func (r *rig) startSCP() *scp {
	s := &scp{rig: r, events: map[procedure.EventKind]int{}}
	s.directory.Next = &bridge.Responder{Refused: func(time.Time, tcap.Route, error) {}, Perform: func(_ time.Time, o *bridge.Operation) {
		s.orders++
		r.loop.After(s.delay, func(now time.Time) { _ = o.Result(now, o.Data) })
	}}
	var err error
	cfg := ss7.Config{Variant: mtp3.TTC, PointCode: 50262, SSN: ase.SSN, Uplinks: []ss7.Uplink{listening("", nspAddress)}}
	if s.Node, err = ss7.Start(r.loop, r.net, r.quiet, cfg, &s.directory); err != nil {
		r.Fatal(err)
	}
	s.manager = procedure.New(procedure.Config{Stack: s.TCAP, Notify: func(_ time.Time, e procedure.Event) { s.events[e.Kind]++ }})
	s.timer = r.loop.Watch(s.manager)
	s.Serve(procedure.SSN, userFunc(func(now time.Time, e tcap.Event) {
		if !s.deaf {
			s.manager.Notify(now, e)
		}
	}))
	return s
}

// announce loses all dialogues, and says so.
func (s *scp) announce() {
	s.manager.Reset(s.rig.loop.Now(), tcap.Route{Remote: sccp.Address{PointCode: s.rig.cfg.Node.PointCode}})
	s.timer.Touch()
}

// listeningTerminal returns the paths that RECV has come on.
func (r *rig) listeningTerminal() (*sim.NSSP, *[]uint8) {
	t, paths := r.terminal("44020001", 1), new([]uint8)
	t.Answer = func(m appath.Message) []byte {
		if m.Type == appath.RECV {
			*paths = append(*paths, m.Path)
		}
		return nil
	}
	return t, paths
}

func (r *rig) expectCount(within time.Duration, peer, event string, want uint64) {
	r.Helper()
	r.loop.Run(within)
	if got := r.log.Total(report.Key{Peer: peer, Event: event}); got != want {
		r.Fatalf("%q was counted %d times, want %d", event, got, want)
	}
}

func (r *rig) expectAlarmNames(want ...string) {
	r.Helper()
	var got []string
	for _, a := range r.log.Alarms() {
		got = append(got, a.Event)
	}
	if !slices.Equal(got, want) {
		r.Fatalf("the alarms are %q, want %q", got, want)
	}
}

func TestTheNSPRestartsUnderLoad(t *testing.T) {
	r, nsp, store := procedureRig(t, "")
	nsp.delay = 500 * time.Millisecond
	terminal, recvs := r.listeningTerminal()
	r.loop.Run(2 * time.Second)
	var outcomes []*string
	for i := range 300 {
		if i == 100 {
			nsp.announce()
		}
		outcomes = append(outcomes, r.order(terminal, appath.CRAT, fmt.Sprint(i)))
		r.loop.Run(20 * time.Millisecond)
	}
	r.loop.Run(20 * time.Second)
	for i, outcome := range outcomes {
		r.expect(outcome, 0, fmt.Sprint(i))
	}
	if len(*recvs) != 1 || (*recvs)[0] < 128 || nsp.events[procedure.EventResetDone] != 1 {
		t.Fatalf("RECV came on paths %v, and the NSP saw %v", *recvs, nsp.events)
	}
	inDoubt, journalled := 0, 0
	for _, e := range store.entries {
		switch {
		case e.Type == appath.RECV && e.Inbound && e.Outcome == "result" && e.Path == (*recvs)[0]:
			journalled++
		case e.InDoubt && e.Outcome == "unavailable":
			inDoubt++
		}
	}
	if inDoubt < 20 || nsp.orders != 300+inDoubt || journalled != 1 {
		t.Errorf("the NSP had %d orders; the journal has %d in doubt, and %d RECV", nsp.orders, inDoubt, journalled)
	}
	r.expectLog(fmt.Sprintf(`msg="full reset received" peer=nsp dialogues_ended=%d`, inDoubt))
	r.expectCount(0, "tokyo-1", "RECV answered", 1)
	if n := r.log.Total(report.Key{Peer: "nsp", Event: "alarm raised", Detail: "service point failing"}); n != 0 {
		t.Error("the dialogues that the reset ended passed for silence")
	}
}

func TestRECVWaitsForACallAndAFreePath(t *testing.T) {
	r, nsp, _ := procedureRig(t, "")
	for range 3 {
		nsp.announce()
		r.loop.Run(time.Minute)
	}
	r.expectCount(0, "tokyo-1", "RECV waits", 3)
	c := r.rawTerminal() // which answers no reset
	r.expectCount(5*time.Second, "tokyo-1", "RECV sent", 0)
	c.conn.Close()
	r.loop.Run(time.Second)
	r.terminal("44020001", 1)
	r.expectCount(time.Minute, "tokyo-1", "RECV answered", 1)
}

func TestRECVIsRetransmittedAndInTheEndGivenUp(t *testing.T) {
	r, nsp, _ := procedureRig(t, "recv_timeout = \"2s\"\nrecv_retries = 1")
	terminal, _ := r.listeningTerminal()
	r.loop.Run(2 * time.Second)
	lose := 1
	terminal.Filter = func([]byte) bool { lose--; return lose < 0 }
	nsp.announce()
	r.expectCount(time.Second, "tokyo-1", "RECV answered", 0)
	r.expectCount(2*time.Second, "tokyo-1", "RECV answered", 1)

	r.loop.Run(time.Minute)
	lose = 100
	nsp.announce()
	if r.expectCount(10*time.Minute, "tokyo-1", "RECV given up", 1); lose != 100-recvRounds*2 {
		t.Errorf("RECV was sent %d times", 100-lose)
	}
}

func TestRECVOutlivesItsCallAndAFullDisk(t *testing.T) {
	r, nsp, store := procedureRig(t, "")
	terminal, _ := r.listeningTerminal()
	r.loop.Run(2 * time.Second)
	terminal.Filter = func([]byte) bool { return false }
	nsp.announce()
	r.expectCount(time.Second, "tokyo-1", "RECV sent", 1)
	store.full = true
	terminal.Stop(r.loop.Now())
	r.loop.Run(time.Second)
	r.terminal("44020001", 1)
	r.expectCount(time.Minute, "tokyo-1", "RECV sent", 1)
	store.full = false
	r.expectCount(time.Minute, "tokyo-1", "RECV answered", 1)
}

func TestASeriesOfQRSTsGivesTwoRECVs(t *testing.T) {
	r, nsp, _ := procedureRig(t, "")
	r.listeningTerminal()
	r.loop.Run(2 * time.Second)
	nsp.deaf = true
	nsp.announce()
	r.expectCount(185*time.Second, "nsp", "full reset received", 19)
	r.expectCount(0, "tokyo-1", "RECV answered", 1)
	r.expectCount(time.Hour, "tokyo-1", "RECV answered", 2)
}

func TestWhoGetsNoRECV(t *testing.T) {
	const sms = "profile = \"sms\"\ncall_user_data = \"01 03\"\nuser_classes = [9]\nrequest_types = [0x11]\n"
	for name, c := range map[string]struct {
		keys  string
		edits []string
		want  uint64
	}{
		"recv is off":        {keys: "recv = false"},
		"an SMS":             {edits: []string{`profile = "nssp"`, sms}},
		"unless it takes it": {edits: []string{`profile = "nssp"`, sms + "scp_request_types = [0x31]"}, want: 1},
		"another point's": {
			keys:  "[[service_point]]\nname = \"other\"\npoint_code = 7",
			edits: []string{`service_point = "nsp"`, `service_point = "other"`},
		},
		"unless it is behind its title": {
			keys:  "[[service_point]]\nname = \"other\"\npoint_code = 7\nnodes = [50262]\ntitle = { digits = \"20\", translation_type = 252 }",
			edits: []string{`service_point = "nsp"`, `service_point = "other"`}, want: 1,
		},
	} {
		t.Run(name, func(t *testing.T) {
			r, nsp, _ := procedureRig(t, c.keys, c.edits...)
			r.listeningTerminal()
			nsp.announce()
			r.expectCount(time.Minute, "nsp", "full reset received", 1)
			r.expectCount(0, "tokyo-1", "RECV answered", c.want)
		})
	}
}

func TestRECVWhenReachableAgain(t *testing.T) {
	for keys, want := range map[string]uint64{"": 0, "recv_when_reachable = true": 1} {
		r, nsp, _ := procedureRig(t, keys)
		r.listeningTerminal()
		r.expectCount(time.Minute, "tokyo-1", "RECV sent", 0)
		nsp.Stop(r.loop.Now())
		r.expectCount(time.Minute, "tokyo-1", "RECV sent", 0)
		r.startSCP()
		r.expectCount(time.Minute, "tokyo-1", "RECV answered", want)
	}
}

func TestAResetAtStartHoldsOrdersBack(t *testing.T) {
	r, nsp, _ := procedureRig(t, "reset_at_start = true")
	nsp.deaf = true
	outcome := r.order(r.terminal("44020001", 1), appath.CRAT, "x")
	r.expect(outcome, 5*time.Second, "pending")
	if state := r.gateway.Snapshot(r.loop.Now()).ServicePoints[0].State; state != "being reset" || nsp.orders != 0 {
		t.Fatalf("the point is %s, and has had %d orders", state, nsp.orders)
	}
	nsp.deaf = false
	r.expect(outcome, 15*time.Second, "x")
	r.expectCount(0, "nsp", "reset answered", 1)

	r.reload(`service point "nsp" changed`, config.Example, pointKeys, pointKeys+"reset_at_start = true\npoll_interval = \"1m\"\n")
	r.expectCount(time.Minute, "nsp", "reset answered", 1)
	r.expectAlarmNames()
}

func TestAResetThatIsNeverAnsweredIsAnAlarm(t *testing.T) {
	for name, remedy := range map[string]func(r *rig, nsp *scp){
		"until the point restarts": func(_ *rig, nsp *scp) { nsp.announce() },
		"or the setting goes":      func(r *rig, _ *scp) { r.reload(`service point "nsp" changed`, config.Example) },
	} {
		t.Run(name, func(t *testing.T) {
			r, nsp, _ := procedureRig(t, "reset_at_start = true")
			nsp.deaf = true
			r.loop.Run(180 * time.Second)
			r.expectAlarmNames()
			r.loop.Run(10 * time.Second)
			r.expectAlarmNames("reset unanswered")
			r.expect(r.order(r.terminal("44020001", 1), appath.CRAT, "x"), time.Second, "x")
			remedy(r, nsp)
			r.loop.Run(time.Second)
			r.expectAlarmNames()
		})
	}
}

func TestATitleWaitsForTheNodesThatCanBeReached(t *testing.T) {
	const keys = `title = { digits = "20", translation_type = 252 }
		nodes = [50262, 7]
		reset_at_start = true
		[[service_point]]
		name = "mate"
		point_code = 7
		uplinks = ["dead"]
		[[uplink]]
		name = "dead"
		transport = "tcp"
		connect = "127.0.0.1:2906"`
	r, nsp, _ := procedureRig(t, keys)
	state := func() string { return r.gateway.Snapshot(r.loop.Now()).ServicePoints[0].State }
	nsp.deaf = true
	if r.loop.Run(5 * time.Second); state() != "being reset" {
		t.Fatalf("the point is %s", state())
	}
	nsp.deaf = false
	if r.loop.Run(10 * time.Second); state() != "available" {
		t.Fatalf("the point is %s", state())
	}
}

func TestAReloadCallsAResetOff(t *testing.T) {
	r, nsp, _ := procedureRig(t, "reset_at_start = true")
	nsp.deaf = true
	terminal := r.terminal("44020001", 1)
	r.reload(`service point "nsp" changed`, config.Example)
	r.expect(r.order(terminal, appath.CRAT, "x"), time.Second, "x")
}

func TestPollingFindsADialogueThatTheNSPHasLost(t *testing.T) {
	r, nsp, _ := procedureRig(t, `timeout = "10m"`)
	var dialogue *tcap.Dialogue
	nsp.directory.Next = userFunc(func(now time.Time, e tcap.Event) {
		dialogue = e.Dialogue
		_ = dialogue.Continue(now)
	})
	r.timeout = 10 * time.Minute
	r.order(r.terminal("44020001", 1), appath.CRAT, "x")
	r.expectCount(time.Minute, "nsp", "poll answered", 0)
	r.reload(`service point "nsp" changed`, config.Example, pointKeys, pointKeys+"timeout = \"10m\"\npoll_interval = \"20s\"\n")
	r.expectCount(50*time.Second, "nsp", "poll answered", 2)
	dialogue.Close()
	r.expectCount(20*time.Second, "nsp", "dialogue reported idle", 1)
	r.expectLog(`transaction failed.*in_doubt=true.*outcome=unavailable.*no longer has the dialogue`)
}

func TestTheRestartProcedure(t *testing.T) {
	const restart = "[restart]\nstps = [50262]\nservices = [\"20\", \"31\"]"
	r, stp, _ := procedureRig(t, restart)
	stp.directory.Points = func(service string) []mtp3.PointCode {
		return map[string][]mtp3.PointCode{"20": {50262}}[service]
	}
	r.expect(r.order(r.terminal("44020001", 1), appath.CRAT, "x"), time.Second, "x")
	r.expectLog(`msg="point codes collected" peer=nsp service=20 points=\[50262\]`)
	r.expectLog(`SCPs of service 31 were not reset.*no such service`)
	if r.expectAlarmNames("restart incomplete"); stp.events[procedure.EventPeerReset] != 1 {
		t.Errorf("the point saw %v, want one reset", stp.events)
	}
	r.reload("restart removed", config.Example)
	r.expectAlarmNames()
	r.reload("restart changed, for the next start", config.Example+restart)
	r.expectCount(time.Minute, "nsp", "reset answered", 1)
}

func TestAnAnswerHasPriorityTwo(t *testing.T) {
	var sent []sccp.Unitdata
	r, _, _ := procedureRig(t, "")
	g := r.gateway
	stack := tcap.NewStack(tcap.Config{
		User: &door{g, bridge.Responder{Perform: g.perform, Refused: g.refused}},
		Send: func(_ time.Time, u sccp.Unitdata) error { sent = append(sent, u); return nil },
	})
	begin := []byte{0x62, 0x0D, 0x48, 0x01, 0x01, 0x6C, 0x08, 0xA1, 0x06, 0x02, 0x01, 0x01, 0x02, 0x01, 0xF0}
	if err := stack.Receive(r.loop.Now(), sccp.Unitdata{Priority: 1, Data: begin}); err != nil || len(sent) != 1 || sent[0].Priority != 2 {
		t.Errorf("got %+v, %v", sent, err)
	}
}

func TestAResetMayBeAddressedToOurTitle(t *testing.T) {
	r, nsp, _ := procedureRig(t, "", "# network_indicator = 0", `title = { digits = "77", translation_type = 252 }`)
	own := r.cfg.Node
	nsp.manager.Reset(r.loop.Now(), tcap.Route{Remote: sccp.Address{PointCode: own.PointCode, RouteOnTitle: true, Title: own.Title}})
	nsp.timer.Touch()
	r.expectCount(5*time.Second, "nsp", "full reset received", 1)
}
