package config

import (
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
	maxCount        = 1 << 20 // of connections
)

var (
	duplicates  = map[string]bool{"replay": false, "forward": true}
	resetFlags  = map[string]appath.Flags{"10": appath.FlagReset, "08": appath.FlagResetLow}
	packetSizes = map[string]int{"128": 128, "256": 256, "512": 512, "1024": 1024, "2048": 2048, "4096": 4096}
	userClass   = integer[uint8](1, 8)
)

func (r *reader) readTerminals(rules map[string]*bridge.Rules) {
	names, owners := map[string]*table{}, map[x25.Address]*table{}
	tables := r.root.each("terminal")
	for _, t := range tables {
		terminal := Terminal{Name: readName(t, names), MaxCalls: defaultMaxCalls}
		only(t, "profile", "nssp")
		t.require("addresses", `["44020001"]`)
		terminal.Addresses = list(t, "addresses", digits(parseCallingAddress))
		for _, a := range terminal.Addresses {
			if owner := owners[a]; owner != nil && owner != t {
				t.mistake("addresses", "%v belongs to %s already; an address can have one terminal", a, owner.label)
			}
			owners[a] = t
		}
		terminal.Rules = rules[chooseServicePoint(t, rules)]
		terminal.Allow = list(t, "allow", text(parseNetwork))
		set(t, "max_calls", &terminal.MaxCalls, integer(1, maxCount))

		paths := &terminal.Paths
		paths.Profile = appath.NSSPProfile()
		set(t, "duplicates", &paths.ForwardDuplicates, oneOf(duplicates))
		set(t, "reset_flag", &paths.ResetFlag, oneOf(resetFlags))
		set(t, "reset_keeps_counter", &paths.ResetKeepsCounter, boolean)
		set(t, "reset_user_class", &paths.UserClass, userClass)
		r.Terminals = append(r.Terminals, terminal)
	}
	if tables == nil {
		r.root.warn("terminal", "there is no [[terminal]], so every call will be refused")
	}
}

func parseCallingAddress(s string) (x25.Address, error) {
	if s == "" {
		return x25.Address{}, errors.New("an address needs at least one digit")
	}
	return x25.ParseAddress(s)
}

func chooseServicePoint(t *table, rules map[string]*bridge.Rules) (name string) {
	if !t.has("service_point") && len(rules) == 1 {
		return slices.Collect(maps.Keys(rules))[0]
	}
	t.require("service_point", `"nsp", with the name of a [[service_point]]`)
	set(t, "service_point", &name, reference("service point", rules))
	return name
}

func (r *reader) readLines() {
	names := map[string]*table{}
	unlimited := slices.ContainsFunc(r.Terminals, func(t Terminal) bool { return t.Allow == nil })
	tables := r.root.each("line")
	for _, t := range tables {
		l := line.Config{
			Name: readName(t, names), Listen: "127.0.0.1:1998", Profile: x25.NSP(),
			CallTimeout: line.DefaultCallTimeout, MaxPending: line.DefaultMaxPending,
		}
		only(t, "type", "xot")
		if set(t, "listen", &l.Listen, text(parseListenAddress)) || !t.has("listen") {
			r.claim(t, transport.TCP, l.Listen)
		}
		l.Allow = list(t, "allow", text(parseNetwork))
		set(t, "call_timeout", &l.CallTimeout, duration(10*time.Millisecond, time.Hour))
		set(t, "max_pending", &l.MaxPending, integer(1, maxCount))
		set(t, "packet_size", &l.Profile.PacketSize, digits(func(s string) (int, error) { return oneOf(packetSizes)(s) }))
		set(t, "window", &l.Profile.Window, integer(2, 127))
		if beyondLoopback(l.Listen) && l.Allow == nil && unlimited {
			t.warn("listen", `anyone who reaches %s can call as a terminal; limit that with allow = ["192.0.2.0/24"], here or on every terminal`, l.Listen)
		}
		r.Lines = append(r.Lines, l)
	}
	if tables == nil {
		r.root.warn("line", "there is no [[line]], so no terminal can call")
	}
}
