package ss7

import (
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// identity is who the node is to its peers. No association outlives it.
type identity struct {
	variant      mtp3.Variant
	pointCode    mtp3.PointCode
	network, ssn uint8
}

func (c *Config) identity() identity { return identity{c.Variant, c.PointCode, c.Network, c.SSN} }

func (c *Config) setIdentity(id identity) {
	c.Variant, c.PointCode, c.Network, c.SSN = id.variant, id.pointCode, id.network, id.ssn
}

// Change is a configuration that is ready to take effect. Its owner must Apply it or Discard it.
type Change struct {
	node  *Node
	cfg   Config
	fresh map[string]*uplink // those that are new or changed; nil once it is spent
}

// Prepare does the part of a reload that can fail, and changes nothing. Only a listener whose port is held
// by an uplink that is to close has to be opened later.
func (n *Node) Prepare(cfg Config) (*Change, error) {
	c := &Change{node: n, cfg: cfg, fresh: map[string]*uplink{}}
	for _, settings := range cfg.Uplinks {
		if old := n.find(settings.Name); old != nil && c.keeps(old) {
			continue
		}
		u := &uplink{Uplink: settings, node: &n.routes}
		c.fresh[u.Name] = u
		err := u.Protocol.Available()
		if !slices.ContainsFunc(n.uplinks, func(old *uplink) bool { return !c.keeps(old) && old.holdsPortOf(u) }) {
			err = u.open()
		}
		if err != nil {
			c.Discard()
			return nil, fmt.Errorf("uplink %q: %w", u.Name, err)
		}
	}
	return c, nil
}

// keeps reports whether an uplink goes on with its associations.
func (c *Change) keeps(u *uplink) bool {
	if u.Adaptation.IsLink() && !slices.Equal(c.cfg.linkRoutes(), c.node.cfg.linkRoutes()) { // MTP3 is made anew
		return false
	}
	return !u.retired && c.cfg.identity() == c.node.wanted && slices.ContainsFunc(c.cfg.Uplinks, func(settings Uplink) bool {
		settings.Priority, settings.Reconnect = u.Priority, u.Reconnect // no association depends on these
		if !u.Adaptation.IsLink() {
			settings.Adjacent = u.Adjacent
		}
		return reflect.DeepEqual(settings, u.Uplink)
	})
}

// Discard gives up what Prepare has opened. After Apply it does nothing.
func (c *Change) Discard() {
	for _, u := range c.fresh {
		u.closeListener()
	}
	c.fresh = nil
}

// Apply puts the configuration into effect, and returns a line for each difference. An uplink that was
// changed or removed is drained like a blocked one, so its successor starts only in a later turn.
func (c *Change) Apply(now time.Time) (changes []string) {
	n := c.node
	defer c.Discard()
	if c.fresh == nil || n.stopping {
		return nil
	}
	before, cfg := n.uplinks, c.cfg
	changes = slices.Concat(c.describeNode(), c.replaceUplinks(), n.redirect(cfg.Destinations))
	cfg.setIdentity(n.cfg.identity())
	n.cfg, n.wanted = cfg, c.cfg.identity()
	n.sccp.Reconfigure(cfg.sccp())
	for _, u := range before {
		for _, a := range u.associations {
			if a.router != nil {
				a.router.SetDestinations(cfg.pointCodes())
			}
		}
		if u.retired {
			u.drain(now)
		}
	}
	n.proceed(now)
	for _, u := range n.uplinks {
		u.assess(now)
	}
	n.reviewAll(now)
	return changes
}

func (c *Change) describeNode() (changes []string) {
	old, cfg := &c.node.cfg, &c.cfg
	if cfg.identity() != c.node.wanted {
		changes = append(changes, "the node's variant, point code, network indicator or subsystem changed, so all uplinks restart")
	}
	if cfg.Title != old.Title {
		changes = append(changes, "the node's title changed")
	}
	if !slices.Equal(cfg.Translations, old.Translations) {
		changes = append(changes, "translations changed")
	}
	if cfg.Manage != old.Manage || cfg.StatusTest != old.StatusTest || cfg.Reassembly != old.Reassembly {
		changes = append(changes, "SCCP settings changed")
	}
	return changes
}

// replaceUplinks makes the new list, with those that have to close at its end.
func (c *Change) replaceUplinks() (changes []string) {
	n := c.node
	var next []*uplink
	note := func(u *uplink, what string) { changes = append(changes, fmt.Sprintf("uplink %q %s", u.Name, what)) }
	for _, settings := range c.cfg.Uplinks {
		u, what := c.successor(n.find(settings.Name), settings)
		if next = append(next, u); what != "" {
			note(u, what)
		}
	}
	for _, u := range n.uplinks {
		if slices.Contains(next, u) {
			continue
		}
		if !u.retired {
			if !slices.ContainsFunc(c.cfg.Uplinks, func(settings Uplink) bool { return settings.Name == u.Name }) {
				note(u, "removed")
			}
			u.alarm(n.loop.Now(), nil, nil)
		}
		u.retired, next = true, append(next, u)
	}
	n.uplinks = next
	return changes
}

// successor returns the uplink for some settings, and what that means for the old one of its name, if any.
func (c *Change) successor(old *uplink, settings Uplink) (u *uplink, what string) {
	if old != nil && c.keeps(old) {
		if old.Priority != settings.Priority || old.Reconnect != settings.Reconnect || old.Adjacent != settings.Adjacent {
			what = "changed, without a restart"
		}
		old.Uplink = settings
		return old, what
	}
	if u = c.fresh[settings.Name]; u == nil { // another Change has been applied since
		u = &uplink{Uplink: settings, node: &c.node.routes}
	}
	delete(c.fresh, u.Name)
	if old == nil {
		return u, "added"
	}
	if u.blocked, u.impaired = old.blocked, slices.Clone(old.impaired); u.blocked {
		u.closeListener()
	}
	if reflect.DeepEqual(settings, old.Uplink) {
		return u, "restarted"
	}
	return u, "changed"
}

// waitsFor reports whether another uplink has to close before this one can start.
func (u *uplink) waitsFor(old *uplink) bool {
	return old.retired && (old.Name == u.Name || old.holdsPortOf(u) || old.isSameLink(u))
}

func (u *uplink) isSameLink(other *uplink) bool {
	return u.Adaptation.IsLink() && other.Adaptation.IsLink() && u.Adjacent == other.Adjacent && u.SLC == other.SLC
}

// assumeIdentity takes the wanted one once the old uplinks, whose answers are addressed to the old one, have
// closed. It reports whether the node has it.
func (r *routes) assumeIdentity() bool {
	if r.cfg.identity() == r.wanted {
		return true
	}
	if slices.ContainsFunc(r.uplinks, func(u *uplink) bool { return u.retired }) {
		return false
	}
	r.cfg.setIdentity(r.wanted)
	r.forget()
	r.onIdentity()
	return true
}

// forget drops what is known of a network that the node may have left.
func (r *routes) forget() {
	r.known, r.destinations = nil, map[mtp3.PointCode]*destination{}
	r.redirect(r.cfg.Destinations)
	for _, u := range r.uplinks {
		u.impaired = nil
	}
}
