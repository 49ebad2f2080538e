package replay

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/sim"
	"github.com/spbridge/spbridge/x25"
)

func (r *rig) answer(t line.Type) {
	var err error
	r.cfg.Station.Lines[0] = end(t, false)
	if r.player, err = StartNSP(r.Host, r.cfg); err != nil {
		r.Fatal(err)
	}
}

func (r *rig) terminal(t line.Type, calling string) *sim.NSSP {
	cfg := sim.NSSPConfig{Calls: 1, Lines: []line.Config{end(t, true)}, Paths: appath.Config{Profile: appath.NSSPProfile()}}
	cfg.Setup.Calling, _ = x25.ParseAddress(calling)
	terminal, err := sim.StartNSSP(r.Host, cfg)
	if err != nil {
		r.Fatal(err)
	}
	r.Loop.Run(20 * time.Second)
	return terminal
}

// ask notes the response, and how long it took.
func (r *rig) ask(terminal *sim.NSSP, t appath.Type, data string) {
	start := r.Loop.Now()
	request := appath.Request{Type: t, UserClass: 6, Data: []byte(data), Timeout: time.Second, Retries: 3}
	terminal.Submit(start, request, func(now time.Time, m appath.Message, err error) {
		if err != nil {
			m.Data = []byte("-")
		}
		r.seen = append(r.seen, fmt.Sprintf("%s@%v", m.Data, now.Sub(start).Round(time.Second)))
	})
	r.Loop.Run(5 * time.Second)
}

func TestTheNSPAnswersASimulatedTerminal(t *testing.T) {
	const records = 400 // more exchanges than the window holds
	var lines strings.Builder
	for i := range records {
		for _, s := range sim.Life(fmt.Sprint("k", i+1)) {
			fmt.Fprintf(&lines, "%v %q -> %q\n", s.Type, s.Data, s.Want)
		}
	}
	for _, kind := range []line.Type{line.XOT, line.Serial} {
		r := newRig(t, lines.String(), Selection{})
		r.answer(kind)
		work := sim.Workload{Request: r.cfg.Request, Prefix: "k", Count: 4 * records, Parallel: 8, Finished: func(time.Time) {}}
		work.Report = func(s sim.Step, _ time.Duration, err error) {
			if err != nil {
				t.Errorf("%v %s: %v", s.Type, s.Data, err)
			}
		}
		work.Start(r.Loop, r.terminal(kind, "11"))
		if r.Loop.Run(10 * time.Minute); !r.finished {
			t.Error("the replay has not ended")
		}
		r.expect("", allSame(4*records))
	}
}

func TestTheNSPNamesRequestsThatDiffer(t *testing.T) {
	r := newRig(t, `took=2s CRAT "a1" -> "A"
		CRAT "b1" -> "B"
		DELE "skipped"
		MDFY "silence" -> none
		class=2 DGET "c" -> "C"`, Selection{})
	r.answer(line.XOT)
	terminal := r.terminal(line.XOT, "11")
	if r.terminal(line.XOT, "22").Calls() != 0 {
		t.Error("a second terminal was let in")
	}
	r.ask(terminal, appath.CRAT, "a2")
	r.ask(terminal, appath.CRAT, "a1")
	r.ask(terminal, appath.CRAT, "b1")
	r.ask(terminal, appath.ACRT, "new")
	r.ask(terminal, appath.MDFY, "silence")
	r.ask(terminal, appath.DGET, "c")
	if r.Loop.Run(10 * time.Second); !r.finished {
		t.Error("the replay has not ended")
	}
	r.expect("A@2s A@2s B@0s \xFF\xFF\x02@0s -@4s C@0s", `f:2: exchange 1, CRAT "a1": request differs at offset 1
  recorded  "a1"
  got       "a2"
ACRT "new": request not in the recording
f:6: exchange 5, DGET "c": request differs (user class 6, where 2 was recorded)
f:4: exchange 3, DELE "skipped": request never came
5 of 5 orders played: 2 as recorded, 3 different, and 1 not in the recording`)
}
