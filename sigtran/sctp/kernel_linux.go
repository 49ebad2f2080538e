//go:build !386

package sctp

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"time"

	kernel "github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"
)

// kernelStack is the SCTP of Linux. The library's own connections block outside Go's poller, and can be
// closed under a read, so only its addresses, binding and option formats are used.
type kernelStack struct{}

// openKernel returns a socket that is bound to local, and that can reach the peer's addresses.
func openKernel(local Addr, peer []netip.Addr, o Options) (socket, error) {
	family := unix.AF_INET
	if slices.ContainsFunc(slices.Concat(local.IPs, peer), netip.Addr.Is6) {
		family = unix.AF_INET6
	}
	s, err := openSocket(family, unix.SOCK_STREAM, unix.IPPROTO_SCTP)
	if err != nil {
		return s, err
	}
	if err = s.control("setsockopt", o.apply); err == nil && (local.IPs != nil || local.Port != 0) {
		err = s.control("bind", func(fd int) error { return kernel.SCTPBind(fd, local.forKernel(), kernel.SCTP_BINDX_ADD_ADDR) })
	}
	if err != nil {
		_ = s.close()
	}
	return s, err
}

func (a Addr) forKernel() *kernel.SCTPAddr {
	addr := &kernel.SCTPAddr{Port: int(a.Port)}
	for _, ip := range a.IPs {
		addr.IPAddrs = append(addr.IPAddrs, net.IPAddr{IP: ip.AsSlice(), Zone: ip.Zone()})
	}
	return addr
}

// explain gives the kernel's errors the names that they have with every carrier.
func explain(err error) error {
	switch errno, _ := errors.AsType[unix.Errno](err); errno {
	case unix.ECONNREFUSED:
		return ErrRefused
	case unix.ENOPROTOOPT: // ICMP's "protocol unreachable"
		return fmt.Errorf("%w: its machine has no SCTP", ErrRefused)
	case unix.ETIMEDOUT:
		return ErrTimeout
	case unix.ECONNRESET:
		return ErrAborted
	case unix.EPIPE, unix.ESHUTDOWN:
		return errShutDown
	default:
		return err
	}
}

func (kernelStack) dial(ctx context.Context, local, remote Addr, o Options) (*Conn, error) {
	s, err := openKernel(local, remote.IPs, o)
	if err != nil {
		return nil, err
	}
	if err = s.connect(ctx, remote); err != nil {
		_ = s.abort()
		return nil, explain(err)
	}
	return newKernelConn(s, o)
}

func (s socket) connect(ctx context.Context, remote Addr) error {
	err := s.control("connect", func(fd int) error {
		return unix.SetsockoptString(fd, kernel.SOL_SCTP, kernel.SCTP_SOCKOPT_CONNECTX, string(remote.forKernel().ToRawSockAddrBuf()))
	})
	if !errors.Is(err, unix.EINPROGRESS) {
		return err
	}
	stop := context.AfterFunc(ctx, func() { _ = s.file.SetWriteDeadline(time.Unix(1, 0)) })
	err = await(s.raw.Write, "connect", connected)
	if !stop() {
		return ctx.Err()
	}
	return err
}

func pendingError(fd int) error {
	errno, err := unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_ERROR)
	if errno != 0 {
		return unix.Errno(errno)
	}
	return err
}

// connected returns the outcome of a handshake, or EAGAIN.
func connected(fd int) error {
	err := pendingError(fd)
	if err == nil {
		_, err = unix.Getpeername(fd)
	}
	if errors.Is(err, unix.ENOTCONN) {
		return unix.EAGAIN
	}
	return err
}

type kernelListener struct {
	socket
	options Options
}

func (kernelStack) listen(local Addr, o Options) (*Listener, error) {
	s, err := openKernel(local, nil, o)
	if err != nil {
		return nil, err
	}
	l := &Listener{acceptor: kernelListener{s, o}}
	if err = s.control("listen", func(fd int) error { return unix.Listen(fd, unix.SOMAXCONN) }); err == nil {
		l.addr, err = s.name()
	}
	if err != nil {
		_ = s.close()
		return nil, err
	}
	return l, nil
}

// accept passes over associations that ended while they waited.
func (l kernelListener) accept() (*Conn, error) {
	for {
		var accepted int
		if err := await(l.raw.Read, "accept", func(fd int) (err error) {
			accepted, _, err = unix.Accept4(fd, unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC)
			return err
		}); err != nil {
			return nil, err
		}
		if c, err := newKernelConn(adopt(accepted), l.options); err == nil {
			return c, nil
		}
	}
}
