package demo

import (
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/gateway"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/nullmodem"
	"github.com/spbridge/spbridge/internal/process"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/sim"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/m2pa"
	"github.com/spbridge/spbridge/x25"
)

const (
	freePort       = "127.0.0.1:0"
	callingAddress = "44020001"
	// patience bounds each wait, all of which are over in milliseconds on an idle machine.
	patience = 30 * time.Second
)

var calling, _ = x25.ParseAddress(callingAddress)

// An M2PA link is proved for less time than on a real network, where it takes seconds.
const quickProvingKey = `m2pa = { t4 = "50ms", t4_emergency = "50ms" }`

var quickProving = m2pa.Timers{T4Normal: 50 * time.Millisecond, T4Emergency: 50 * time.Millisecond}

const configuration = `
node = { variant = "%v", point_code = %d }
line = [{ name = "line", %s }]
terminal = [{ name = "terminal", addresses = [%q] }]
uplink = [{ name = "uplink", protocol = "%v", transport = "%v", connect = "%v"%s }]
service_point = [{ name = "nsp", point_code = %d }]
`

// stage holds the three parties. They share a loop, and talk only through their sockets.
type stage struct {
	*process.Process
	Options
	monitor

	nsp      *sim.NSP
	gateway  *gateway.Gateway
	terminal *sim.NSSP
	cable    *nullmodem.Cable // if the line is serial
	channel  *dChannel        // if it is IUA
	seen     []sim.Operation  // by the NSP
}

// step runs start in a turn of the loop, and waits until done reports true.
func (s *stage) step(what string, start func(now time.Time) error, done func() bool) error {
	result := make(chan error, 1)
	s.Loop.Do(func(now time.Time) {
		if err := start(now); err != nil {
			result <- err
			return
		}
		s.Loop.Until(done, patience, func(time.Time) {
			if !done() {
				result <- fmt.Errorf("waited %v for %s", patience, what)
			}
			close(result)
		})
	})
	return <-result
}

func (s *stage) startNetwork(time.Time) (err error) {
	own, nsp := sim.PointCodes(s.Variant)
	s.nsp, err = sim.StartNSP(s.Loop, s.Sockets, s.Log, ss7.Config{
		Variant: s.Variant, PointCode: nsp, SSN: ase.SSN,
		Uplinks: []ss7.Uplink{{
			Name: "gateway", Adaptation: s.Protocol, Adjacent: own, Interface: ss7.Interface{ID: ss7.DefaultInterface}, Timers: quickProving,
			Protocol: s.Transport, Listen: []string{freePort},
		}},
	})
	if err != nil {
		return err
	}
	s.nsp.Observe = func(o sim.Operation) { s.seen = append(s.seen, o) }

	carrier := fmt.Sprintf("listen = %q", freePort)
	if s.cable != nil {
		carrier = fmt.Sprintf(`type = "serial", device = %q`, s.cable.Port(0))
	} else if s.channel != nil {
		carrier = strings.Join(s.channel.keys(), ", ")
	}
	var more string
	if port := s.nsp.UDPPort(); port != 0 {
		more = fmt.Sprint(", udp_port = ", port)
	}
	if s.Protocol == ss7.M2PA {
		more += ", " + quickProvingKey
	}
	cfg, err := config.Parse("demo", fmt.Appendf(nil, configuration, s.Variant, own, carrier, callingAddress, s.Protocol, s.Transport, s.nsp.Addr(), more, nsp))
	if err != nil {
		return err
	}
	network := transport.Tap(s.Loop, s.Sockets, s.observe)
	if s.Trace != nil {
		network = transport.Tap(s.Loop, network, s.Trace)
	}
	s.gateway, err = gateway.Start(s.Loop, network, s.Log, cfg, nil)
	return err
}

func (s *stage) networkUp() bool {
	_, nsp := sim.PointCodes(s.Variant)
	return s.gateway.Node().Reaches(nsp) && (s.cable == nil || s.portOpen)
}

func (s *stage) startTerminal(time.Time) (err error) {
	cfg := sim.NSSPConfig{Calls: 1, Paths: appath.Config{Profile: appath.NSSPProfile()}}
	cfg.Failed = func(time.Time, error) {} // the ladder shows what becomes of the call
	cfg.Setup.Calling = calling
	host, settings := s.Host(), line.Defaults(line.XOT, true)
	if settings.Connect = s.gateway.LineAddr().String(); s.cable != nil {
		settings.Type, settings.Connect, settings.Port.Path = line.Serial, "", s.cable.Port(1)
	} else if s.channel != nil {
		settings = s.channel.terminalLine()
		host.Log = report.New(slog.New(slog.DiscardHandler)) // or its alarm at the shutdown would pass for the gateway's
	}
	cfg.Lines = []line.Config{settings}
	if s.terminal, err = sim.StartNSSP(host, cfg); err != nil {
		return err
	}
	s.terminal.Filter = func([]byte) bool {
		if !s.loseResponse {
			return true
		}
		s.loseResponse = false
		s.note(terminalSide, fmt.Sprintf("After %v, the terminal asks again.", retransmit))
		return false
	}
	return nil
}

func (s *stage) stop() error {
	stopped := false
	err := s.step("the shutdown", func(now time.Time) error {
		s.gateway.Stop(now, func() {
			s.nsp.Stop(s.Loop.Now())
			s.terminal.Stop(s.Loop.Now())
			stopped = true
		})
		return nil
	}, func() bool { return stopped && s.terminal.Stopped() })
	if err == nil {
		s.Sockets.Wait()
	}
	if err == nil && s.cable != nil {
		err = s.cable.Close()
	}
	return err
}
