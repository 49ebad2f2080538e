package config

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/x25"
)

const (
	defaultMaxCalls = 1024
	defaultRedial   = 2 * time.Second
	maxCount        = 1 << 20 // of connections
)

// peerTable is a [[terminal]] or a [[legacy_nsp]], whose service point is settled once the maps have been read.
type peerTable struct {
	*table
	*Peer
}

func (r *reader) readTerminals() {
	owners := map[x25.Address]*table{}
	tables := r.root.each("terminal")
	r.Terminals = make([]Terminal, len(tables))
	for i, t := range tables {
		terminal := &r.Terminals[i]
		terminal.Allow, terminal.MaxCalls = list(t, "allow", text(parseNetwork)), defaultMaxCalls
		r.readPeer(t, &terminal.Peer, appath.NSP, terminal.Allow)
		if !t.has("pvcs") {
			t.require("addresses", `["44020001"]`)
		}
		terminal.Addresses = list(t, "addresses", digits(parseCallingAddress))
		for _, a := range terminal.Addresses {
			if owner := owners[a]; owner != nil && owner != t {
				t.mistake("addresses", "%v belongs to %s already; an address can have one terminal", a, owner.label)
			}
			owners[a] = t
		}
		terminal.Lines = list(t, "lines", reference("line", r.lines))
		set(t, "max_calls", &terminal.MaxCalls, integer(1, maxCount))
	}
	for _, l := range r.Lines {
		if t := r.lines[l.Name]; t != nil && l.Address != (x25.Address{}) && owners[l.Address] == nil {
			t.warn("address", "no terminal has %v among its addresses", l.Address)
		}
	}
	if tables == nil && !r.root.has("legacy_nsp") {
		r.root.warn("terminal", "there is no [[terminal]], so every call will be refused")
	}
}

func (r *reader) readLegacyNSPs() {
	tables := r.root.each("legacy_nsp")
	r.LegacyNSPs = make([]LegacyNSP, len(tables))
	for i, t := range tables {
		nsp := &r.LegacyNSPs[i]
		nsp.Calls, nsp.Calling.Redial = 1, defaultRedial
		r.readPeer(t, &nsp.Peer, appath.NSSP, nil)
		if !t.has("pvcs") {
			t.require("lines", `["rack-3"], with the names of those to call on`)
			t.require("calling", `"44020001", the address that the NSP knows its terminal by`)
		}
		nsp.Lines = list(t, "lines", reference("line", r.lines))
		for _, name := range nsp.Lines {
			if l := r.Line(name); l != nil && l.Type == line.XOT && l.Connect == "" {
				t.mistake("lines", `line %q only listens; to call over XOT, give a line connect = "HOST:1998"`, name)
			} else if l != nil && l.Type == line.IUA && len(l.IUA.TEIs) == 0 {
				t.mistake("lines", `line %q has no data link of its own to call on; give it teis = [1]`, name)
			}
		}
		setup := &nsp.Calling.Setup
		setup.UserData = nsp.Paths.Profile.CallUserData
		set(t, "calling", &setup.Calling, digits(parseCallingAddress))
		set(t, "called", &setup.Called, digits(x25.ParseAddress))
		set(t, "calls", &nsp.Calls, integer(1, x25.MaxChannel))
		set(t, "redial", &nsp.Calling.Redial, duration(100*time.Millisecond, time.Hour))
	}
}

// readPeer reads the keys that terminals and legacy NSPs share. role is the gateway's.
func (r *reader) readPeer(t *table, p *Peer, role appath.Role, allow transport.Allow) {
	p.Name, p.Paths = readName(t, r.peerNames), readPaths(t, role)
	r.peers = append(r.peers, peerTable{t, p})
	for _, pvc := range t.each("pvcs") {
		r.readCircuit(pvc, p, allow)
	}
}

func (r *reader) readCircuit(t *table, p *Peer, allow transport.Allow) {
	var name string
	c := line.Circuit{Allow: allow}
	t.require("line", `"rack-3"`)
	t.require("channel", "1")
	set(t, "line", &name, reference("line", r.lines))
	l := cmp.Or(r.Line(name), &line.Config{})
	c.Interface, c.PacketSize, c.Window = name, l.Profile.PacketSize, l.Profile.Window
	if !l.Modulo128 {
		c.Window = min(c.Window, 7)
	}
	if n1 := l.LAPB.N1; set(t, "packet_size", &c.PacketSize, packetSize) && n1 > 0 && c.PacketSize+packetHeader > n1 {
		t.mistake("packet_size", "does not fit the frames of line %q; lower it, or raise lapb.n1 to %d", name, c.PacketSize+packetHeader)
	}
	set(t, "window", &c.Window, window(l.Modulo128))
	set(t, "interface", &c.Interface, text(parseName))
	switch {
	case !set(t, "channel", &c.Channel, integer[uint16](1, x25.MaxChannel)):
	case l.Type == line.XOT && l.Connect != "":
		t.mistake("line", "over XOT the gateway only answers PVC set-ups; use a line that listens")
	case l.Type == line.IUA && len(l.IUA.DataLinks()) != 1:
		t.mistake("line", "a channel of line %q could be any terminal's; give the line one interface and one TEI", name)
	case l.Type == line.IUA && c.PacketSize > maxPacketOnD:
		t.mistake("packet_size", "does not fit a D channel's frames; use at most %d", maxPacketOnD)
	case slices.ContainsFunc(l.Circuits, func(other line.Circuit) bool { return other.Channel == c.Channel }):
		t.mistake("channel", "line %q has a permanent circuit on channel %d already; choose another", name, c.Channel)
	default:
		l.Circuits, p.Circuits = append(l.Circuits, c), append(p.Circuits, Circuit{name, c.Channel})
	}
}

func parseCallingAddress(s string) (x25.Address, error) {
	if s == "" {
		return x25.Address{}, errors.New("an address needs at least one digit")
	}
	return x25.ParseAddress(s)
}

// chooseServicePoints gives a legacy NSP none unless it names one. Its RECV is then answered here.
func (r *reader) chooseServicePoints(rules map[string]*bridge.Rules) {
	for _, p := range r.peers {
		var name string
		switch set(p.table, "service_point", &name, reference("service point", rules)); {
		case p.has("service_point"):
			p.ServicePoint, p.Rules = name, rules[name]
		case p.Paths.Role == appath.NSSP:
			p.Rules = bridge.NewRules(bridge.NewRule(), bridge.Override{Apply: func(r *bridge.Rule) {
				if r.Action == bridge.Forward {
					r.Action = bridge.Refuse
				}
			}})
		case len(rules) == 1:
			p.ServicePoint = slices.Collect(maps.Keys(rules))[0]
			p.Rules = rules[p.ServicePoint]
		default:
			p.require("service_point", `"nsp", with the name of a [[service_point]]`)
		}
	}
}
