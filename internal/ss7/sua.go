package ss7

import (
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sua"
)

func (a *association) newSUA() router {
	u, own := a.uplink, &a.uplink.node.cfg
	cfg := sua.Config{
		Options: u.options(), Variant: own.Variant, Appearance: u.Appearance, Streams: a.conn.Streams(),
		PointCode: own.PointCode, Peer: u.origin(), Network: own.Network,
		Serves: []mtp3.PointCode{own.PointCode}, Destinations: own.pointCodes(), Allowed: u.node.allowed,
		Send: a.send, Congested: a.congested, Notify: a.notify,
	}
	if u.Register {
		cfg.Register, cfg.Keys = true, []sua.Key{{DPC: own.PointCode}}
	}
	if u.pool != nil {
		cfg.Pool, _ = u.pool.servers.(*sua.Pool)
	}
	return sua.NewLink(cfg)
}

// origin returns the point that a message is taken to come from if it names none, as SUA has no routing label.
func (u *uplink) origin() mtp3.PointCode {
	for _, d := range u.node.cfg.Destinations {
		if u.Adjacent == 0 && d.Uses(u.Name) {
			return d.PointCode
		}
	}
	return u.Adjacent
}

// newSUAPool returns one like the M3UA pool of cfg, whose keys are point codes alone.
func newSUAPool(cfg m3ua.PoolConfig) *sua.Pool {
	settings := sua.PoolConfig{
		Variant: cfg.Variant, Appearance: cfg.Appearance, Recovery: cfg.Recovery, Registration: cfg.Registration,
		TrafficMode: cfg.TrafficMode, Notify: cfg.Notify, Permit: func(k sua.Key) bool { return cfg.Permit(m3ua.Key{DPC: k.DPC}) },
	}
	for _, s := range cfg.Servers {
		server := sua.Server{ServerConfig: s.ServerConfig}
		if s.Key != nil {
			server.Key = &sua.Key{DPC: s.Key.DPC}
		}
		settings.Servers = append(settings.Servers, server)
	}
	return sua.NewPool(settings)
}
