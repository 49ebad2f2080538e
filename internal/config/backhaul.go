package config

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/iua"
	"github.com/spbridge/spbridge/sigtran/ua"
)

const (
	maxPacketOnD = 256 // Q.921's frames hold 260 octets
	maxDataLinks = 1 << 14

	maxInterfaceName = 255
)

// readBackhaul reads the keys of a line of type "iua".
func (r *reader) readBackhaul(t *table, l *line.Config) {
	b := &l.IUA
	r.readAssociation(t, l)
	set(t, "traffic_mode", &b.Options.TrafficMode, oneOf(map[string]ua.TrafficMode{"override": ua.Override, "loadshare": ua.Loadshare}))
	b.Options.ASPID.Present = set(t, "asp_id", &b.Options.ASPID.ID, anyWord)
	set(t, "heartbeat", &b.Options.Heartbeat, heartbeat)
	set(t, "t_ack", &b.Options.Ack, duration(100*time.Millisecond, 20*time.Second))

	b.Interfaces, b.TEIs = list(t, "interfaces", anyWord), list(t, "teis", integer[uint8](0, iua.GroupTEI-1))
	readInterfaceNames(t, b)
	set(t, "max_links", &b.MaxLinks, integer(1, maxDataLinks))
	switch links := len(b.Interfaces) * len(b.TEIs); {
	case len(b.Interfaces) > ua.MaxContexts || repeats(b.Interfaces):
		t.mistake("interfaces", "give each interface once, and at most %d", ua.MaxContexts)
	case repeats(b.TEIs):
		t.mistake("teis", "give each TEI once")
	case links > b.MaxLinks:
		t.mistake("teis", "make %d data links on these interfaces, and max_links is %d; raise that, or list fewer", links, b.MaxLinks)
	case t.has("teis"):
		if !t.has("interface_names") {
			t.require("interfaces", "[1], with the D channels that have these TEIs")
		}
	case l.LAPB.DTE:
		t.require("teis", "[1], as it is for a terminal to establish its data link")
	}
}

// readInterfaceNames numbers the interfaces that go by text.
func readInterfaceNames(t *table, b *line.Backhaul) {
	switch names := list(t, "interface_names", text(parseInterfaceName)); {
	case len(names) == 0:
	case t.has("interfaces"):
		t.mistake("interface_names", "a line has numbers or text, not both; leave this or interfaces out")
	case len(names) > ua.MaxContexts || repeats(names):
		t.mistake("interface_names", "give each interface once, and at most %d", ua.MaxContexts)
	default:
		b.Names = map[uint32]string{}
		var id uint32
		for _, name := range names {
			id++
			b.Interfaces, b.Names[id] = append(b.Interfaces, id), name
		}
	}
}

func parseInterfaceName(s string) (string, error) {
	if s == "" || len(s) > maxInterfaceName || strings.ContainsFunc(s, func(r rune) bool { return r < ' ' || r > '~' }) {
		return "", fmt.Errorf("must be 1 to %d printable ASCII characters, not %.40q", maxInterfaceName, s)
	}
	return s, nil
}

func repeats[T cmp.Ordered](values []T) bool {
	return len(slices.Compact(slices.Sorted(slices.Values(values)))) < len(values)
}

func (r *reader) readAssociation(t *table, l *line.Config) {
	b := &l.IUA
	set(t, "transport", &b.Protocol, oneOf(transport.Protocols))
	connect := readEndPoint(t, "connect", b.Protocol, parsePeerAddress)
	listen := readEndPoint(t, "listen", b.Protocol, parseListenAddress)
	b.Bind = readEndPoint(t, "bind", b.Protocol, parseListenAddress)
	l.Allow = list(t, "allow", text(parseNetwork))
	b.SCTP = readSCTP(t, b.Protocol)

	listens := t.has("listen")
	if !listens {
		t.require("connect", `"192.0.2.5:9900", or listen = ... if the signalling gateway connects`)
	}
	refuseKeys(t, listens, "is for a line that connects", "connect", "bind")
	refuseKeys(t, !listens, "is for a line that listens", "allow")
	if len(listen) > 0 {
		l.Listen, b.MoreAddresses = listen[0], listen[1:]
	} else if len(connect) > 0 {
		l.Connect, b.MoreAddresses = connect[0], connect[1:]
	}
	for _, address := range listen {
		if b.Protocol != transport.SCTPOverUDP {
			r.claim(t, b.Protocol, address)
		} else if b.SCTP.LocalUDPPort != 0 {
			r.claimOverUDP(t, address, b.SCTP.LocalUDPPort)
		}
	}
}

func checkFrameSize(t *table, l *line.Config) {
	if l.Profile.PacketSize > maxPacketOnD {
		t.mistake("packet_size", "does not fit a D channel's frames; use at most %d", maxPacketOnD)
	}
	if l.Profile.DefaultPacketSize > maxPacketOnD {
		t.mistake("default_packet_size", "does not fit a D channel's frames; use at most %d", maxPacketOnD)
	}
}
