// Package transport carries whole messages between a loop and its peers, over TCP, SCTP or a device.
//
// Everything here is called within a turn of the loop, and calls back within one.
package transport

import (
	"bufio"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spbridge/spbridge/sigtran/sctp"
)

// Why a connection ended.
var (
	ErrPeerClosed = errors.New("the peer closed the connection")
	ErrNotReading = errors.New("the peer has stopped reading")
)

// Protocol is a transport protocol.
type Protocol uint8

// The protocols.
const (
	SCTP Protocol = iota
	TCP
	SCTPOverUDP
)

// Protocols holds the protocols by the names that users give them.
var Protocols = map[string]Protocol{"sctp": SCTP, "sctp-udp": SCTPOverUDP, "tcp": TCP}

func (p Protocol) String() string {
	return [...]string{SCTP: "sctp", TCP: "tcp", SCTPOverUDP: "sctp-udp"}[p]
}

// Available returns why this machine cannot use the protocol, or nil.
func (p Protocol) Available() error {
	if p != SCTP {
		return nil
	}
	err := sctp.Available()
	if errors.Is(err, sctp.ErrUnsupported) {
		return fmt.Errorf(`%w (transport "sctp-udp"); or use "tcp", if the peer offers that`, err)
	}
	return err
}

// Spec says how an application's messages travel.
type Spec struct {
	Protocol        Protocol
	Split           bufio.SplitFunc // finds them in a TCP stream, and limits their size
	PayloadProtocol uint32          // marks them in SCTP; zero for XOT, which has none
	Link            *Link           // if set, they are frames, and the two above do not apply
	SCTP            sctp.Options    // its PayloadProtocol and OverUDP follow from the fields above
	MaxQueue        int             // octets that may wait for a peer before it is given up

	// Shed, if set, is called when a listener fails to accept, as it does for want of descriptors. It reports whether it
	// has closed any connections.
	Shed func(now time.Time) bool
}

// Network makes connections. An end point is a list of host:port with one port: with SCTP those of a
// multihomed node, with TCP just one.
type Network interface {
	Listen(spec Spec, local []string, accept func(now time.Time, c Conn)) (Listener, error)
	// Dial calls done in a later turn, unless it is cancelled first.
	Dial(spec Spec, local, remote []string, done func(now time.Time, c Conn, err error)) (cancel func())
}

// Listener accepts connections until it is closed.
type Listener interface {
	Addr() netip.AddrPort
	Close()
}

// UDPPort returns the UDP port that a listener for SCTP over UDP has got, or else 0.
func UDPPort(l Listener) uint16 {
	if l, ok := l.(*listener); ok {
		return l.udpPort
	}
	return 0
}

// Conn is a TCP connection or an SCTP association. Its owner must Start it or Abort it.
type Conn interface {
	Addrs() (local, remote netip.AddrPort)
	Streams() uint16 // outbound
	Start(r Receiver)
	// Send queues a copy of message. It never blocks, and never calls back.
	Send(stream uint16, message []byte)
	Backlog() int
	// Close sends what is queued, and then ends the connection. Nothing more is received.
	Close()
	// Abort ends the connection at once.
	Abort()
}

// Receiver takes a connection's input.
type Receiver interface {
	Receive(now time.Time, stream uint16, message []byte)
	// Lost says that the connection has ended other than by Close or Abort.
	Lost(now time.Time, cause error)
}

// PathReceiver is a Receiver that wants to know of the paths of an SCTP association.
type PathReceiver interface {
	// PathChanged says that one of the peer's addresses has stopped answering, or answers again.
	PathChanged(now time.Time, remote netip.Addr, up bool)
}

// Allow is the networks that peers may come from. An empty one admits all.
type Allow []netip.Prefix

// Admits reports whether a peer may come from this address.
func (a Allow) Admits(peer netip.AddrPort) bool {
	ip := peer.Addr().Unmap().WithZone("")
	return len(a) == 0 || slices.ContainsFunc(a, func(p netip.Prefix) bool { return p.Contains(ip) })
}

// Check returns why the addresses cannot be one end point, or nil.
func (p Protocol) Check(endPoint []string) error {
	ports := map[uint16]bool{}
	for _, address := range endPoint {
		_, port, err := SplitAddress(address)
		if err != nil {
			return err
		}
		ports[port] = true
	}
	switch {
	case p == TCP && len(endPoint) > 1:
		return errors.New("several addresses mean multihoming, which TCP lacks; give one, or use SCTP")
	case len(ports) > 1:
		return errors.New("the addresses of a multihomed node have one port; for another node, add another uplink")
	default:
		return nil
	}
}

// SplitAddress reads host:port.
func SplitAddress(address string) (host string, port uint16, err error) {
	host, digits, err := net.SplitHostPort(address)
	number, badPort := strconv.ParseUint(digits, 10, 16)
	if err != nil || badPort != nil || strings.ContainsAny(host, " /") {
		return "", 0, fmt.Errorf(`%q is not host:port; write it like "127.0.0.1:1998" or "[::1]:2905"`, address)
	}
	return host, uint16(number), nil
}
