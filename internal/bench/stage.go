package bench

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/process"
	"github.com/spbridge/spbridge/internal/sim"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/tcap"
	"github.com/spbridge/spbridge/x25"
)

const (
	freePort     = "127.0.0.1:0"
	firstAddress = 44000000
	// callers is how many terminals may be setting up at once.
	callers = 64
	// callingTime is how long more of them are added. A slow machine goes on with those that it has.
	callingTime = 13 * time.Second
)

// setting is how a gateway is configured.
type setting struct {
	name      string
	terminals int
	journal   bool
	paths     []uint8 // that its terminals send on; all if nil
	// oneCPU takes chance out of a round trip. A system that spreads one pair of processes over its CPUs, and
	// not the other, adds four wake-ups to it, each of which can take longer than all the work.
	oneCPU bool
}

// stage is a gateway's process, with its peers in this one.
type stage struct {
	*process.Process
	paths     []uint8
	gateway   *child
	nsp       *ss7.Node
	terminals []*sim.NSSP

	orders, performed int
	failure           error // the first
}

// setStage returns a stage that must be struck, even with an error.
func (r *run) setStage(ctx context.Context, set setting) (s *stage, err error) {
	s = &stage{Process: r.process, paths: set.paths}
	own, nsp := sim.PointCodes(mtp3.TTC)
	var text bytes.Buffer
	s.Loop.Do(func(time.Time) {
		s.nsp, err = ss7.Start(s.Loop, s.Sockets, s.Log, ss7.Config{
			Variant: mtp3.TTC, PointCode: nsp, SSN: ase.SSN,
			Uplinks: []ss7.Uplink{{Name: "gateway", Protocol: r.Transport, Listen: []string{freePort}}},
		}, &bridge.Responder{Perform: s.perform, Refused: func(_ time.Time, _ tcap.Route, cause error) { s.fail(cause) }})
		if err != nil {
			return
		}
		fmt.Fprintf(&text, "[[uplink]]\nname = 'stp'\ntransport = '%v'\nconnect = '%v'\n", r.Transport, s.nsp.Addr())
		if port := s.nsp.UDPPort(); port != 0 {
			fmt.Fprintf(&text, "udp_port = %d\n", port)
		}
	})
	if err != nil {
		return s, err
	}
	fmt.Fprintf(&text, "[node]\npoint_code = %d\n[journal]\nenabled = %t\n", own, set.journal)
	fmt.Fprintf(&text, "[[line]]\nname = 'xot'\nlisten = '%s'\n[[service_point]]\nname = 'nsp'\npoint_code = %d\n", freePort, nsp)
	for i := range set.terminals {
		fmt.Fprintf(&text, "[[terminal]]\nname = 'terminal-%d'\naddresses = ['%d']\n", i, firstAddress+i)
	}
	file := filepath.Join(r.Dir, set.name+".toml")
	if err := os.WriteFile(file, text.Bytes(), 0o600); err != nil {
		return s, err
	}
	args := []string{gatewayPart, file}
	if r.Profiles != "" {
		args = append(args, filepath.Join(r.Profiles, set.name+".pprof"))
	}
	s.gateway, err = r.startChild(ctx, args...)
	return s, err
}

func (s *stage) fail(cause error) { s.failure = cmp.Or(s.failure, cause) }

// await runs start as a turn, and waits until done reports true or something has failed.
func (s *stage) await(ctx context.Context, start func(now time.Time), done func() bool) error {
	result := make(chan error, 1)
	s.Loop.Do(func(now time.Time) {
		start(now)
		s.Loop.Until(func() bool { return s.failure != nil || ctx.Err() != nil || done() }, time.Hour, func(time.Time) {
			s.failure = cmp.Or(context.Cause(ctx), s.failure) // the gateway's end is no fault after an interrupt
			result <- s.failure
		})
	})
	return <-result
}

// call adds terminals until there are n. Each counts once its paths have been reset and an order has come back.
func (s *stage) call(ctx context.Context, n int) error {
	var end time.Time
	var add func(now time.Time)
	calling := 0
	add = func(now time.Time) {
		for calling < callers && len(s.terminals) < n && now.Before(end) && s.failure == nil {
			calling++
			s.addTerminal(func(now time.Time) { calling--; add(now) })
		}
	}
	return s.await(ctx, func(now time.Time) { end = now.Add(callingTime); add(now) }, func() bool { return calling == 0 })
}

func (s *stage) addTerminal(ready func(now time.Time)) {
	settings := line.Defaults(line.XOT, true)
	settings.Connect = s.gateway.address
	cfg := sim.NSSPConfig{Calls: 1, Lines: []line.Config{settings}, Paths: appath.Config{Profile: appath.NSSPProfile(), Paths: s.paths}}
	cfg.Setup.Calling, _ = x25.ParseAddress(fmt.Sprint(firstAddress + len(s.terminals)))
	cfg.Failed = func(_ time.Time, cause error) { s.fail(fmt.Errorf("terminal %v: %w", cfg.Setup.Calling, cause)) }
	t, err := sim.StartNSSP(s.Host(), cfg)
	if err != nil {
		s.fail(err)
		return
	}
	s.terminals = append(s.terminals, t)
	t.Ready = func(now time.Time) {
		if t.Calls() > 0 && t.Up()[0].Idle() { // which it is not while resets are due
			t.Ready = nil
			s.newClerk(func(now time.Time, _ *clerk) { ready(now) }).order(now, t)
		}
	}
}

// strike ends it all, and holds the NSP's count against the terminals'.
func (s *stage) strike() (err error) {
	s.Loop.Do(func(now time.Time) {
		if s.failure == nil && s.performed != s.orders {
			err = fmt.Errorf("the NSP performed %d operations for %d orders", s.performed, s.orders)
		}
		for _, t := range s.terminals {
			t.Stop(now)
		}
	})
	if s.gateway != nil {
		err = cmp.Or(err, s.gateway.stop())
	}
	s.Loop.Do(func(now time.Time) {
		if s.nsp != nil {
			s.nsp.Stop(now)
		}
	})
	return err
}

// perform answers with the request backwards, so that no response fits another request.
func (s *stage) perform(now time.Time, o *bridge.Operation) {
	s.performed++
	slices.Reverse(o.Data)
	s.fail(o.Result(now, o.Data))
}
