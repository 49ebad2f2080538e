package endurance

import (
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/console"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/nullmodem"
	"github.com/spbridge/spbridge/internal/status"
	"github.com/spbridge/spbridge/internal/transport"
)

var soakTime = flag.Duration("soak", 0, "go on with the soak for this long, and fail on a trend; it has one round if zero")

const (
	regulars, visitors = 4, 3
	soakPause          = 30 * time.Millisecond // between a terminal's orders
	chainedOrder       = 5000                  // octets, which is more than SCCP carries at once
)

// soak is a site where everything that can come and go does, while its regular terminals work.
type soak struct {
	*site
	nsps     map[transport.Protocol]*nsp
	uplinks  string // their configuration
	cable    *nullmodem.Cable
	regulars []*terminal // the last is on the cable

	served, unanswered int // orders of the terminals that have left
}

func TestSoak(t *testing.T) {
	t.Parallel()
	s := startSoak(t)
	before := s.restingUsage()
	s.hire()
	var samples []usage
	for began := time.Now(); !t.Failed() && (samples == nil || time.Since(began) < *soakTime); {
		s.round(len(samples))
		samples = append(samples, s.restingUsage())
		t.Logf("%6v  %v", time.Since(began).Round(time.Second), samples[len(samples)-1])
	}
	s.dismiss(s.regulars...)
	s.awaitUsage(before, 4*MiB)
	var broken int
	s.do(func(time.Time) { broken = s.sockets.broken })
	t.Logf("%d rounds, %d connections broken, %d orders served and %d given up", len(samples), broken, s.served, s.unanswered)
	t.Logf("before the first call: %v; after the last: %v", before, s.restingUsage())
	if s.stop(); *soakTime > 0 {
		judge(t, samples)
	}
}

func judge(t *testing.T, samples []usage) {
	if len(samples) < leastSamples {
		t.Fatalf("a trend needs %d rounds; soak for longer", leastSamples)
	}
	early, late, risen := trend(samples)
	if t.Logf("second quarter: %v; last quarter: %v", early, late); risen != nil {
		t.Errorf("not flat: %s", strings.Join(risen, ", "))
	}
}

func startSoak(t *testing.T) *soak {
	s := &soak{site: newSite(t), nsps: map[transport.Protocol]*nsp{}}
	for _, p := range []transport.Protocol{transport.TCP, transport.SCTPOverUDP} {
		n, uplink := s.listeningNSP(p)
		s.nsps[p], s.uplinks = n, s.uplinks+uplink
	}
	var err error
	s.cable, err = nullmodem.New()
	s.must(err)
	t.Cleanup(func() { _ = s.cable.Close() })
	s.plug()
	s.start(s.tables("usual", ""))
	s.poll()
	return s
}

func (s *soak) tables(trace, more string) string {
	return terminals(regulars+visitors) + fmt.Sprintf(`
		[trace]
		file = "%s.pcapng"
		max_megabytes = 1
		[[line]]
		name = "pty"
		type = "serial"
		device = "tty"
		reopen = "100ms"
		`, trace) + s.uplinks + more
}

func (s *soak) hire() {
	s.Cleanup(func() {
		for _, t := range s.regulars {
			s.do(t.leave)
		}
	})
	s.do(func(now time.Time) {
		for i := range regulars {
			l := xotLine(s.xot)
			if i == regulars-1 {
				l.Type, l.Connect, l.Port.Path = line.Serial, "", s.cable.Port(1)
			}
			t := s.startTerminal(i, 2, l)
			t.work(now, shortOrder, soakPause)
			t.work(now, chainedOrder, 10*soakPause)
			s.regulars = append(s.regulars, t)
		}
	})
	s.awaitService(s.regulars...)
}

// dismiss lets terminals finish their orders, and then clear their calls.
func (s *soak) dismiss(all ...*terminal) {
	for _, t := range all {
		s.do(func(time.Time) { t.resting = true })
	}
	for _, t := range all {
		s.await(t.name+" to finish", func() bool { return t.pending() == 0 })
		s.do(t.leave)
		s.await(t.name+" to leave", t.Stopped)
		s.served, s.unanswered = s.served+t.served, s.unanswered+t.unanswered
	}
}

// round does each thing once, and sees the gateway recover from it.
func (s *soak) round(n int) {
	for _, disturb := range []func(){
		s.visit, s.breakCalls, s.operate, s.breakUplinks, s.unplug, func() { s.reload(n) }, s.poll, s.capture,
	} {
		disturb()
		s.awaitUplinks()
		s.awaitService(s.regulars...)
	}
}

func (s *soak) visit() {
	all := make([]*terminal, visitors)
	s.do(func(now time.Time) {
		for i := range all {
			all[i] = s.startTerminal(regulars+i, 4, xotLine(s.xot))
			all[i].work(now, shortOrder, soakPause)
		}
	})
	s.awaitService(all...)
	s.dismiss(all...)
}

func (s *soak) breakCalls() { s.cut(s.xot) }

func (s *soak) breakUplinks() {
	for _, n := range s.nsps {
		s.breakUplink(n)
	}
}

func (s *soak) operate() {
	for _, a := range []status.Action{
		{Verb: status.BlockTerminal, Name: "t0"}, {Verb: status.UnblockTerminal, Name: "t0"}, {Verb: status.ResetPaths, Name: "t1"},
		{Verb: status.ClearCall, Call: s.snapshot().Terminals[regulars-1].Calls[0].ID},
	} {
		s.must(s.control.Act(s.Context(), a))
	}
}

func (s *soak) plug() { s.must(os.Symlink(s.cable.Port(0), filepath.Join(s.dir, "tty"))) }

func (s *soak) unplug() {
	s.must(os.Remove(filepath.Join(s.dir, "tty")))
	s.until("the line to go down", func() bool { return s.snapshot().Lines[1].Health == status.Down })
	s.plug()
}

// reload moves the trace, restarts the last uplink, and adds a line and a terminal. Then it takes all that back.
func (s *soak) reload(n int) {
	more := fmt.Sprintf(`heartbeat = "%ds"
		[[line]]
		name = "spare"
		listen = "127.0.0.2:0"
		[[terminal]]
		name = "spare"
		addresses = "44029999"`, 20+n%10)
	for _, tables := range []string{s.tables("other", more), s.tables("usual", "")} {
		s.configure(tables)
		result, err := s.control.Reload(s.Context())
		if s.must(err); len(result.Changes) != 4 {
			s.Fatalf("the reload made the changes %q", result.Changes)
		}
		s.awaitUplinks()
	}
}

func (s *soak) poll() {
	for _, path := range []string{"/", "/healthz", "/metrics", "/api/v1/status", "/api/v1/history", "/api/v1/paths?terminal=t0", "/api/v1/journal"} {
		s.get(path)
	}
}

func (s *soak) capture() {
	_, err := s.control.Capture(s.Context(), console.Capture{Seconds: 0.1}, func(r io.Reader) error {
		_, err := io.Copy(io.Discard, r)
		return err
	})
	s.must(err)
}
