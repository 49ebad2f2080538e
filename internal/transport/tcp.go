package transport

import (
	"bufio"
	"context"
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/spbridge/spbridge/devices"
)

// keepAlive finds a dead peer within a minute, as XOT has no heartbeat of its own.
var keepAlive = net.KeepAliveConfig{Enable: true, Idle: 30 * time.Second, Interval: 10 * time.Second, Count: 3}

// readSize is small because most connections are idle. A buffer grows to hold a longer message.
const readSize = 4 << 10

func listenTCP(spec Spec, local []string) (acceptor, error) {
	l, err := (&net.ListenConfig{KeepAliveConfig: keepAlive}).Listen(context.Background(), "tcp", local[0])
	if err != nil {
		return acceptor{}, err
	}
	accept := func() (socket, error) {
		c, err := l.Accept()
		return newTCPSocket(c, spec, err)
	}
	return acceptor{addr: addrPort(l.Addr()), accept: accept, close: l.Close}, nil
}

func dialTCP(ctx context.Context, spec Spec, local, remote []string) (socket, error) {
	dialer := net.Dialer{KeepAliveConfig: keepAlive}
	if len(local) > 0 {
		bind, err := resolve(ctx, local)
		if err != nil {
			return nil, err
		}
		dialer.LocalAddr, dialer.Control = net.TCPAddrFromAddrPort(netip.AddrPortFrom(bind.IPs[0], bind.Port)), reuseAddress
	}
	c, err := dialer.DialContext(ctx, "tcp", remote[0])
	return newTCPSocket(c, spec, err)
}

func addrPort(a net.Addr) netip.AddrPort {
	p := a.(*net.TCPAddr).AddrPort()
	return netip.AddrPortFrom(p.Addr().Unmap(), p.Port())
}

type tcpSocket struct {
	*net.TCPConn
	split   bufio.SplitFunc
	input   []byte
	atEOF   bool
	deliver func(to func(uint16, []byte)) error // splitInput, bound once
}

func newTCPSocket(c net.Conn, spec Spec, err error) (socket, error) {
	if err != nil {
		return nil, err
	}
	s := &tcpSocket{TCPConn: c.(*net.TCPConn), split: spec.Split}
	if spec.Link != nil {
		return deviceSocket{devices.StartStop(c), s}, nil
	}
	s.deliver = s.splitInput
	return s, nil
}

func (s *tcpSocket) Addrs() (local, remote netip.AddrPort) {
	return addrPort(s.LocalAddr()), addrPort(s.RemoteAddr())
}

func (*tcpSocket) Streams() uint16 { return 1 }

func (s *tcpSocket) read() (func(to func(uint16, []byte)) error, error) {
	if len(s.input) == cap(s.input) {
		s.input = slices.Grow(s.input, readSize)
	}
	n, err := s.Read(s.input[len(s.input):cap(s.input)])
	s.input, s.atEOF = s.input[:len(s.input)+n], err != nil
	return s.deliver, err
}

func (s *tcpSocket) splitInput(to func(uint16, []byte)) error {
	rest, err := splitAll(s.split, s.input, s.atEOF, to)
	s.input = s.input[:copy(s.input, rest)]
	return err
}

// splitAll delivers the whole messages of a stream, and returns what follows them.
func splitAll(split bufio.SplitFunc, input []byte, atEOF bool, to func(uint16, []byte)) (rest []byte, _ error) {
	for {
		n, message, err := split(input, atEOF)
		if n == 0 || err != nil {
			return input, err
		}
		to(0, message)
		input = input[n:]
	}
}

func (s *tcpSocket) abort() { _, _ = s.SetLinger(0), s.Close() }

func (s *tcpSocket) write(b *batch) error {
	_, err := s.Write(b.data)
	return err
}
