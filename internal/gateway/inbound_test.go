package gateway

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/internal/station"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

func noise(n int) string {
	b := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(b)
	return string(b)
}

func TestTheLongestMessageCrossesEachWay(t *testing.T) {
	r := newRig(t, `# timeout = "5s"`, `long_requests = "chain"`+"\napplication_context = '0.2.440.1'")
	terminal := r.terminal(tokyo, 1)
	for i, n := range []int{3900, 2 * 3584, 2*3584 + 1, appath.MaxData} {
		record := (fmt.Sprint(i, "=") + noise(n))[:n]
		r.expect(r.order(terminal, appath.CRAT, record), 2*time.Second, "")
		r.expect(r.order(terminal, appath.DGET, fmt.Sprint(i)), 2*time.Second, record)
	}
	if r.expectSeen(8); r.gateway.node.TCAP.Len()+r.nsp.TCAP.Len() != 0 {
		t.Error("a dialogue is left")
	}
}

func TestTheSMSExample(t *testing.T) {
	r := emptyRig(t)
	r.gateway, r.cfg = r.startGateway(r.example("sms.toml"))
	r.nsp, r.userClass = r.startNSP(ss7.Uplink{Protocol: transport.TCP, Listen: []string{nspAddress}}), 10
	terminal := r.terminal("44030001", 1)
	r.expect(r.order(terminal, 0x41, "a=1"), time.Second, "")
	r.expect(r.order(terminal, 0x42, "a"), time.Second, "a=1")
	r.expect(r.order(terminal, 0x43, "a"), time.Second, "\xFF\xFF\x02")
	r.connect("10.0.0.1", lineAddress).expect("10 01 0B 80 44030001 00 0102", cleared)
}

// invoke sends the gateway a DSET from the NSP, and returns where its outcome will be.
func (r *rig) invoke(parameter string) *string {
	outcome := new("pending")
	route := tcap.Route{Local: sccp.Address{SSN: 244}, Remote: sccp.Address{PointCode: r.cfg.Node.PointCode, SSN: 244}}
	user := userFunc(func(_ time.Time, e tcap.Event) {
		switch *outcome = fmt.Sprint(e.Err); {
		case e.Err != nil:
		case e.Components[0].Type == tcap.Reject:
			*outcome = e.Components[0].Problem.String()
		default:
			*outcome = fmt.Sprintf("%v %X", e.Components[0].Type, e.Components[0].Parameter)
		}
	})
	invoke := tcap.Component{Type: tcap.Invoke, Code: ase.DSET.Code(), Parameter: wiretest.Hex(parameter)}
	if _, err := r.nsp.TCAP.Begin(r.loop.Now(), route, user, invoke); err != nil {
		r.Fatal(err)
	}
	return outcome
}

func TestAnOperationBecomesARequestToATerminal(t *testing.T) {
	r := newRig(t, "# [[map]]", "[[inbound]]\noperation = 'DSET'\nservice_class = 3\nto = 'tokyo-1'")
	r.expect(r.invoke("3104 9F300103"), time.Second, tcap.InvokeResourceLimitation.String())
	r.expectLog("inbound transaction failed.*no call is up")

	terminal := r.terminal(tokyo, 1)
	terminal.Answer = func(m appath.Message) []byte {
		return append([]byte{byte(m.Type), m.UserClass, m.Path & 0x80}, m.Data...)
	}
	r.expect(r.invoke("3108 9F300103 9F3101AA"), time.Second, "Result 31079F3104310680AA")
	r.expect(r.invoke("3104 9F300102"), time.Second, "unrecognized operation")
	r.expect(r.invoke("3109 9F300103 9F32021101"), time.Second, "Result 31069F3103310680") // no header, as the NSP is no gateway

	terminal.Filter = func([]byte) bool { return false }
	outcome := r.invoke("3104 9F300103")
	r.expect(outcome, 23*time.Second, "pending")
	r.expect(outcome, 2*time.Second, tcap.ReturnError.String()+" 31049F2D0101") // timed out

	outcome = r.invoke("3104 9F300103")
	r.expect(outcome, time.Second, "pending")
	r.stop()
	r.expect(r.invoke("3104 9F300103"), 100*time.Millisecond, tcap.InvokeResourceLimitation.String())
}

func TestAGatewayGetsAProviderAbortSoThatItsTerminalRetransmits(t *testing.T) {
	const aborted = "the peer's TC aborted the dialogue: resource limitation"
	r := newRig(t, "# [[map]]", "[[inbound]]\noperation = 'DSET'\nto = 'tokyo-1'", pointKeys, pointKeys+"carry_header = true\n")
	r.expect(r.invoke("3104 9F300103"), time.Second, aborted)
	r.terminal(tokyo, 1).Filter = func([]byte) bool { return false }
	r.expect(r.invoke("3104 9F300103"), 25*time.Second, aborted)
	r.expectLog("inbound transaction failed.*in_doubt=true")
}

