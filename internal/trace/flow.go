package trace

import (
	"net/netip"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/x25/xot"
)

const (
	hopLimit   = 64
	dataHeader = 16 // of an SCTP DATA chunk
)

// end is one end of a connection.
type end struct {
	addr     netip.AddrPort
	next     uint32            // TCP's sequence number, or SCTP's TSN
	inStream map[uint16]uint16 // SCTP's stream sequence numbers
}

// Observe implements [transport.Observer]. Wireshark knows XOT by its port and SIGTRAN by SCTP's payload
// protocol, so the headers have those whatever port and transport were really used.
func (e *encoder) Observe(now time.Time, f transport.Flow) transport.Watcher {
	if f.Spec.Link != nil {
		return e.watchLink(f.Spec.Link)
	}
	e.flows++
	first := e.flows << 20 // numbers of its own keep a connection apart from an earlier one on its ports
	local, remote := &end{f.Local, first, map[uint16]uint16{}}, &end{f.Remote, first, map[uint16]uint16{}}
	if protocol := f.Spec.PayloadProtocol; protocol != 0 {
		tag := 2 * e.flows
		return func(now time.Time, outbound bool, stream uint16, message []byte) {
			if outbound {
				e.chunk(now, local, remote, tag, protocol, stream, message)
			} else {
				e.chunk(now, remote, local, tag+1, protocol, stream, message)
			}
		}
	}
	client, server := local, remote
	if f.Accepted {
		client, server = remote, local
	}
	server.addr = netip.AddrPortFrom(server.addr.Addr(), xot.Port)
	e.segment(now, client, server, layers.TCP{SYN: true}, nil)
	e.segment(now, server, client, layers.TCP{SYN: true, ACK: true}, nil)
	return func(now time.Time, outbound bool, _ uint16, message []byte) {
		from, to := remote, local
		if outbound {
			from, to = local, remote
		}
		e.segment(now, from, to, layers.TCP{ACK: true, PSH: true}, message)
	}
}

func (e *encoder) segment(now time.Time, from, to *end, tcp layers.TCP, payload []byte) {
	tcp.SrcPort, tcp.DstPort = layers.TCPPort(from.addr.Port()), layers.TCPPort(to.addr.Port())
	tcp.Seq, tcp.Window = from.next, 0xFFFF
	if from.next += uint32(len(payload)); tcp.SYN {
		from.next++
	}
	if tcp.ACK {
		tcp.Ack = to.next
	}
	ip := network(from, to, layers.IPProtocolTCP)
	_ = tcp.SetNetworkLayerForChecksum(ip) // fails only for a layer that is not IP
	e.record(now, ip, &tcp, gopacket.Payload(payload))
}

func (e *encoder) chunk(now time.Time, from, to *end, tag, protocol uint32, stream uint16, payload []byte) {
	e.record(now, network(from, to, layers.IPProtocolSCTP),
		&layers.SCTP{SrcPort: layers.SCTPPort(from.addr.Port()), DstPort: layers.SCTPPort(to.addr.Port()), VerificationTag: tag},
		&layers.SCTPData{
			SCTPChunk:     layers.SCTPChunk{Type: layers.SCTPChunkTypeData, Length: uint16(dataHeader + len(payload))},
			BeginFragment: true, EndFragment: true, TSN: from.next, StreamId: stream, StreamSequence: from.inStream[stream],
			PayloadProtocol: layers.SCTPPayloadProtocol(protocol), Payload: payload,
		})
	from.next++
	from.inStream[stream]++
}

type ipLayer interface {
	gopacket.NetworkLayer
	gopacket.SerializableLayer
}

func network(from, to *end, p layers.IPProtocol) ipLayer {
	source, destination := from.addr.Addr(), to.addr.Addr()
	if source.Is4() && destination.Is4() {
		return &layers.IPv4{Version: 4, TTL: hopLimit, Protocol: p, SrcIP: source.AsSlice(), DstIP: destination.AsSlice()}
	}
	wideSource, wideDestination := source.As16(), destination.As16()
	return &layers.IPv6{Version: 6, HopLimit: hopLimit, NextHeader: p, SrcIP: wideSource[:], DstIP: wideDestination[:]}
}
