package m2ua

import (
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// TerminalConfig describes one of a gateway's signalling links. Each is an application server of its own.
type TerminalConfig struct {
	ID          uint32         // the interface identifier; with a Name, only our own number for it
	Name        string         // the identifier as text, of at most 255 octets
	Key         *Key           // if set, an ASP may register for it
	TrafficMode ua.TrafficMode // if zero, the one that its active ASPs asked for
	ASPs        []uint32       // the identifiers of those that may use it; any may, if empty
	Link        mtp3.Level2    // whose indications go to [SGP.Indicate]; it may be a [Controller]
}

// Controller is a level 2 that can do what a State Request asks. The SGP itself sees to emergency and audit.
type Controller interface {
	// Control reports whether it did so. Like the methods of [mtp3.Level2], it gives no indication.
	Control(now time.Time, s State) bool
}

// SGPConfig is what an SGP needs from its owner.
type SGPConfig struct {
	Variant   mtp3.Variant
	Terminals []TerminalConfig // at most [ua.MaxContexts]
	// Recovery is T(r): how long a link stays in service, and its traffic waits, when its last ASP has gone.
	Recovery    time.Duration
	Acknowledge bool // have data acknowledged, and fail a link whose data is not (§3.3.1.2)

	// Notify, if set, is told EventServer and EventLoss.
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
	g := &SGP{cfg: cfg, names: map[uint32]string{}}
	var servers []ua.ServerConfig
	for _, t := range cfg.Terminals {
		servers = append(servers, ua.ServerConfig{Context: some(t.ID), TrafficMode: t.TrafficMode, ASPs: t.ASPs})
		if g.keyed = g.keyed || t.Key != nil; t.Name != "" {
			g.names[t.ID] = t.Name
		}
	}
	// An ASP hears only of the interfaces that it has shown to be its own, unless there is no doubt.
	g.pool = ua.NewPool(ua.PoolConfig{Servers: servers, Common: !g.keyed && len(servers) == 1, Recovery: cfg.Recovery, Changed: g.changed})
	for n, s := range g.pool.Servers() {
		g.terminals = append(g.terminals, &terminal{
			cfg: cfg.Terminals[n], sgp: g, server: s, flow: uint8(n), acks: acks{wanted: cfg.Acknowledge, patience: answerTimeout + cfg.Recovery},
		})
	}
	return g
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

// changed stops a link that has no MTP3 left, so that its far end changes over (§1.5.5).
func (g *SGP) changed(now time.Time, s *ua.Server, loss error) {
	t := g.terminal(s.Context().ID)
	if s.State() != ua.Active {
		t.bsnAsker, t.retrieval = nil, retrieval{}
		t.acks.forget()
	}
	if s.State() == ua.Down || s.State() == ua.Inactive {
		t.stop(now)
		t.emergency = false
	}
	g.notify(now, Event{Kind: EventServer, Interface: t.cfg.ID, State: s.State(), Err: loss})
}

func (g *SGP) notify(now time.Time, e Event) {
	if g.cfg.Notify != nil {
		g.cfg.Notify(now, e)
	}
}
