package demo

import (
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/nullmodem"
	"github.com/spbridge/spbridge/internal/process"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/service"
	"github.com/spbridge/spbridge/internal/sim"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/sigtran/ase"
)

// ServeOptions are the choices of a demo that keeps running. Its Trace is not used.
type ServeOptions struct {
	Options
	XOTOnly   bool   // otherwise one terminal is on the Line, or else on a pty where there are any
	Listen    string // for the console
	TraceFile string // optional
}

// site is a gateway in service, with the terminals and the NSP around it.
type site struct {
	*process.Process
	ServeOptions
	out   ladder
	peers line.Host // with a log of its own, or the simulators' alarms and counts would pass for the gateway's

	uplinks   []ss7.Uplink     // as the NSP has them
	cable     *nullmodem.Cable // if there is a serial line
	channel   *dChannel        // if there is an IUA line
	nsp       *sim.NSP
	nspTime   time.Duration // that an operation usually takes
	service   *service.Service
	terminals []*terminal
	stopping  bool
}

// Serve runs the gateway and its console, with traffic and with faults that heal, until SIGINT or SIGTERM.
func Serve(p *process.Process, out io.Writer, o ServeOptions) (err error) {
	if err := o.Transport.Available(); err != nil {
		return err
	}
	folder, err := os.MkdirTemp("", "spbridge-demo")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)

	s := &site{Process: p, ServeOptions: o, out: ladder{out}, nspTime: usualTime, peers: p.Host()}
	s.peers.Log = report.New(slog.New(slog.DiscardHandler))
	if o.Line == line.IUA {
		if s.channel, err = newDChannel(o.Transport); err != nil {
			return err
		}
	} else if !o.XOTOnly {
		if s.cable, err = nullmodem.New(); err != nil && o.Line == line.Serial {
			return fmt.Errorf("a serial line needs ptys: %w", err)
		}
	}
	file := filepath.Join(folder, "gateway.toml")
	cfg, err := s.configure(file)
	if err != nil {
		return err
	}
	if p.Loop.Do(func(time.Time) { err = s.startNSP() }); err != nil {
		return err
	}
	if s.service, err = service.Start(p, cfg, service.Options{File: file}); err != nil {
		return err
	}
	defer s.service.Close()
	url := s.service.URL()
	return p.Run(func(now time.Time) (process.Stop, error) {
		s.introduce(url, file, cfg)
		for _, t := range s.terminals {
			t.start(now)
		}
		s.misbehave(0)
		return s.stop, nil
	})
}

func (s *site) startNSP() (err error) {
	_, nsp := sim.PointCodes(s.Variant)
	s.nsp, err = sim.StartNSP(s.Loop, s.Sockets, s.peers.Log, ss7.Config{Variant: s.Variant, PointCode: nsp, SSN: ase.SSN, Uplinks: s.uplinks})
	if err != nil {
		return fmt.Errorf("the NSP: %w", err)
	}
	s.nsp.Observe = func(sim.Operation) { s.nsp.Faults.Delay = s.nspTime/2 + rand.N(s.nspTime) }
	return nil
}

func (s *site) introduce(url, file string, cfg *config.Config) {
	s.out.printf("The console is at %s", url)
	if cfg.Console.Token != "" {
		s.out.printf("Its token is %s", cfg.Console.Token)
	}
	s.out.printf("\nThe gateway is real. Its terminals and its NSP are simulated, and now and then one of them fails. Try also:")
	s.out.printf("  spbridge status -c %s", file)
	s.out.printf("  spbridge send --xot %v --calling %s CRAT %s=basic", s.service.Gateway().LineAddr(), spareAddress, subscriber)
	s.out.printf("Ctrl-C stops it, and removes its files.\n")
}

func (s *site) stop(now time.Time, done func()) {
	s.stopping = true
	s.service.Stop(now, func() {
		s.nsp.Stop(s.Loop.Now())
		for _, t := range s.terminals {
			t.stop(s.Loop.Now())
		}
		running := func(t *terminal) bool { return t.nssp != nil && !t.nssp.Stopped() }
		s.Loop.Until(func() bool { return !slices.ContainsFunc(s.terminals, running) }, patience, func(time.Time) { done() })
	})
}

// after runs f later, unless the demo is stopping by then.
func (s *site) after(d time.Duration, f func(now time.Time)) {
	s.Loop.After(d, func(now time.Time) {
		if !s.stopping {
			f(now)
		}
	})
}

// terminalLine is the terminal's end of the serial or the IUA line, or of XOT.
func (s *site) terminalLine(onLink bool) line.Config {
	if onLink && s.channel != nil {
		return s.channel.terminalLine()
	}
	settings := line.Defaults(line.XOT, true)
	if onLink {
		settings.Type, settings.Port.Path = line.Serial, s.cable.Port(1)
	} else {
		settings.Connect = s.service.Gateway().LineAddr().String()
	}
	return settings
}
