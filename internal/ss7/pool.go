package ss7

import (
	"log/slog"
	"time"

	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// pool is the application servers of a listening uplink, which make one route of its associations.
type pool struct {
	servers
	uplink *uplink
	timer  *loop.Timer
}

// servers is M3UA's pool or SUA's.
type servers interface {
	route
	Deadline() time.Time
	Advance(now time.Time)
}

// Keyed reports whether the uplink knows which point code is behind each ASP.
func (u *Uplink) Keyed() bool { return len(u.Nodes) > 0 || u.Registration != m3ua.NoKeys }

// pools reports whether the settings say how the ASPs that connect belong together. If not, each stands alone.
func (u *Uplink) pools() bool {
	o := u.Options
	if u.Adaptation.IsLink() {
		return false
	}
	return u.Keyed() || o.Role != ua.DoubleIPSP && (o.Recovery > 0 || o.TrafficMode == ua.Override || o.TrafficMode == ua.Broadcast)
}

func newPool(u *uplink) *pool {
	p, own := &pool{uplink: u}, u.node.cfg
	cfg := m3ua.PoolConfig{
		Variant: own.Variant, Appearance: u.Appearance, Servers: u.Nodes, Recovery: u.Options.Recovery,
		Registration: u.Registration, TrafficMode: u.Options.TrafficMode, Notify: p.notify,
		Permit: func(k m3ua.Key) bool { return u.node.mayRegister(u, k) },
	}
	if !u.Keyed() {
		for _, context := range u.Options.Contexts() {
			cfg.Servers = append(cfg.Servers, m3ua.Server{ServerConfig: ua.ServerConfig{Context: context, TrafficMode: cfg.TrafficMode}})
		}
	}
	if u.Adaptation == SUA {
		p.servers = newSUAPool(cfg)
	} else {
		p.servers = m3ua.NewPool(cfg)
	}
	p.timer = u.node.loop.Watch(p.servers)
	return p
}

// mayRegister refuses our own point code, and one that the configuration routes elsewhere.
func (r *routes) mayRegister(u *uplink, k m3ua.Key) bool {
	d := r.destinations[k.DPC]
	return k.DPC != r.cfg.PointCode && (d == nil || d.Uses(u.Name))
}

func (p *pool) notify(now time.Time, e m3ua.Event) {
	n := p.uplink.node
	p.timer.Touch()
	attrs := []slog.Attr{report.Cause(e.Err)}
	if e.Context.Present {
		attrs = append(attrs, slog.Uint64("routing_context", uint64(e.Context.ID)))
	}
	if e.Key != nil {
		attrs = append(attrs, slog.Uint64("point_code", uint64(e.Key.DPC)))
	}
	n.log.Event(now, report.Level(e.Err), report.Key{Peer: p.uplink.Name, Event: "application server " + e.State.String()}, attrs...)
	n.reviewAll(now)
}
