//go:build !386

package sctp

import (
	"cmp"
	"net/netip"
	"unsafe"

	"golang.org/x/sys/unix"
)

var (
	overUDP = &network{open: linuxOpener(unix.SOCK_DGRAM, unix.IPPROTO_UDP), wildcards: true}
	overIP  = &network{open: linuxOpener(unix.SOCK_RAW, unix.IPPROTO_SCTP), wildcards: true, claim: new(claims).take}
)

// linuxCarrier is a UDP or a raw socket. It can be bound to a wildcard, and its sends never wait: packets
// for a dead path may fill its buffer, and must not hold up the others.
type linuxCarrier struct {
	socket
	local    netip.Addr
	ipHeader bool   // comes before each packet
	received []byte // control data
}

func linuxOpener(kind, protocol int) func(netip.AddrPort) (carrier, uint16, error) {
	return func(local netip.AddrPort) (carrier, uint16, error) {
		ip, family := local.Addr(), unix.AF_INET6
		if ip.Is4() {
			family = unix.AF_INET
		}
		s, err := openSocket(family, kind, protocol)
		if err != nil {
			return nil, 0, err
		}
		c := &linuxCarrier{s, ip, kind == unix.SOCK_RAW && ip.Is4(), make([]byte, unix.CmsgSpace(unix.SizeofInet6Pktinfo))}
		if err = s.control("setsockopt", c.prepare); err == nil {
			err = s.control("bind "+local.String(), func(fd int) error { return unix.Bind(fd, sockaddr(ip, local.Port())) })
		}
		if err == nil && kind == unix.SOCK_DGRAM {
			local, err = s.name()
		}
		if err != nil {
			_ = s.close()
			return nil, 0, err
		}
		return c, local.Port(), nil
	}
}

// prepare lets IP fragment a packet that is too long for the path, as our SCTP does not probe the MTU.
func (c *linuxCarrier) prepare(fd int) error {
	_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF, socketBuffer)
	_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_SNDBUF, socketBuffer)
	if c.local.Is4() {
		return cmp.Or(
			unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_PKTINFO, 1),
			unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_MTU_DISCOVER, unix.IP_PMTUDISC_DONT))
	}
	_ = unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_V6ONLY, 1) // a raw socket is so already, and refuses
	return unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_RECVPKTINFO, 1)
}

func (c *linuxCarrier) receive(buffer []byte) (packet []byte, from netip.AddrPort, to netip.Addr, err error) {
	var n, control int
	var source unix.Sockaddr
	if err := await(c.raw.Read, "read", func(fd int) (err error) {
		n, control, _, source, err = unix.Recvmsg(fd, buffer, c.received, 0)
		return err
	}); err != nil {
		return nil, from, to, err
	}
	if packet = buffer[:n]; c.ipHeader && n > 0 {
		packet = packet[min(4*int(packet[0]&0x0F), n):]
	}
	return packet, addrPort(source), c.destination(control), nil
}

// destination returns the address that a packet was sent to, or zero if that was a broadcast.
func (c *linuxCarrier) destination(control int) (to netip.Addr) {
	switch info := c.received[unix.CmsgLen(0):]; {
	case control == 0:
	case c.local.Is6():
		to = netip.AddrFrom16([16]byte(info))
	default:
		if info := (*unix.Inet4Pktinfo)(unsafe.Pointer(&info[0])); info.Addr == info.Spec_dst {
			to = netip.AddrFrom4(info.Addr)
		}
	}
	return to
}

func (c *linuxCarrier) send(packet []byte, from netip.Addr, to netip.AddrPort) {
	var control []byte
	switch {
	case !from.IsValid() || !c.local.IsUnspecified():
	case from.Is4():
		control = unix.PktInfo4(&unix.Inet4Pktinfo{Spec_dst: from.As4()})
	default:
		control = unix.PktInfo6(&unix.Inet6Pktinfo{Addr: from.As16()})
	}
	_ = c.raw.Control(func(fd uintptr) { _ = unix.Sendmsg(int(fd), packet, control, sockaddr(to.Addr(), to.Port()), 0) })
}