// oldNSP answers each request with its type, its user class and its data.
type oldNSP struct {
	*station.Station
	brief     bool // answer with no data
	requests  int
	responses []string
}

func (r *rig) startOldNSP(cfg line.Config) *oldNSP {
	n := &oldNSP{}
	n.Station = station.New(r.loop, r.quiet, "", appath.Config{
		Role: appath.NSP, Profile: appath.NSSPProfile(), ForwardDuplicates: true,
		Notify: func(now time.Time, e appath.Event) {
			if m := e.Message; e.Kind == appath.EventRequest && n.brief {
				n.requests++
				_ = n.Respond(now, e.Ticket, nil)
			} else if e.Kind == appath.EventRequest {
				n.requests++
				_ = n.Respond(now, e.Ticket, fmt.Appendf(nil, "%v %d %s", m.Type, m.UserClass, m.Data)[:min(7+len(m.Data), appath.MaxData)])
			} else if e.Kind == appath.EventResponse {
				n.responses = append(n.responses, string(m.Data))
			}
		},
	})
	if _, err := (line.Host{Loop: r.loop, Network: r.net, Log: r.quiet}).Open(cfg, func(now time.Time, c *line.Call) bool {
		if c.Calling.String() != tokyo || string(c.Setup().UserData) != "\x01\x02" || c.Accept(now) != nil {
			r.Errorf("got the call %+v", c.Setup())
		}
		c.User = n.Station
		n.Attach(now, c)
		return true
	}); err != nil {
		r.Fatal(err)
	}
	return n
}

func TestARequestIsNotRepeatedWhileASlowLineStillCarriesIt(t *testing.T) {
	r, serial := emptyRig(t), line.Defaults(line.Serial, false)
	serial.Port.Path = "tty2"
	r.startGateway(r.example("back-to-back/far.toml"), `connect = "127.0.0.1:1999"`, "type = 'serial'\nrole = 'dte'\ndevice = '/dev/ttyUSB2'")
	r.gateway, r.cfg = r.startGateway(r.example("back-to-back/near.toml"))
	nsp := r.startOldNSP(serial)
	terminal := r.terminal(tokyo, 1)
	r.loop.Run(20 * time.Second)
	nsp.brief, r.timeout = true, time.Minute
	r.expect(r.order(terminal, appath.CRAT, strings.Repeat("x", 20_000)), time.Minute, "") // 21 s on the line
	if nsp.requests != 1 {
		t.Errorf("the NSP had the request %d times", nsp.requests)
	}
}

func TestTheBackToBackExample(t *testing.T) {
	overXOT, serial := line.Defaults(line.XOT, false), line.Defaults(line.Serial, false)
	overXOT.Listen, serial.Port.Path = "127.0.0.1:1999", "tty2"
	for name, c := range map[string]struct {
		line    line.Config
		edits   []string
		longest int
	}{
		"over XOT":         {overXOT, nil, appath.MaxData},
		"on a serial line": {serial, []string{`connect = "127.0.0.1:1999"`, "type = 'serial'\nrole = 'dte'\ndevice = '/dev/ttyUSB2'"}, 2000},
	} {
		t.Run(name, func(t *testing.T) {
			r := emptyRig(t)
			r.startGateway(r.example("back-to-back/far.toml"), c.edits...)
			r.gateway, r.cfg = r.startGateway(r.example("back-to-back/near.toml"))
			terminal := r.terminal(tokyo, 1)
			terminal.Answer = func(m appath.Message) []byte { return fmt.Appendf(nil, "%v %d %s", m.Type, m.UserClass, m.Data) }

			early := r.order(terminal, appath.CRAT, "early") // the far gateway calls again until the NSP is there
			r.expect(early, 3*time.Second, "pending")
			nsp := r.startOldNSP(c.line)
			r.expect(early, 20*time.Second, "CRAT 6 early")

			profile := appath.NSSPProfile()
			for i, messageType := range profile.Requests[appath.NSSP] {
				r.userClass = uint8(i + 1)
				r.expect(r.order(terminal, messageType, "x"), time.Second, fmt.Sprintf("%v %d x", messageType, i+1))
			}
			long := noise(c.longest)
			r.expect(r.order(terminal, appath.MDFY, long), 7*time.Second, ("MDFY 8 " + long)[:min(c.longest+7, appath.MaxData)])

			if _, err := nsp.Request(r.loop.Now(), appath.Request{Type: appath.RECV, UserClass: 3, Data: []byte("y"), Timeout: time.Minute}); err != nil {
				t.Fatal(err)
			}
			if r.loop.Run(time.Second); strings.Join(nsp.responses, ",") != "RECV 3 y" || nsp.requests != 10 {
				t.Errorf("the NSP had %d requests, and the responses %q", nsp.requests, nsp.responses)
			}
		})
	}
}
