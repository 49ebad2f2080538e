package sctp

import (
	"net"
	"net/netip"
)

// socketBuffer holds the bursts of many associations. The system may grant less.
const socketBuffer = 4 << 20

// carrier is a socket that takes the packets of our own SCTP. On raw IP the ports are 0.
type carrier interface {
	// receive waits for a packet, which it returns in buffer.
	receive(buffer []byte) (packet []byte, from netip.AddrPort, to netip.Addr, err error)
	// send may lose the packet, as the network may. from is zero if any of our addresses will do.
	send(packet []byte, from netip.Addr, to netip.AddrPort)
	close() error
}

// udpCarrier works on every system, since it is bound to one address and need not ask which was meant.
type udpCarrier struct {
	conn  *net.UDPConn
	local netip.Addr
}

func openUDP(local netip.AddrPort) (carrier, uint16, error) {
	conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(local))
	if err != nil {
		return nil, 0, err
	}
	_ = conn.SetReadBuffer(socketBuffer)
	return udpCarrier{conn, local.Addr()}, conn.LocalAddr().(*net.UDPAddr).AddrPort().Port(), nil
}

func (c udpCarrier) receive(buffer []byte) ([]byte, netip.AddrPort, netip.Addr, error) {
	n, from, err := c.conn.ReadFromUDPAddrPort(buffer)
	return buffer[:max(n, 0)], netip.AddrPortFrom(from.Addr().Unmap(), from.Port()), c.local, err
}

func (c udpCarrier) send(packet []byte, _ netip.Addr, to netip.AddrPort) {
	_, _ = c.conn.WriteToUDPAddrPort(packet, to)
}

func (c udpCarrier) close() error { return c.conn.Close() }
