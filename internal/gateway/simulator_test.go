package gateway

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

func TestTheSimulatedNSPRestartsUnderLoad(t *testing.T) {
	const count = 5000
	r, _ := journalRig(t, t.TempDir())
	terminal, answered, recoveries := r.terminal(tokyo, 2), 0, 0
	terminal.Answer = func(m appath.Message) []byte {
		if m.Type == appath.RECV && m.Path >= 128 {
			recoveries++
		}
		return nil
	}
	for i := range count {
		request := appath.Request{Type: appath.CRAT, UserClass: 6, Data: fmt.Append(nil, i), Timeout: 8 * time.Second, Retries: 2}
		terminal.Submit(r.loop.Now(), request, func(_ time.Time, m appath.Message, err error) {
			if answered++; err != nil || len(m.Data) > 0 {
				t.Errorf("order %d: %X, %v", i, m.Data, err)
			}
		})
	}
	r.nsp.Faults.Delay = 50 * time.Millisecond
	r.loop.Run(300 * time.Millisecond)
	before := answered
	r.net.Cut(nspAddress)
	r.nsp.Stop(r.loop.Now())
	r.nsp = r.startNSP(listening("", nspAddress))
	r.nsp.AnnounceReset(r.loop.Now(), r.cfg.Node.PointCode)
	if r.loop.Run(time.Minute); before == 0 || before == count || answered != count || recoveries != 1 {
		t.Errorf("%d were answered before the restart and %d in all, with %d RECVs", before, answered, recoveries)
	}
	r.expectStatus(healthy)
}

// The octets are laid out from the annex's tables 3-2 and 3-7, and its attachment I-1.
func TestTheSimulatedNSPPlaysACall(t *testing.T) {
	invoke := func(op ase.Operation, id int8, parameter string) tcap.Component {
		return tcap.Component{Type: tcap.Invoke, InvokeID: id, Code: op.Code(), Class: op.Type().Class, Parameter: wiretest.Hex(parameter)}
	}
	report := invoke(ase.SPRR, 2, "")
	report.Linked, report.LinkedID = true, 3
	for want, script := range map[string][]tcap.Component{
		"Invoke QCHG, Invoke CNET; Result; end": {
			invoke(ase.PRIS, 1, "310C 8304 0310 2143 8404 0310 1002"), invoke(ase.RPEV, 2, "3107 900101 91028090"),
		},
		"Invoke PLAN, Invoke PLAN; Invoke CANC; ; end": {
			invoke(ase.ASRI, 1, "3004 80020102"), report, {Type: tcap.ReturnError, InvokeID: 4, Code: ase.Canceled.Code()},
		},
		"Reject; end": {invoke(ase.PRIS, 1, "")},
	} {
		r := newRig(t)
		var heard []string
		exchange := userFunc(func(now time.Time, e tcap.Event) {
			var names []string
			for _, c := range e.Components {
				if op, _ := ase.FromCode[ase.Operation](c.Code); c.Type == tcap.Invoke {
					names = append(names, "Invoke "+op.String())
				} else {
					names = append(names, c.Type.String())
				}
			}
			if heard, script = append(heard, strings.Join(names, ", ")), script[1:]; e.Kind == tcap.EventEnd {
				heard = append(heard, "end")
			} else if err := e.Dialogue.Continue(now, script[0]); err != nil {
				t.Error(err)
			}
		})
		route := tcap.Route{Local: sccp.Address{SSN: ase.SSN}, Remote: sccp.Address{PointCode: 50262, SSN: ase.SSN}}
		if _, err := r.gateway.node.TCAP.Begin(r.loop.Now(), route, exchange, script[0]); err != nil {
			t.Fatal(err)
		}
		if r.loop.Run(time.Second); strings.Join(heard, "; ") != want || r.nsp.TCAP.Len() != 0 {
			t.Errorf("got %q, want %q; the NSP saw %v", strings.Join(heard, "; "), want, r.seen)
		}
	}
}
