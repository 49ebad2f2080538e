//go:build !386

package sctp

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// nativeStack never takes raw IP beside a kernel that has SCTP, as that would abort our associations.
func nativeStack() (stack, error) {
	s, err := openSocket(unix.AF_INET, unix.SOCK_STREAM, unix.IPPROTO_SCTP)
	if err == nil {
		return kernelStack{}, s.close()
	}
	if !errors.Is(err, unix.EPROTONOSUPPORT) && !errors.Is(err, unix.ESOCKTNOSUPPORT) {
		return nil, err
	}
	if s, err = openSocket(unix.AF_INET, unix.SOCK_RAW, unix.IPPROTO_SCTP); err != nil {
		return nil, fmt.Errorf(`%w, and no raw socket can stand in (%w); load it with "modprobe sctp", `+
			"give the program CAP_NET_RAW, or run SCTP over UDP", ErrUnsupported, err)
	}
	return overIP, s.close()
}

// socket is a descriptor in Go's poller.
type socket struct {
	file *os.File
	raw  syscall.RawConn
}

func openSocket(family, kind, protocol int) (socket, error) {
	fd, err := unix.Socket(family, kind|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, protocol)
	if err != nil {
		return socket{}, os.NewSyscallError("socket", err)
	}
	return adopt(fd), nil
}

func adopt(fd int) socket {
	file := os.NewFile(uintptr(fd), "sctp")
	raw, _ := file.SyscallConn() // fails only for a closed file
	return socket{file, raw}
}

func (s socket) control(name string, do func(fd int) error) (err error) {
	closed := s.raw.Control(func(fd uintptr) { err = os.NewSyscallError(name, do(int(fd))) })
	return cmp.Or(asClosed(closed), err)
}

// await repeats a system call for as long as it would block. poll is raw.Read or raw.Write.
func await(poll func(func(fd uintptr) bool) error, name string, call func(fd int) error) (err error) {
	closed := poll(func(fd uintptr) (done bool) {
		err = call(int(fd))
		return !errors.Is(err, unix.EAGAIN)
	})
	return cmp.Or(asClosed(closed), os.NewSyscallError(name, err))
}

// asClosed names the poller's error, for which package os has no name.
func asClosed(err error) error {
	if err != nil {
		return net.ErrClosed
	}
	return nil
}

func (s socket) close() error { return asClosed(s.file.Close()) }

func (s socket) name() (local netip.AddrPort, err error) {
	err = s.control("getsockname", func(fd int) error {
		name, err := unix.Getsockname(fd)
		local = addrPort(name)
		return err
	})
	return local, err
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

func sockaddr(ip netip.Addr, port uint16) unix.Sockaddr {
	if ip.Is4() {
		return &unix.SockaddrInet4{Addr: ip.As4(), Port: int(port)}
	}
	return &unix.SockaddrInet6{Addr: ip.As16(), Port: int(port)}
}

// controlMessage returns one whose data, which starts at unix.CmsgLen(0), is zeros.
func controlMessage(level, kind int32, size int) []byte {
	b := make([]byte, unix.CmsgSpace(size))
	header := (*unix.Cmsghdr)(unsafe.Pointer(&b[0]))
	header.Level, header.Type = level, kind
	header.SetLen(unix.CmsgLen(size))
	return b
}
