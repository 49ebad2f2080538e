package simulation

import (
	"fmt"
	"time"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/gateway"
	"github.com/spbridge/spbridge/internal/journal"
	"github.com/spbridge/spbridge/internal/memnet"
	"github.com/spbridge/spbridge/internal/status"
)

// site is the machine that the gateway runs on. Its file and its disk outlast the process.
type site struct {
	*gateway.Gateway // nil while none runs
	world            *world
	host             *memnet.Host
	stopping         bool

	edits edits
	cfg   *config.Config
	disk  *disk
}

func newSite(w *world) *site {
	s := &site{world: w, disk: newDisk(w)}
	s.start()
	return s
}

func (s *site) read() *config.Config {
	s.cfg = must(config.Parse("gateway.toml", []byte(s.world.configuration(s.edits))))
	return s.cfg
}

func (s *site) start() {
	w := s.world
	var store journal.Store
	if w.journal {
		store = s.disk.mount()
	}
	s.host = w.net.NewHost()
	s.host.Sent, s.host.Arrived = w.leavesGateway, w.reachesGateway
	s.Gateway, s.stopping = must(gateway.Start(w.loop, s.host, w.newLog("gateway"), s.read(), store)), false
}

func (s *site) serving() bool { return s.Gateway != nil && !s.stopping }

// end takes the network and the disk from the process, so that its timers can no longer touch anything.
func (s *site) end(noticed time.Duration) {
	for _, c := range s.Snapshot(s.world.loop.Now()).Counters {
		switch c.Event {
		case "late answer", "RECV answered":
			s.world.tally[c.Event] += int(c.Total)
		case "retransmission":
			s.world.tally[c.Event+": "+c.Detail] += int(c.Total)
		}
	}
	s.world.tell("the gateway has ended")
	s.Gateway = nil
	s.disk.unmount()
	s.host.Crash(noticed)
	s.world.oracle.gatewayEnded()
}

// stop ends the process in good order, unless it is killed first.
func (s *site) stop(then func()) {
	g := s.Gateway
	s.stopping = true
	g.Stop(s.world.loop.Now(), func() {
		if s.Gateway == g {
			then()
		}
	})
}

func (s *site) reload() {
	changes := must(s.Reload(s.world.loop.Now(), s.read()))
	s.world.tell("reloaded: %q", changes)
}

// act ignores a refusal, as of a call that has just gone.
func (s *site) act(a status.Action) {
	if s.serving() {
		s.world.tell("%+v: %s", a, fmt.Sprint(s.Act(s.world.loop.Now(), a)))
	}
}
