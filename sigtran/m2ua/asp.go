package m2ua

import (
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// InterfaceConfig describes a gateway's signalling link to the ASP that uses it.
type InterfaceConfig struct {
	ID   uint32 // the interface identifier; with a Name or by registration, only our own number for it
	Name string // the identifier as text, of at most 255 octets; all of an ASP's have one, or none
	Key  Key    // what registration asks for

	// Notify tells MTP3 what happened. It may call the Interface.
	Notify func(now time.Time, i mtp3.Indication)
}

// ASPConfig is what an ASP needs from its owner.
type ASPConfig struct {
	Variant     mtp3.Variant
	Interfaces  []InterfaceConfig // at least one, and at most [ua.MaxContexts]
	Register    bool              // ask the gateway for the identifiers of the keys (§4.4)
	Acknowledge bool              // have data acknowledged, and fail a link whose data is not (§3.3.1.2)

	// Recovery is how long a link stays in service, and its traffic waits, for a new association. It should
	// not exceed the gateway's T(r). If zero, a link fails with its association.
	Recovery time.Duration
}

// ASP is the interfaces that are reached through one association at a time. It is not safe for concurrent use.
type ASP struct {
	cfg        ASPConfig
	interfaces []*Interface
	link       *Link
	names      map[uint32]string // shared with the link
}

// NewASP returns an ASP whose interfaces are out of service.
func NewASP(cfg ASPConfig) *ASP {
	a := &ASP{cfg: cfg}
	for n, settings := range cfg.Interfaces {
		a.interfaces = append(a.interfaces, &Interface{
			cfg: settings, asp: a, flow: uint8(n), acks: acks{wanted: cfg.Acknowledge, patience: answerTimeout},
		})
	}
	return a
}

// Interface returns the one with this ID, or nil.
func (a *ASP) Interface(id uint32) *Interface {
	for _, i := range a.interfaces {
		if i.cfg.ID == id {
			return i
		}
	}
	return nil
}

// NewLink returns the link for an association that has just been set up. The last one must have closed.
func (a *ASP) NewLink(cfg Config) *Link {
	a.names = map[uint32]string{}
	settings := ua.Config{Options: cfg.Options, Names: a.names}
	settings.Role, settings.MoreContexts = ua.ASP, nil
	for n, i := range a.interfaces {
		if a.cfg.Register {
			i.id, settings.Register, settings.Deregister = ua.Context{}, a.register, a.deregister
			continue
		}
		if i.id = some(i.cfg.ID); i.cfg.Name != "" {
			a.names[i.cfg.ID] = i.cfg.Name
		}
		if n == 0 {
			settings.Context = i.id
		} else {
			settings.MoreContexts = append(settings.MoreContexts, i.cfg.ID)
		}
	}
	a.link = newLink(a, cfg, settings)
	return a.link
}

// Deadline returns when Advance is next needed, or the zero time. A call to an Interface can move it.
func (a *ASP) Deadline() (first time.Time) {
	for _, i := range a.interfaces {
		first = deadline.Earliest(first, i.deadline())
	}
	return first
}

// Advance handles the timers that have run out.
func (a *ASP) Advance(now time.Time) {
	for _, i := range a.interfaces {
		i.advance(now)
	}
}

func (a *ASP) ttc() bool { return a.cfg.Variant == mtp3.TTC }

func (a *ASP) handle(now time.Time, _ *Link, named ua.Words, m Message) error {
	i, err := pick(a.interfaces, named)
	if err != nil {
		return err
	}
	return i.receive(now, m)
}

// follow tells MTP3 only when every interface knows, lest it divert traffic to one that is gone too.
func (a *ASP) follow(now time.Time, l *Link) {
	if l != a.link {
		return
	}
	for _, i := range a.interfaces {
		i.setActive(now, i.id.Present && l.asp.Ready(i.id) == nil, l.lost)
	}
	for _, i := range a.interfaces {
		i.flush(now)
	}
}
