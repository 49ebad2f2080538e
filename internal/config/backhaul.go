package config

import (
	"cmp"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/iua"
	"github.com/spbridge/spbridge/sigtran/ua"
)

const (
	maxPacketOnD = 256 // Q.921's frames hold 260 octets
	maxDataLinks = 1 << 14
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
	set(t, "max_links", &b.MaxLinks, integer(1, maxDataLinks))
	switch links := len(b.Interfaces) * len(b.TEIs); {
	case len(b.Interfaces) > ua.MaxContexts || repeats(b.Interfaces):
		t.mistake("interfaces", "give each interface once, and at most %d", ua.MaxContexts)
	case repeats(b.TEIs):
		t.mistake("teis", "give each TEI once")
	case links > b.MaxLinks:
		t.mistake("teis", "make %d data links on these interfaces, and max_links is %d; raise that, or list fewer", links, b.MaxLinks)
	case t.has("teis"):
		t.require("interfaces", "[1], with the D channels that have these TEIs")
	case l.LAPB.DTE:
		t.require("teis", "[1], as it is for a terminal to establish its data link")
	}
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
