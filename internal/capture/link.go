package capture

import (
	"bytes"
	"encoding/binary"
	"strconv"
	"strings"
)

// The link types, from tcpdump.org's registry.
const (
	linkNull        = 0
	linkEthernet    = 1
	linkRawBSD      = 12
	linkRawOpenBSD  = 14
	linkRaw         = 101
	linkLoop        = 108
	linkCooked      = 113
	linkMTP2Pseudo  = 139
	linkMTP2        = 140
	linkMTP3        = 141
	linkSCCP        = 142
	linkFirstUser   = 147
	linkLastUser    = 162
	linkLAPB        = 207
	linkIPv4        = 228
	linkIPv6        = 229
	linkSCTP        = 248
	linkExportedPDU = 252
	linkCooked2     = 276
)

// Linux's types of hardware, and the type of a packet that it sent.
const (
	hardwareX25    = 271
	hardwareLAPB   = 516
	packetOutgoing = 4
)

// The tags before an exported PDU.
const (
	tagDissector = 12
	tagDirection = 35
)

var be = binary.BigEndian

func (r *reader) link(on link, b []byte) {
	switch kind := on.kind; {
	case kind == linkEthernet:
		r.enter(on, Ethernet, b)
	case kind == linkNull || kind == linkLoop: // the family's number differs between systems, and IP has its version
		r.ip(from(b, 4))
	case kind == linkRaw || kind == linkRawBSD || kind == linkRawOpenBSD || kind == linkIPv4 || kind == linkIPv6:
		r.ip(b)
	case kind == linkCooked && len(b) >= 16:
		r.cooked(on, be.Uint16(b[2:]), be.Uint16(b[14:]), b[1], b[16:])
	case kind == linkCooked2 && len(b) >= 20:
		on.device = be.Uint32(b[4:])
		r.cooked(on, be.Uint16(b[8:]), be.Uint16(b), b[10], b[20:])
	case kind == linkLAPB && len(b) >= 1:
		on.direction = sentIf(b[0] != 0)
		r.enter(on, LAPB, b[1:])
	case kind == linkMTP2Pseudo && len(b) >= 4:
		on.direction, on.extended, on.number = sentIf(b[0] != 0), b[1] == 1, be.Uint16(b[2:])
		r.enter(on, MTP2, b[4:])
	case kind == linkMTP2:
		r.enter(on, MTP2, b)
	case kind == linkMTP3:
		r.enter(on, MTP3, b)
	case kind == linkSCCP:
		r.enter(on, SCCP, b)
	case kind == linkSCTP:
		r.enter(on, SCTP, b)
	case kind == linkExportedPDU:
		r.exported(on, b)
	case kind == linkCooked || kind == linkCooked2 || kind == linkLAPB || kind == linkMTP2Pseudo:
		r.warn(r.frame, "too short for its link type")
	case r.Layer != Unknown:
		r.enter(on, r.Layer, b)
	case kind >= linkFirstUser && kind <= linkLastUser:
		r.enter(on, guess(b), b)
	default:
		r.warnOnce("link type %d is not known; --layer can say what its frames start with", kind)
	}
}

// enter takes a frame whose first layer is known.
func (r *reader) enter(on link, layer Layer, b []byte) {
	switch layer {
	case Ethernet:
		if len(b) >= 14 {
			on.direction = unstated // an interface may carry several lines, so the LAPB address must tell
			r.etherType(on, be.Uint16(b[12:]), b[14:])
		}
	case IP:
		r.ip(b)
	case SCTP:
		r.sctp(hosts{}, b)
	default:
		r.emit(r.stamp, Message{Flow: r.lineFlow(on, layer, b), Layer: layer, Data: b, Truncated: r.truncated, Extended: on.extended})
	}
}

func (r *reader) cooked(on link, hardware, protocol uint16, packetType byte, b []byte) {
	switch hardware {
	case hardwareLAPB:
		r.enter(on, LAPB, b)
	case hardwareX25:
		if len(b) > 1 && b[0] == 0 { // other values ask the driver to connect or disconnect
			on.direction = sentIf(packetType == packetOutgoing)
			r.enter(on, X25, b[1:])
		}
	default:
		on.direction = unstated
		r.etherType(on, protocol, b)
	}
}

func (r *reader) etherType(on link, protocol uint16, b []byte) {
	for (protocol == 0x8100 || protocol == 0x88A8 || protocol == 0x9100) && len(b) >= 4 { // VLAN tags
		protocol, b = be.Uint16(b[2:]), b[4:]
	}
	switch protocol {
	case 0x0800, 0x86DD:
		r.ip(b)
	case 0x8847: // MPLS labels, down to the one marked last
		for len(b) >= 4 && b[2]&1 == 0 {
			b = b[4:]
		}
		r.ip(from(b, 4))
	case 0x6000: // Linux's LAPB over Ethernet
		if len(b) >= 2 {
			r.enter(on, LAPB, b[2:min(2+int(binary.LittleEndian.Uint16(b)), len(b))])
		}
	}
}

// exported reads the tags that name a frame's dissector, as in the gateway's own traces.
func (r *reader) exported(on link, b []byte) {
	var name string
	for tag := uint16(1); tag != 0; {
		if len(b) < 4 || 4+int(be.Uint16(b[2:])) > len(b) {
			r.warn(r.frame, "the tags of an exported PDU are cut short")
			return
		}
		value := b[4 : 4+int(be.Uint16(b[2:]))]
		switch tag, b = be.Uint16(b), b[4+len(value):]; {
		case tag == tagDissector:
			name = string(bytes.TrimRight(value, "\x00"))
		case tag == tagDirection && len(value) == 4 && be.Uint32(value) <= 1:
			on.direction = sentIf(be.Uint32(value) == 0)
		}
	}
	if layer, ok := Layers[strings.ReplaceAll(name, ".", "")]; ok { // Wireshark writes x.25
		on.named = true
		r.enter(on, layer, b)
	} else {
		r.warnOnce("exported PDUs of %s are passed over", strconv.QuoteToASCII(name[:min(len(name), maxName)]))
	}
}
