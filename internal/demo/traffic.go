package demo

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/session"
	"github.com/spbridge/spbridge/internal/sim"
	"github.com/spbridge/spbridge/x25"
)

const (
	workers = 2 // on a terminal, for each of its shares
	// A worker's pause between orders swells and ebbs around this, once in each tide.
	usualPause = 1500 * time.Millisecond
	tide       = 70 * time.Second
	// orderTimeout is longer than the service point's, so that the gateway gives up first.
	orderTimeout = 3 * time.Second
)

// terminal takes subscribers' records through their lives.
type terminal struct {
	*site
	name, address string
	onLink        bool
	calls         int
	share         int // of the traffic

	nssp *sim.NSSP
	on   bool
}

func (t *terminal) start(time.Time) {
	cfg := sim.NSSPConfig{Calls: t.calls, Lines: []line.Config{t.terminalLine(t.onLink)}, Paths: appath.Config{Profile: appath.NSSPProfile()}}
	cfg.Redial, cfg.Failed = time.Second, func(time.Time, error) {} // the console shows what becomes of the call
	cfg.Setup.Calling, _ = x25.ParseAddress(t.address)              // the gateway has checked it
	nssp, err := sim.StartNSSP(t.peers, cfg)
	if err != nil {
		t.Finish(fmt.Errorf("terminal %s: %w", t.name, err))
		return
	}
	t.nssp, t.on = nssp, true
	for range workers * t.share {
		t.work(nssp, cfg.Setup.Calling, nil)
	}
}

func (t *terminal) stop(now time.Time) {
	if t.on {
		t.on = false
		t.nssp.Stop(now)
	}
}

// work has one order open at a time, so nothing piles up during a fault. It ends when its NSSP is stopped.
func (t *terminal) work(nssp *sim.NSSP, from x25.Address, steps []sim.Step) {
	if len(steps) == 0 {
		steps = sim.Life(fmt.Sprintf("03%08d", rand.N(100_000_000)))
	}
	step := steps[0]
	t.after(pause(t.Loop.Now()), func(now time.Time) {
		if !t.on || t.nssp != nssp {
			return
		}
		e := session.Exchange{At: now, Calling: from, Type: step.Type, UserClass: userClass, Request: step.Data, Expect: session.Response}
		request := appath.Request{Type: step.Type, UserClass: userClass, Data: step.Data, Timeout: orderTimeout, Retries: appath.MaxRetries}
		nssp.Submit(now, request, func(now time.Time, response appath.Message, err error) {
			if err == nil {
				t.record(now, &e, response)
			}
			if step.Check(response.Data, err) != nil { // the record's state is no longer known
				steps = steps[:1]
			}
			t.work(nssp, from, steps[1:])
		})
	})
}

func (t *terminal) record(now time.Time, e *session.Exchange, response appath.Message) {
	if t.Record == nil {
		return
	}
	e.Took, e.Response = now.Sub(e.At), bytes.Clone(response.Data)
	if err := t.Record(e); err != nil {
		t.Finish(fmt.Errorf("record: %w", err))
	}
}

func pause(now time.Time) time.Duration {
	swell := 1 + 0.4*math.Sin(2*math.Pi*float64(now.UnixNano()%int64(tide))/float64(tide))
	return time.Duration(float64(usualPause) * swell * (0.5 + rand.Float64()))
}
