// Package bench measures the real gateway, in a process of its own, between simulated peers on loopback.
// docs/performance.md states the method.
package bench

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spbridge/spbridge/internal/process"
	"github.com/spbridge/spbridge/internal/transport"
)

const (
	// busyTerminals keep busyOrders open between them, to find the throughput.
	busyTerminals, busyOrders = 25, 500
	// steadyOrders are open while the cost is compared, whether as many terminals have them or all take turns.
	steadyOrders = 10
	// rounds is how often the relay and the gateway take turns, so that a busy moment hits both.
	rounds = 10
)

// crowdPaths are few, as the resets of all 128 would keep the crowd from gathering in time.
var crowdPaths = []uint8{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}

// Options are those of Run.
type Options struct {
	// Command starts this program again. With a part's name and argument added, it must call Play.
	Command   []string
	Time      time.Duration // of each measurement
	Transport transport.Protocol
	Terminals int    // that call at once
	Dir       string // under which the journal is kept for the while
	Profiles  string // if set, the folder for a CPU profile of each gateway
	Progress  io.Writer
}

type run struct {
	Options
	process *process.Process
	result  Result
}

// Run makes every measurement. A response that is wrong or missing is an error.
func Run(ctx context.Context, p *process.Process, o Options) (_ *Result, err error) {
	r := &run{Options: o, process: p, result: newResult(o)}
	if r.Dir, err = os.MkdirTemp(o.Dir, "spbridge-bench-"); err != nil {
		return nil, fmt.Errorf("no folder for the journal: %w", err)
	}
	defer os.RemoveAll(r.Dir)
	if o.Profiles != "" {
		if err := os.MkdirAll(o.Profiles, 0o750); err != nil {
			return nil, fmt.Errorf("no folder for the profiles: %w", err)
		}
	}
	r.Terminals = min(o.Terminals, mostSockets())

	steps := []struct {
		what    string
		setting setting
		measure func(ctx context.Context, s *stage) error
	}{
		{"one order at a time, beside a bare TCP relay", setting{name: "round-trip", terminals: 1, oneCPU: true}, r.roundTrip},
		{"throughput without the journal", setting{name: "throughput", terminals: busyTerminals}, r.throughput},
		{"throughput with the journal", setting{name: "journal", terminals: busyTerminals, journal: true}, r.durableThroughput},
		{fmt.Sprint(r.Terminals, " terminals at once"), setting{name: "terminals", terminals: r.Terminals, paths: crowdPaths}, r.crowd},
	}
	for i, step := range steps {
		_, _ = fmt.Fprintf(o.Progress, "[%d/%d] %s\n", i+1, len(steps), step.what)
		if err := r.stage(ctx, step.setting, step.measure); err != nil {
			return nil, fmt.Errorf("%s: %w", step.what, err)
		}
	}
	return &r.result, nil
}

// stage makes a measurement on a gateway of its own.
func (r *run) stage(ctx context.Context, set setting, measure func(ctx context.Context, s *stage) error) error {
	if set.oneCPU {
		defer confine()()
	}
	s, err := r.setStage(ctx, set)
	if err == nil {
		err = measure(ctx, s)
	}
	err = cmp.Or(err, s.strike())
	r.result.Checked += s.orders
	return err
}

func (r *run) roundTrip(ctx context.Context, s *stage) (err error) {
	if err := s.call(ctx, 1); err != nil {
		return err
	}
	bare, err := r.startRelay(ctx, s)
	defer func() { err = cmp.Or(err, bare.close()) }()
	if err != nil {
		return err
	}

	var relayed, bridged samples
	for turn := range 2 * rounds {
		var more samples
		if turn%2 == 0 {
			more, err = bare.exchange(ctx, r.Time/rounds/2)
			relayed = append(relayed, more...)
		} else {
			more, _, err = s.load(ctx, 1, r.Time/rounds/2)
			bridged = append(bridged, more...)
		}
		if err != nil {
			return err
		}
	}
	result := &r.result
	result.Relay, result.RoundTrip = relayed.latency(), bridged.latency()
	result.RoundTripRatio = round(result.RoundTrip.P50/result.Relay.P50, 2)
	return nil
}

func (r *run) throughput(ctx context.Context, s *stage) (err error) {
	r.result.TPS, r.result.Latency, err = r.saturate(ctx, s)
	return err
}

func (r *run) durableThroughput(ctx context.Context, s *stage) (err error) {
	r.result.JournalInMemory = inMemory(r.Dir)
	r.result.TPSJournal, r.result.LatencyJournal, err = r.saturate(ctx, s)
	return err
}

func (r *run) saturate(ctx context.Context, s *stage) (tps float64, _ Latency, _ error) {
	if err := s.call(ctx, busyTerminals); err != nil {
		return 0, Latency{}, err
	}
	times, took, err := s.load(ctx, busyOrders, r.Time)
	if err != nil {
		return 0, Latency{}, err
	}
	return round(float64(len(times))/took.Seconds(), 0), times.latency(), nil
}

// crowd puts the same load on a few terminals and then on all, so that only their number differs.
func (r *run) crowd(ctx context.Context, s *stage) (err error) {
	c := Crowd{Few: min(steadyOrders, r.Terminals)}
	if c.CPUFew, err = r.cost(ctx, s, c.Few); err != nil {
		return err
	}
	if c.CPUAll, err = r.cost(ctx, s, r.Terminals); err != nil {
		return err
	}
	if len(s.terminals) < r.Terminals {
		_, _ = fmt.Fprintf(r.Progress, "only %d had called after %v, so the figures are for those\n", len(s.terminals), callingTime)
	}
	busy, err := s.gateway.usage()
	if err != nil {
		return err
	}
	start := time.Now()
	time.Sleep(r.Time / 3)
	idle, err := s.gateway.usage()
	c.Terminals, c.Memory = len(s.terminals), round(float64(idle.PeakMemory)/1e6, 1)
	c.IdleCPU = round(100*(idle.CPU-busy.CPU).Seconds()/time.Since(start).Seconds(), 2)
	r.result.Crowd = c
	return err
}

// cost returns the microseconds of CPU that the gateway spends on an order.
func (r *run) cost(ctx context.Context, s *stage, terminals int) (float64, error) {
	if err := s.call(ctx, terminals); err != nil {
		return 0, err
	}
	before, err := s.gateway.usage()
	if err != nil {
		return 0, err
	}
	times, _, err := s.load(ctx, steadyOrders, r.Time/2)
	if err != nil {
		return 0, err
	}
	after, err := s.gateway.usage()
	return microseconds((after.CPU - before.CPU) / time.Duration(len(times))), err
}
