//go:build !386

package sctp

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"os"
	"slices"
	"syscall"
	"time"

	kernel "github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"
)

// Available returns ErrUnsupported if the kernel has no SCTP.
func Available() error {
	s, err := open(nil)
	if err != nil {
		return err
	}
	return s.file.Close()
}

// socket is a descriptor in Go's poller. The library's own connections block outside it, and can be
// closed under a read, so only its addresses, binding and option formats are used.
type socket struct {
	file *os.File
	raw  syscall.RawConn
}

func adopt(fd int) socket {
	file := os.NewFile(uintptr(fd), "sctp")
	raw, _ := file.SyscallConn() // fails only for a closed file
	return socket{file, raw}
}

// open returns a socket that can take all of these addresses.
func open(ips []netip.Addr) (socket, error) {
	family := unix.AF_INET
	if slices.ContainsFunc(ips, netip.Addr.Is6) {
		family = unix.AF_INET6
	}
	fd, err := unix.Socket(family, unix.SOCK_STREAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, unix.IPPROTO_SCTP)
	if errors.Is(err, unix.EPROTONOSUPPORT) || errors.Is(err, unix.ESOCKTNOSUPPORT) {
		return socket{}, ErrUnsupported
	}
	if err != nil {
		return socket{}, os.NewSyscallError("socket", err)
	}
	return adopt(fd), nil
}

func (s socket) control(name string, do func(fd int) error) (err error) {
	closed := s.raw.Control(func(fd uintptr) { err = os.NewSyscallError(name, do(int(fd))) })
	return cmp.Or(closed, err)
}

func setOption[T kernel.InitMsg | kernel.EventSubscribe](fd, name int, value T) error {
	b, err := binary.Append(nil, binary.NativeEndian, value)
	return cmp.Or(err, unix.SetsockoptString(fd, kernel.SOL_SCTP, name, string(b)))
}

func (s socket) prepare(local Addr) error {
	err := s.control("setsockopt", func(fd int) error {
		return cmp.Or(
			unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1), // a reconnect often has a fixed port
			unix.SetsockoptInt(fd, kernel.SOL_SCTP, kernel.SCTP_NODELAY, 1),
			setOption(fd, kernel.SCTP_INITMSG, kernel.InitMsg{NumOstreams: streams}),
			setOption(fd, kernel.SCTP_EVENTS, kernel.EventSubscribe{DataIO: 1, Association: 1}))
	})
	if err != nil || local.IPs == nil && local.Port == 0 {
		return err
	}
	return s.control("bind", func(fd int) error { return kernel.SCTPBind(fd, local.forKernel(), kernel.SCTP_BINDX_ADD_ADDR) })
}

func (a Addr) forKernel() *kernel.SCTPAddr {
	addr := &kernel.SCTPAddr{Port: int(a.Port)}
	for _, ip := range a.IPs {
		addr.IPAddrs = append(addr.IPAddrs, net.IPAddr{IP: ip.AsSlice(), Zone: ip.Zone()})
	}
	return addr
}

func addrPort(address unix.Sockaddr) netip.AddrPort {
	switch a := address.(type) {
	case *unix.SockaddrInet4:
		return netip.AddrPortFrom(netip.AddrFrom4(a.Addr), uint16(a.Port))
	case *unix.SockaddrInet6:
		return netip.AddrPortFrom(netip.AddrFrom16(a.Addr).Unmap(), uint16(a.Port))
	default:
		return netip.AddrPort{}
	}
}

// Dial sets up an association. The zero local address leaves the choice to the kernel.
func Dial(ctx context.Context, local, remote Addr, o Options) (*Conn, error) {
	s, err := open(slices.Concat(local.IPs, remote.IPs))
	if err != nil {
		return nil, err
	}
	if err = s.prepare(local); err == nil {
		err = s.connect(ctx, remote)
	}
	if err != nil {
		_ = s.file.Close()
		return nil, err
	}
	return newConn(s, o)
}

func (s socket) connect(ctx context.Context, remote Addr) error {
	err := s.control("connect", func(fd int) error {
		return unix.SetsockoptString(fd, kernel.SOL_SCTP, kernel.SCTP_SOCKOPT_CONNECTX, string(remote.forKernel().ToRawSockAddrBuf()))
	})
	if !errors.Is(err, unix.EINPROGRESS) {
		return err
	}
	stop := context.AfterFunc(ctx, func() { _ = s.file.SetWriteDeadline(time.Unix(1, 0)) })
	waited := s.raw.Write(func(fd uintptr) (done bool) {
		var errno int
		if errno, err = unix.GetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_ERROR); errno != 0 {
			err = unix.Errno(errno)
		}
		if err != nil {
			return true
		}
		_, err = unix.Getpeername(int(fd))
		return !errors.Is(err, unix.ENOTCONN)
	})
	if !stop() {
		return ctx.Err()
	}
	return cmp.Or(waited, os.NewSyscallError("connect", err))
}

// Listener accepts associations.
type Listener struct {
	socket
	options Options
	addr    netip.AddrPort
}

// Listen binds all the addresses of local.
func Listen(local Addr, o Options) (*Listener, error) {
	s, err := open(local.IPs)
	if err != nil {
		return nil, err
	}
	l := &Listener{socket: s, options: o}
	if err = s.prepare(local); err == nil {
		err = s.control("listen", func(fd int) error {
			if err := unix.Listen(fd, unix.SOMAXCONN); err != nil {
				return err
			}
			name, err := unix.Getsockname(fd)
			l.addr = addrPort(name)
			return err
		})
	}
	if err != nil {
		_ = s.file.Close()
		return nil, err
	}
	return l, nil
}

// Addr returns the listener's first address.
func (l *Listener) Addr() netip.AddrPort { return l.addr }

// Accept waits for the next association, and passes over those that ended while they waited.
func (l *Listener) Accept() (*Conn, error) {
	for {
		s, err := l.accept()
		if err != nil {
			return nil, err
		}
		if c, err := newConn(s, l.options); err == nil {
			return c, nil
		}
	}
}

func (l *Listener) accept() (socket, error) {
	var fd int
	var err error
	if l.raw.Read(func(listener uintptr) (done bool) {
		fd, _, err = unix.Accept4(int(listener), unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC)
		return !errors.Is(err, unix.EAGAIN)
	}) != nil {
		return socket{}, net.ErrClosed
	}
	if err != nil {
		return socket{}, os.NewSyscallError("accept", err)
	}
	return adopt(fd), nil
}

// Close stops listening.
func (l *Listener) Close() error { return l.file.Close() }
