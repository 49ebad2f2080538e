//go:build interop && linux

package interop

import (
	encoding "encoding/binary"
	"errors"
	"io"
	"net"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Linux's X.25 packet layer sits on a tun device here, whose other side is copied to and from an XOT
// connection or our packet layer. The numbers are those of linux/x25.h and if_x25.h.

const (
	x25Device = "x25test"

	ioctlSetFacilities = unix.SIOCPROTOPRIVATE + 3
	ioctlSetUserData   = unix.SIOCPROTOPRIVATE + 5

	linkData    = 0
	linkConnect = 1
)

type x25Digits [16]byte

func digitsOf(s string) (d x25Digits) {
	copy(d[:], s)
	return d
}

// pointerCall makes a system call whose second or third argument points to a structure. Signals are held
// back meanwhile: Linux forgets the link of a call whose connect was interrupted, and never completes it.
func pointerCall[T any](trap uintptr, fd int, request uintptr, value *T) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var all, before unix.Sigset_t
	all.Val[0] = ^all.Val[0]
	if err := unix.PthreadSigmask(unix.SIG_SETMASK, &all, &before); err != nil {
		return err
	}
	defer func() { _ = unix.PthreadSigmask(unix.SIG_SETMASK, &before, nil) }()

	var errno unix.Errno
	if trap == unix.SYS_IOCTL {
		_, _, errno = unix.Syscall(trap, uintptr(fd), request, uintptr(unsafe.Pointer(value)))
	} else {
		_, _, errno = unix.Syscall(trap, uintptr(fd), uintptr(unsafe.Pointer(value)), unsafe.Sizeof(*value))
	}
	if errno != 0 {
		return errno
	}
	return nil
}

func openTun(t *testing.T, name string, linkType int) *os.File {
	t.Helper()
	fd, err := unix.Open("/dev/net/tun", unix.O_RDWR|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	request, noRequest := unix.NewIfreq(name)
	check(t, err, noRequest)
	request.SetUint16(unix.IFF_TUN)
	check(t, unix.IoctlIfreq(fd, unix.TUNSETIFF, request), unix.IoctlSetInt(fd, unix.TUNSETLINK, linkType),
		exec.CommandContext(t.Context(), "ip", "link", "set", "dev", name, "up").Run())
	tun := os.NewFile(uintptr(fd), name)
	t.Cleanup(func() { _ = tun.Close() })
	return tun
}

// attachKernel returns a function that carries all of the kernel's calls over a connection.
func attachKernel(t *testing.T) (connect func(xot net.Conn)) {
	t.Helper()
	var conn atomic.Pointer[net.Conn]
	restart := make(chan struct{}, 1)
	toKernel := linkKernel(t, func(packet []byte) {
		if xot := conn.Load(); packet[2] == 0xFB {
			restart <- struct{}{}
		} else if xot != nil {
			_, _ = (*xot).Write(append(encoding.BigEndian.AppendUint32(nil, uint32(len(packet))), packet...))
		}
	})
	<-restart // XOT carries none, so it is confirmed here
	toKernel([]byte{0x10, 0x00, 0xFF})
	return func(xot net.Conn) {
		conn.Store(&xot)
		t.Cleanup(func() { _ = xot.Close() })
		go func() {
			for length := uint32(0); encoding.Read(xot, encoding.BigEndian, &length) == nil; {
				packet, _ := io.ReadAll(io.LimitReader(xot, int64(length)))
				toKernel(packet)
			}
		}()
	}
}

// linkKernel brings a link up for the kernel, and routes all of its calls there.
func linkKernel(t *testing.T, fromKernel func(packet []byte)) (toKernel func(packet []byte)) {
	t.Helper()
	tun := openTun(t, x25Device, unix.ARPHRD_X25)
	write := func(b ...byte) {
		_, _ = tun.Write(slices.Concat([]byte{0, 0, unix.ETH_P_X25 >> 8, unix.ETH_P_X25 & 0xFF}, b))
	}
	write(linkConnect)
	go func() {
		b := make([]byte, 5000)
		for n, err := tun.Read(b); err == nil; n, err = tun.Read(b) {
			if n >= 8 && b[4] == linkData {
				fromKernel(b[5:n])
			}
		}
	}()

	route := struct {
		address     x25Digits
		significant uint32
		device      [200]byte
	}{address: digitsOf("0")}
	copy(route.device[:], x25Device)
	check(t, pointerCall(unix.SYS_IOCTL, int(newKernelCall(t)), unix.SIOCADDRT, &route))
	return func(packet []byte) { write(append([]byte{linkData}, packet...)...) }
}

// kernelCall is an AF_X25 socket.
type kernelCall int

type x25Address struct {
	family uint16
	digits x25Digits
}

func newKernelCall(t *testing.T) kernelCall {
	t.Helper()
	fd, err := unix.Socket(unix.AF_X25, unix.SOCK_SEQPACKET|unix.SOCK_CLOEXEC, 0)
	check(t, err, unix.SetsockoptTimeval(fd, unix.SOL_SOCKET, unix.SO_RCVTIMEO, &unix.Timeval{Sec: 20}))
	return kernelCall(fd) // it is closed as the guest halts
}

func listenInKernel(t *testing.T, address string) kernelCall {
	t.Helper()
	c := newKernelCall(t)
	check(t, c.askForSizes(), pointerCall(unix.SYS_BIND, int(c), 0, &x25Address{unix.AF_X25, digitsOf(address)}), unix.Listen(int(c), 1))
	return c
}

func (c kernelCall) accept(t *testing.T) kernelCall {
	t.Helper()
	for { // unix.Accept cannot read an X.25 address
		switch fd, _, errno := unix.Syscall(unix.SYS_ACCEPT, uintptr(c), 0, 0); errno {
		case 0:
			return kernelCall(fd)
		case unix.EINTR:
		default:
			t.Fatal(errno)
		}
	}
}

// askForSizes asks for packets of 256 octets and a window of 7, as an NSSP does.
func (c kernelCall) askForSizes() error {
	facilities := struct{ windowIn, windowOut, log2SizeIn, log2SizeOut, throughput, reverse uint32 }{7, 7, 8, 8, 0, 0}
	return pointerCall(unix.SYS_IOCTL, int(c), ioctlSetFacilities, &facilities)
}

func (c kernelCall) place(calling string, userData ...byte) error {
	data := struct {
		length uint32
		octets [128]byte
	}{length: uint32(len(userData))}
	copy(data.octets[:], userData)
	return errors.Join(
		c.askForSizes(),
		pointerCall(unix.SYS_IOCTL, int(c), ioctlSetUserData, &data),
		pointerCall(unix.SYS_BIND, int(c), 0, &x25Address{unix.AF_X25, digitsOf(calling)}),
		pointerCall(unix.SYS_CONNECT, int(c), 0, &x25Address{unix.AF_X25, digitsOf("44010001")}))
}

func (c kernelCall) send(message []byte) error { return unix.Send(int(c), message, unix.MSG_EOR) }

// receive returns a whole M-bit sequence, or io.EOF once the call has been cleared.
func (c kernelCall) receive() ([]byte, error) {
	for b := make([]byte, 1<<16); ; {
		switch n, err := unix.Read(int(c), b); {
		case errors.Is(err, unix.EINTR):
		case errors.Is(err, unix.ENOTCONN) || n == 0:
			return nil, io.EOF
		default:
			return b[:max(n, 0)], err
		}
	}
}
