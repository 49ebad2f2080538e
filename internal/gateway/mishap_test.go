package gateway

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/journal"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/sim"
	"github.com/spbridge/spbridge/internal/status"
)

// mishaps has one terminal with a permanent circuit on a serial line, and calls over XOT.
type mishaps struct {
	*rig
	*rand.Rand
	disk     *memory
	nssp     *sim.NSSP
	name     string
	outcomes []*string
}

func (m *mishaps) configuration() string {
	maybe := func(text string) string { return [...]string{"", text}[m.IntN(2)] }
	return strings.NewReplacer(
		`name = "rack-3a"`, "name = 'rack-3a'\n"+maybe("diagnostics = 'full'"),
		"name = \"rack-3b\"\ntype = \"serial\"\ndevice = \"/dev/ttyUSB1\"\nbaud = 9600\naddress = \"44020002\"", "name = 'xot"+maybe("-b")+"'",
		`name = "tokyo-1"`, "name = '"+m.name+"'",
		`lines = ["rack-3a", "rack-3b"]`, "pvcs = [{ line = 'rack-3a', channel = 3 }]",
		"point_code = 50262", "point_code = 50262\n"+maybe("timeout = '3s'"),
	).Replace(m.example("serial.toml"))
}

func (m *mishaps) strike() {
	now := m.loop.Now()
	either := func(a, b status.Verb) status.Verb { return [...]status.Verb{a, b, b}[m.IntN(3)] }
	switch m.IntN(9) {
	case 0:
		m.name = fmt.Sprint("tokyo-", m.IntN(3))
		fallthrough
	case 1:
		if _, err := m.gateway.Reload(now, m.parse(m.configuration())); err != nil {
			m.Fatal(err)
		}
	case 2:
		m.act(either(status.BlockTerminal, status.UnblockTerminal), m.name)
	case 3:
		m.act(either(status.BlockUplink, status.UnblockUplink), "stp-a")
	case 4:
		for _, c := range m.snapshot().Terminals[0].Calls {
			_ = m.gateway.Act(now, status.Action{Verb: status.ClearCall, Call: c.ID + m.Uint64N(2)}) // there may be no such call
		}
	case 5:
		m.disk.full = m.IntN(3) == 0
	case 6:
		m.net.Plug("/dev/ttyUSB0", m.IntN(3) != 0)
	case 7:
		m.nsp.Faults.Delay = [...]time.Duration{0, 0, time.Second, 4 * time.Second}[m.IntN(4)]
	default:
		_ = m.gateway.Act(now, status.Action{Verb: status.ResetPaths, Name: m.name}) // likewise
	}
}

func (m *mishaps) mend() {
	m.disk.full, m.nsp.Faults.Delay = false, 0
	m.net.Plug("/dev/ttyUSB0", true)
	m.act(status.UnblockTerminal, m.name)
	m.act(status.UnblockUplink, "stp-a")
	m.loop.Run(10 * time.Minute)
}

// audit holds what the terminal was told against what the NSP did, and what the journal says.
func (m *mishaps) audit() {
	performed, excused := map[string]int{}, map[string]int{}
	for _, o := range m.seen {
		performed[string(o.Data)]++
	}
	for _, e := range m.disk.entries {
		if e.InDoubt {
			excused[string(e.Request)]++
		}
		if e.Outcome == journal.Open {
			m.Errorf("still open: %+v", e)
		}
	}
	if len(performed) < 50 {
		m.Errorf("only %d orders got through, so this shows little", len(performed))
	}
	for i, outcome := range m.outcomes {
		switch data := fmt.Sprint(i); {
		case performed[data] > 1+excused[data]:
			m.Fatalf("order %d was performed %d times, %d of them in doubt", i, performed[data], excused[data])
		case *outcome == "pending", *outcome == "" && performed[data] == 0, strings.HasPrefix(*outcome, "\xFF") && excused[data] == 0:
			m.Fatalf("order %d was performed %d times, and got %q", i, performed[data], *outcome)
		}
	}
}

func TestNoMishapRepeatsAnOrderOrLeavesAnythingStuck(t *testing.T) {
	for seed := range uint64(12) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			m := &mishaps{rig: emptyRig(t), Rand: rand.New(rand.NewPCG(seed, 0)), disk: newMemory(), name: "tokyo-1"}
			m.store = m.disk
			m.gateway, m.cfg = m.startGateway(m.configuration())
			m.nsp = m.startNSP(listening("", nspAddress))
			overXOT := line.Defaults(line.XOT, true)
			overXOT.Connect = lineAddress
			m.nssp = m.terminalOn(tokyo, 2, permanentPort(), overXOT)
			for range 150 {
				for range m.IntN(20) {
					m.outcomes = append(m.outcomes, m.order(m.nssp, appath.CRAT, fmt.Sprint(len(m.outcomes))))
				}
				m.loop.Run(time.Duration(m.IntN(4)) * time.Millisecond)
				m.strike()
				m.loop.Run(time.Duration(m.IntN(3000)) * time.Millisecond)
			}
			m.mend()
			m.audit()

			for i := range 256 { // a path whose last order was given up first answers with a sequence error
				m.order(m.nssp, appath.DGET, fmt.Sprint(i))
			}
			m.loop.Run(time.Minute)
			m.expect(m.order(m.nssp, appath.CRAT, "last"), 2*time.Second, "")
			m.expectStatus(healthy)
			if s := m.snapshot(); len(s.Terminals[0].Calls) != 3 || s.Open != 0 || len(m.gateway.opened) != 1 {
				t.Errorf("got %+v, and %d peers", s.Terminals, len(m.gateway.opened))
			}
			m.expect(m.stop(), 5*time.Second, "stopped")
		})
	}
}
