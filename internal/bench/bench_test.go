package bench

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/process"
	"github.com/spbridge/spbridge/internal/transport"
)

const playFlag = "-play"

func TestMain(m *testing.M) {
	if len(os.Args) < 2 || os.Args[1] != playFlag {
		os.Exit(m.Run())
	}
	if err := Play(context.Background(), process.New(process.Logging{To: io.Discard}), os.Stdin, os.Stdout, os.Args[2:]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func TestAFaultEndsAMeasurement(t *testing.T) {
	for want, plant := range map[string]func(s *stage, interrupt func()){
		"got the response": func(s *stage, _ func()) {
			s.terminals[1].Filter = func(message []byte) bool { message[len(message)-2]++; return true }
		},
		"the NSP performed": func(s *stage, _ func()) { s.performed++ },
		"terminal 4400000":  func(s *stage, _ func()) { _ = s.gateway.cmd.Process.Kill() },
		"context cancel":    func(_ *stage, interrupt func()) { interrupt() },
	} {
		t.Run(want, func(t *testing.T) {
			p := process.New(process.Logging{To: io.Discard})
			defer p.Close()
			ctx, interrupt := context.WithCancel(t.Context())
			defer interrupt()
			r := &run{process: p, Options: Options{Command: []string{os.Args[0], playFlag}, Transport: transport.TCP, Dir: t.TempDir(), Progress: os.Stderr}}
			err := r.stage(ctx, setting{name: "test", terminals: 2}, func(ctx context.Context, s *stage) error {
				if err := s.call(ctx, 2); err != nil {
					return err
				}
				s.Loop.Do(func(time.Time) { plant(s, interrupt) })
				_, _, err := s.load(ctx, 2, 20*time.Millisecond)
				return err
			})
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestPercentiles(t *testing.T) {
	var times samples
	for i := range 1000 {
		times = append(times, time.Duration(999-i)*time.Microsecond)
	}
	if got := times.latency(); got != (Latency{P50: 500, P99: 990}) {
		t.Errorf("got %+v", got)
	}
}
