//go:build !386

package sctp

import (
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"net/netip"
	"os"
	"unsafe"

	kernel "github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"
)

// Conn is an association. One goroutine may read while another writes.
type Conn struct {
	socket
	local, remote netip.AddrPort
	streams       uint16

	message, received []byte // the buffer for a message, and for its control data
	sendInfo          []byte // a whole SCTP_SNDINFO control message (RFC 6458 §5.3.4)
}

func newConn(s socket, o Options) (*Conn, error) {
	const infoSize = int(unsafe.Sizeof(kernel.SndInfo{}))
	c := &Conn{
		socket: s, message: make([]byte, maxMessage), sendInfo: make([]byte, unix.CmsgSpace(infoSize)),
		received: make([]byte, unix.CmsgSpace(int(unsafe.Sizeof(kernel.SndRcvInfo{})))),
	}
	header := (*unix.Cmsghdr)(unsafe.Pointer(&c.sendInfo[0]))
	header.Level, header.Type = unix.IPPROTO_SCTP, kernel.SCTP_CMSG_SNDINFO
	header.SetLen(unix.CmsgLen(infoSize))
	// The kernel puts these four octets on the wire as they are.
	binary.BigEndian.PutUint32(c.sendInfo[unix.CmsgLen(int(unsafe.Offsetof(kernel.SndInfo{}.PPID))):], o.PayloadProtocol)

	if err := s.control("association", c.describe); err != nil {
		_ = s.file.Close()
		return nil, err
	}
	return c, nil
}

func (c *Conn) describe(fd int) error {
	local, noLocal := unix.Getsockname(fd)
	remote, noRemote := unix.Getpeername(fd)
	status, noStatus := statusOf(fd)
	c.local, c.remote, c.streams = addrPort(local), addrPort(remote), status.Ostreams
	return cmp.Or(noLocal, noRemote, noStatus)
}

func statusOf(fd int) (status kernel.Status, err error) {
	size := uint32(unsafe.Sizeof(status))
	if _, _, errno := unix.Syscall6(unix.SYS_GETSOCKOPT, uintptr(fd), kernel.SOL_SCTP, kernel.SCTP_STATUS,
		uintptr(unsafe.Pointer(&status)), uintptr(unsafe.Pointer(&size)), 0); errno != 0 {
		return status, errno
	}
	return status, nil
}

// Addrs returns the primary addresses of our end and of the peer's.
func (c *Conn) Addrs() (local, remote netip.AddrPort) { return c.local, c.remote }

// Streams returns how many outbound streams the peer has agreed to.
func (c *Conn) Streams() uint16 { return c.streams }

// ReadMessage waits for a whole message, which is valid until the next call. It returns [io.EOF] once the
// peer has shut the association down.
func (c *Conn) ReadMessage() (stream uint16, message []byte, err error) {
	for size := 0; size < len(c.message); {
		var n, control, flags int
		closed := c.raw.Read(func(fd uintptr) (done bool) {
			n, control, flags, _, err = unix.Recvmsg(int(fd), c.message[size:], c.received, 0)
			return !errors.Is(err, unix.EAGAIN)
		})
		switch err = cmp.Or(closed, os.NewSyscallError("read", err)); {
		case err != nil:
			return 0, nil, err
		case n == 0:
			return 0, nil, io.EOF
		case flags&kernel.MSG_NOTIFICATION != 0:
			if isRestart(c.message[size : size+n]) {
				return 0, nil, ErrRestarted
			}
		case flags&unix.MSG_EOR == 0: // the rest of the message follows
			size += n
		default:
			if control > 0 { // the stream comes first in it (RFC 6458 §5.3.2)
				stream = binary.NativeEndian.Uint16(c.received[unix.CmsgLen(0):])
			}
			return stream, c.message[:size+n], nil
		}
	}
	return 0, nil, ErrTooLong
}

// isRestart reads a notification (RFC 6458 §6.1.1). A restart is the only change to an association that
// no read or write reports, and the peer's upper layers have lost their state in it.
func isRestart(b []byte) bool {
	const state = int(unsafe.Sizeof(kernel.NotificationHeader{}))
	return len(b) >= state+2 && binary.NativeEndian.Uint16(b) == uint16(kernel.SCTP_ASSOC_CHANGE) &&
		binary.NativeEndian.Uint16(b[state:]) == uint16(kernel.SCTP_RESTART)
}

// WriteMessage sends a message, and waits if the kernel has no room for it.
func (c *Conn) WriteMessage(stream uint16, message []byte) (err error) {
	binary.NativeEndian.PutUint16(c.sendInfo[unix.CmsgLen(0):], stream)
	closed := c.raw.Write(func(fd uintptr) (done bool) {
		err = unix.Sendmsg(int(fd), message, c.sendInfo, nil, unix.MSG_NOSIGNAL)
		return !errors.Is(err, unix.EAGAIN)
	})
	return cmp.Or(closed, os.NewSyscallError("write", err))
}

// CloseWrite shuts the association down once the peer has all that was written.
func (c *Conn) CloseWrite() error {
	return c.control("shutdown", func(fd int) error { return unix.Shutdown(fd, unix.SHUT_WR) })
}

// Close frees the association, and aborts it if it has not been shut down. So nothing stale is
// delivered after a new one has taken its place.
func (c *Conn) Close() error {
	_ = c.control("setsockopt", func(fd int) error {
		return unix.SetsockoptLinger(fd, unix.SOL_SOCKET, unix.SO_LINGER, &unix.Linger{Onoff: 1})
	})
	return c.file.Close()
}
