package transport

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"strings"

	"github.com/spbridge/spbridge/sigtran/sctp"
)

// resolve looks up an end point. An empty host stands for all of this machine's IPv4 addresses.
func resolve(ctx context.Context, endPoint []string) (a sctp.Addr, err error) {
	for _, address := range endPoint {
		host, port, err := SplitAddress(address)
		ips := []netip.Addr{netip.IPv4Unspecified()}
		if host != "" {
			ips, err = net.DefaultResolver.LookupNetIP(ctx, "ip", host)
		}
		if err != nil {
			return a, err
		}
		a.IPs, a.Port = append(a.IPs, ips[0].Unmap()), port
	}
	return a, nil
}

func (s Spec) sctpOptions() sctp.Options {
	s.SCTP.PayloadProtocol, s.SCTP.OverUDP = s.PayloadProtocol, s.Protocol == SCTPOverUDP
	return s.SCTP
}

func listenSCTP(spec Spec, local []string) (acceptor, error) {
	addr, err := resolve(context.Background(), local)
	if err != nil {
		return acceptor{}, err
	}
	l, err := sctp.Listen(addr, spec.sctpOptions())
	if err != nil {
		return acceptor{}, fmt.Errorf("listen %v %s: %w", spec.Protocol, strings.Join(local, ","), err)
	}
	accept := func() (socket, error) {
		c, err := l.Accept()
		return &sctpSocket{Conn: c}, err
	}
	return acceptor{addr: l.Addr(), accept: accept, close: l.Close, udpPort: l.UDPPort()}, nil
}

func dialSCTP(ctx context.Context, spec Spec, local, remote []string) (socket, error) {
	from, err := resolve(ctx, local)
	if err != nil {
		return nil, err
	}
	to, err := resolve(ctx, remote)
	if err != nil {
		return nil, err
	}
	c, err := sctp.Dial(ctx, from, to, spec.sctpOptions())
	if err != nil {
		return nil, fmt.Errorf("dial %v %s: %w", spec.Protocol, strings.Join(remote, ","), err)
	}
	return &sctpSocket{Conn: c}, nil
}

type sctpSocket struct {
	*sctp.Conn
	output []sctp.Message // the writer's own
}

func (s *sctpSocket) abort() { _ = s.Close() }

func (s *sctpSocket) read() (func(to func(uint16, []byte)) error, error) {
	messages, err := s.ReadMessages()
	if err != nil {
		return nil, err
	}
	return func(to func(uint16, []byte)) error {
		for _, m := range messages {
			to(m.Stream, m.Data)
		}
		return nil
	}, nil
}

// write hands over the whole batch, so that its messages share packets.
func (s *sctpSocket) write(b *batch) error {
	_ = b.each(func(stream uint16, message []byte) error {
		s.output = append(s.output, sctp.Message{Stream: stream, Data: message})
		return nil
	})
	err := s.WriteMessages(s.output)
	clear(s.output)
	s.output = s.output[:0]
	if errors.Is(err, io.ErrClosedPipe) { // the reader has yet to deliver the peer's last messages, and then the end
		return nil
	}
	return err
}
