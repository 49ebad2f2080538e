package m2ua

import (
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// TerminalConfig describes one of a gateway's signalling links.
type TerminalConfig struct {
	ID   uint32      // the interface identifier; with a Name, only our own number for it
	Name string      // the identifier as text, of at most 255 octets
	Key  *Key        // if set, an ASP may register for it
	Link mtp3.Level2 // whose indications go to [SGP.Indicate]; it may be a [Controller] and an [Acknowledger]

	// Server names its application server, which is its own if that is empty. An ASP is active for all of a
	// server's links or for none (§3.3.2.7). The first link gives the server the settings below.
	Server      string
	TrafficMode ua.TrafficMode // if zero, the one that its active ASPs asked for
	ASPs        []uint32       // the identifiers of those that may use it; any may, if empty
}

// Controller is a level 2 that can do what a State Request asks. The SGP itself sees to emergency and audit.
type Controller interface {
	// Control reports whether it did so. Like the methods of [mtp3.Level2], it gives no indication.
	Control(now time.Time, s State) bool
}

// Acknowledger is a level 2 that acknowledges a message to its far end only when told to. With
// [SGPConfig.Acknowledge] that is once the ASP has it (§3.3.1.2), and else at once.
type Acknowledger interface {
	// Acknowledge covers the n oldest messages that were Received and still wait. It gives no indication.
	Acknowledge(now time.Time, n int)
}

// SGPConfig is what an SGP needs from its owner.
type SGPConfig struct {
	Variant   mtp3.Variant
	Terminals []TerminalConfig // at most [ua.MaxContexts]
	// Recovery is T(r): how long a link stays in service, and its traffic waits, when its last ASP has gone.
	Recovery    time.Duration
	Acknowledge bool // have data acknowledged, and fail a link whose data is not (§3.3.1.2)

	// Provision, if set, supplies the link for a key that no terminal has (§4.4.1), under an identifier that
	// lasts until EventRemoved. It must not call the SGP. The ASP is told "insufficient resources" for
	// [ErrNoResources], and "permission denied" for any other error.
	Provision func(now time.Time, id uint32, key Key) (mtp3.Level2, error)

	// Notify, if set, is told EventServer, EventLost and EventRemoved.
	Notify func(now time.Time, e Event)
}

// SGP is the signalling links of a gateway, whose ASPs may be on any of its associations. It is not safe for
// concurrent use.
type SGP struct {
	cfg       SGPConfig
	pool      *ua.Pool
	terminals []*terminal
	names     map[uint32]string
	keyed     bool
	out       ua.Builder
}

// NewSGP returns a gateway whose links are out of service.
func NewSGP(cfg SGPConfig) *SGP {
	g := &SGP{cfg: cfg, names: map[uint32]string{}, keyed: cfg.Provision != nil}
	servers, places := groupServers(cfg.Terminals)
	for _, t := range cfg.Terminals {
		if g.keyed = g.keyed || t.Key != nil; t.Name != "" {
			g.names[t.ID] = t.Name
		}
	}
	// An ASP hears only of the interfaces that it has shown to be its own, unless there is no doubt.
	g.pool = ua.NewPool(ua.PoolConfig{Servers: servers, Common: !g.keyed && len(servers) == 1, Recovery: cfg.Recovery, Changed: g.changed})
	made := g.pool.Servers()
	for n, t := range cfg.Terminals {
		g.add(t, made[places[n]])
	}
	return g
}

// groupServers returns the servers, and which of them each terminal is in.
func groupServers(terminals []TerminalConfig) (servers []ua.ServerConfig, places []int) {
	byName := map[string]int{}
	for _, t := range terminals {
		n, ok := byName[t.Server]
		if ok && t.Server != "" {
			servers[n].MoreInterfaces = append(servers[n].MoreInterfaces, t.ID)
		} else {
			n, byName[t.Server] = len(servers), len(servers)
			servers = append(servers, ua.ServerConfig{Context: some(t.ID), TrafficMode: t.TrafficMode, ASPs: t.ASPs})
		}
		places = append(places, n)
	}
	return servers, places
}

func (g *SGP) add(cfg TerminalConfig, s *ua.Server) *terminal {
	t := &terminal{
		cfg: cfg, sgp: g, server: s, flow: uint8(len(g.terminals)), acks: acks{wanted: g.cfg.Acknowledge, patience: answerTimeout + g.cfg.Recovery},
	}
	g.terminals = append(g.terminals, t)
	return t
}

// NewLink returns the link for an association that has just been set up.
func (g *SGP) NewLink(cfg Config) *Link {
	settings := ua.Config{Options: cfg.Options, Pool: g.pool, Names: g.names}
	settings.Role = ua.SGP
	return newLink(g, cfg, settings)
}

// Indicate takes an indication from the level 2 of the terminal with this ID.
func (g *SGP) Indicate(now time.Time, id uint32, i mtp3.Indication) {
	if t := g.terminal(id); t != nil {
		t.indicate(now, i)
	}
}

// IndicateOutage says that a terminal's own processor has failed or recovered (§3.3.1.7). TTC has no outage.
func (g *SGP) IndicateOutage(id uint32, out bool) {
	if t := g.terminal(id); t != nil && !g.ttc() {
		t.setOutage(out)
	}
}

// IndicateDiscard gives a terminal's discard level, from 0 to 3, in a network that has them (§3.3.1.8).
// TTC has no Congestion Indication.
func (g *SGP) IndicateDiscard(now time.Time, id uint32, level uint8) {
	if t := g.terminal(id); t != nil && t.phase == inService && !g.ttc() {
		t.congestion.discard, t.discards = min(level, maxLevel), true
		t.reportCongestion(now)
	}
}

// Deadline returns when Advance is next needed, or the zero time.
func (g *SGP) Deadline() time.Time {
	first := g.pool.Deadline()
	for _, t := range g.terminals {
		first = deadline.Earliest(first, t.retryTimer, t.congestionTimer, t.acks.timer)
	}
	return first
}

// Advance handles the timers that have run out.
func (g *SGP) Advance(now time.Time) {
	g.pool.Advance(now)
	for _, t := range g.terminals {
		t.advance(now)
	}
}

func (g *SGP) ttc() bool { return g.cfg.Variant == mtp3.TTC }

func (g *SGP) terminal(id uint32) *terminal {
	for _, t := range g.terminals {
		if t.cfg.ID == id {
			return t
		}
	}
	return nil
}

func (g *SGP) handle(now time.Time, l *Link, named ua.Words, m Message) error {
	t, err := pick(g.terminals, named)
	if err != nil {
		return err
	}
	return t.receive(now, l, m)
}

// follow has nothing to do, as the pool reports what matters to a terminal.
func (*SGP) follow(time.Time, *Link) {}

// changed drops a provisioned interface with its last ASP (§4.4.2).
func (g *SGP) changed(now time.Time, s *ua.Server, loss error) {
	for _, t := range slices.Clone(g.terminals) {
		if t.server != s {
			continue
		}
		t.followServer(now)
		g.notify(now, Event{Kind: EventServer, Interface: t.cfg.ID, State: s.State(), Err: loss})
		if loss = nil; t.provisioned && s.State() == ua.Down {
			g.terminals = slices.DeleteFunc(slices.Clone(g.terminals), func(other *terminal) bool { return other == t })
			g.notify(now, Event{Kind: EventRemoved, Interface: t.cfg.ID})
		}
	}
}

func (g *SGP) notify(now time.Time, e Event) {
	if g.cfg.Notify != nil {
		g.cfg.Notify(now, e)
	}
}
