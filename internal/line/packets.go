package line

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/x25"
)

// packetLayer is the logical channels of one data link, with their calls.
type packetLayer struct {
	settings *Config
	refusals *report.Log
	admit    Admit
	peer     netip.AddrPort
	packets  *x25.Interface
	calls    map[*x25.Call]*Call
}

// newPacketLayer adds the line's settings to hooks, whose Notify is to call dispatch.
func (h Host) newPacketLayer(cfg *Config, admit Admit, hooks x25.InterfaceConfig) *packetLayer {
	hooks.DTE, hooks.Profile, hooks.Modulo128, hooks.Channels, hooks.AckDelay = cfg.LAPB.DTE, cfg.Profile, cfg.Modulo128, cfg.Channels, ackDelay
	for _, c := range cfg.Circuits {
		hooks.Permanent = append(hooks.Permanent, c.Permanent)
	}
	return &packetLayer{settings: cfg, refusals: h.Log, admit: admit, packets: x25.NewInterface(hooks), calls: map[*x25.Call]*Call{}}
}

func (p *packetLayer) dispatch(now time.Time, call *x25.Call, e x25.Event) {
	switch c := p.calls[call]; {
	case c != nil:
		if e.Kind == x25.EventFreed {
			delete(p.calls, call)
		}
		c.notify(now, e)
	case e.Kind == x25.EventConnected && !p.mayUse(call):
		p.refusals.Refusal(now, report.Key{Peer: p.settings.Name, Event: "circuit refused", Detail: "the source is not in the terminal's allow list"}, p.peer)
	case e.Kind == x25.EventIncoming || e.Kind == x25.EventConnected:
		p.admit(now, p.add(call, cmp.Or(call.Setup().Calling, p.settings.Address), nil))
	}
}

// mayUse holds the peer's address against the limit of a permanent circuit's terminal.
func (p *packetLayer) mayUse(call *x25.Call) bool {
	channel, _ := call.Permanent()
	return !p.peer.IsValid() || !slices.ContainsFunc(p.settings.Circuits, func(c Circuit) bool { return c.Channel == channel && !c.Allow.Admits(p.peer) })
}

func (p *packetLayer) add(call *x25.Call, calling x25.Address, user User) *Call {
	p.calls[call] = &Call{Call: call, Line: p.settings.Name, Peer: p.peer, Calling: calling, User: user}
	return p.calls[call]
}

type dial struct {
	setup x25.Setup
	user  User
	done  func(now time.Time, c *Call, err error)
}

// dials are the calls that wait for a packet layer to come up.
type dials []*dial

func (ds *dials) add(d *dial) (cancel func()) {
	*ds = append(*ds, d)
	return func() { *ds = slices.DeleteFunc(*ds, func(other *dial) bool { return other == d }) }
}

func (ds *dials) take() (waiting dials) {
	waiting, *ds = *ds, nil
	return waiting
}

func (ds *dials) fail(now time.Time, cause error) {
	for _, d := range ds.take() {
		d.done(now, nil, cause)
	}
}

func (ds *dials) place(now time.Time, p *packetLayer) {
	for _, d := range ds.take() {
		if call, err := p.packets.Place(now, d.setup); err != nil {
			d.done(now, nil, err)
		} else {
			d.done(now, p.add(call, d.setup.Calling, d.user), nil)
		}
	}
}
