package bench

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/pprof"
	"time"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/process"
	"github.com/spbridge/spbridge/internal/service"
)

// The parts, and their arguments.
const (
	gatewayPart = "gateway" // its configuration, and perhaps a file for its CPU profile
	relayPart   = "relay"   // where it leads
)

// usage is what a process has used so far. It is zero where the system does not say.
type usage struct {
	CPU        time.Duration
	PeakMemory int64 // resident, in octets
}

// Play is the other end of a child: it plays the part that args name until the input ends.
func Play(ctx context.Context, p *process.Process, in io.Reader, out io.Writer, args []string) error {
	switch {
	case len(args) == 2 && args[0] == relayPart:
		address, err := playRelay(ctx, args[1])
		if err != nil {
			return err
		}
		return attend(in, out, address)
	case len(args) == 2 && args[0] == gatewayPart:
		return playGateway(p, in, out, args[1])
	case len(args) == 3 && args[0] == gatewayPart:
		return profile(args[2], func() error { return playGateway(p, in, out, args[1]) })
	default:
		return fmt.Errorf("there is no part %q", args)
	}
}

func attend(in io.Reader, out io.Writer, address string) error {
	answers := json.NewEncoder(out)
	err := answers.Encode(address)
	for questions := bufio.NewScanner(in); err == nil && questions.Scan(); {
		err = answers.Encode(ownUsage())
	}
	return err
}

// playGateway runs the service as the command "run" does, and is ready once that reaches its service point.
func playGateway(p *process.Process, in io.Reader, out io.Writer, file string) error {
	cfg, err := config.Load(file)
	if err != nil {
		return err
	}
	s, err := service.Start(p, cfg, service.Options{})
	if err != nil {
		return err
	}
	defer s.Close()
	g, nsp := s.Gateway(), cfg.ServicePoints[0].Address.PointCode
	return p.Run(func(time.Time) (process.Stop, error) {
		reached := func() bool { return g.Node().Reaches(nsp) }
		p.Loop.Until(reached, 10*time.Second, func(time.Time) {
			if address := g.LineAddr().String(); reached() {
				go func() { p.Finish(attend(in, out, address)) }()
			} else {
				p.Finish(errors.New("the uplink did not come up"))
			}
		})
		return s.Stop, nil
	})
}

func profile(file string, work func() error) error {
	f, err := os.Create(file)
	if err != nil {
		return err
	}
	if err = pprof.StartCPUProfile(f); err == nil {
		err = work()
		pprof.StopCPUProfile()
	}
	return cmp.Or(err, f.Close())
}
