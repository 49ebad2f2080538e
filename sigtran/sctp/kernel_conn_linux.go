//go:build !386

package sctp

import (
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"net/netip"
	"sync/atomic"
	"unsafe"

	kernel "github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"
)

const (
	// notificationRoom is left behind the longest message, as a notification may come between its parts.
	notificationRoom = 1 << 10
	// maxHeld is how many messages the kernel is asked to hold back for bundling. They must never fill its buffer.
	maxHeld = 32
)

var errLost = errors.New("sctp: the association is lost")

type kernelConn struct {
	socket
	input, received []byte // the buffer for a message, and for its control data
	size            int    // of the part of a message that has been read
	inNotification  bool   // the last read left a part of one
	failure         error  // of reading
	restarted       atomic.Bool
	sendInfo        []byte // a whole SCTP_SNDINFO control message (RFC 6458 §5.3.4)
}

func newKernelConn(s socket, o Options) (*Conn, error) {
	var info kernel.SndInfo
	k := &kernelConn{
		socket: s, input: make([]byte, maxMessage+notificationRoom),
		received: make([]byte, unix.CmsgSpace(int(unsafe.Sizeof(kernel.SndRcvInfo{})))),
		sendInfo: controlMessage(unix.IPPROTO_SCTP, kernel.SCTP_CMSG_SNDINFO, int(unsafe.Sizeof(info))),
	}
	// The kernel puts these four octets on the wire as they are.
	binary.BigEndian.PutUint32(k.sendInfo[unix.CmsgLen(int(unsafe.Offsetof(info.PPID))):], o.PayloadProtocol)

	c := &Conn{association: k}
	if err := s.control("association", func(fd int) error {
		local, noLocal := unix.Getsockname(fd)
		remote, noRemote := unix.Getpeername(fd)
		status, noStatus := statusOf(fd)
		c.local, c.remote, c.streams = addrPort(local), addrPort(remote), status.Ostreams
		return cmp.Or(noLocal, noRemote, noStatus)
	}); err != nil {
		_ = s.abort()
		return nil, err
	}
	return c, nil
}

func (c *kernelConn) read(wait bool) (m Message, change pathChange, err error) {
	poll := c.raw.Read
	if !wait {
		poll = func(try func(fd uintptr) bool) error { return c.raw.Control(func(fd uintptr) { try(fd) }) }
	}
	for c.failure == nil && m.Data == nil && !change.remote.IsValid() {
		if m, change, err = c.readPart(poll); errors.Is(err, unix.EAGAIN) {
			break
		}
		c.failure = err
	}
	return m, change, c.failure
}

func (c *kernelConn) readPart(poll func(func(fd uintptr) bool) error) (m Message, change pathChange, err error) {
	var n, control, flags int
	err = await(poll, "read", func(fd int) (err error) {
		if n, control, flags, _, err = unix.Recvmsg(fd, c.input[c.size:], c.received, 0); n == 0 && err == nil && stillThere(fd) {
			return unix.EAGAIN
		}
		return err
	})
	switch whole := flags&unix.MSG_EOR != 0; {
	case err != nil:
		err = explain(err)
	case n == 0:
		err = io.EOF
	case flags&kernel.MSG_NOTIFICATION != 0:
		if !c.inNotification {
			change, err = c.notified(c.input[c.size : c.size+n])
		}
		c.inNotification = !whole
	case c.size+n > maxMessage:
		err = ErrTooLong
	case !whole:
		c.size += n
	default:
		if control > 0 { // the stream comes first in it (RFC 6458 §5.3.2)
			m.Stream = binary.NativeEndian.Uint16(c.received[unix.CmsgLen(0):])
		}
		m.Data, c.size = c.input[:c.size+n], 0
	}
	return m, change, err
}

// stillThere reports whether a shutdown has yet to finish. The kernel reports the end of input at the peer's
// SHUTDOWN, when a Close would still abort what we have not delivered.
func stillThere(fd int) bool {
	_, err := statusOf(fd)
	return err == nil
}

// notified reads a notification (RFC 6458 §6.1).
func (c *kernelConn) notified(b []byte) (change pathChange, err error) {
	const header = int(unsafe.Sizeof(kernel.NotificationHeader{}))
	if len(b) < header+2 {
		return change, nil
	}
	switch kind, body := kernel.SCTPNotificationType(binary.NativeEndian.Uint16(b)), b[header:]; kind {
	case kernel.SCTP_PEER_ADDR_CHANGE:
		change = parsePathChange(body)
	case kernel.SCTP_ASSOC_CHANGE:
		err = c.changed(kernel.SCTPState(binary.NativeEndian.Uint16(body)))
	}
	return change, err
}

// changed returns the end of the association, if that is the news. A read that does not block would not report it.
func (c *kernelConn) changed(state kernel.SCTPState) error {
	switch state {
	case kernel.SCTP_SHUTDOWN_COMP:
		return io.EOF
	case kernel.SCTP_COMM_LOST:
		return cmp.Or(explain(c.control("read", pendingError)), errLost) // a write may have taken the cause
	case kernel.SCTP_RESTART: // the peer's upper layers have lost their state
		c.restarted.Store(true)
		return ErrRestarted
	default:
		return nil
	}
}

// parsePathChange reads an address and its state (RFC 6458 §6.1.2).
func parsePathChange(b []byte) (change pathChange) {
	const available, unreachable, confirmed = 0, 1, 5
	if len(b) < storageSize+4 {
		return change
	}
	state := binary.NativeEndian.Uint32(b[storageSize:])
	if change.up = state == available || state == confirmed; !change.up && state != unreachable {
		return change
	}
	if change.remote = netip.AddrFrom4([4]byte(b[4:])); binary.NativeEndian.Uint16(b) == unix.AF_INET6 {
		change.remote = netip.AddrFrom16([16]byte(b[8:])).Unmap()
	}
	return change
}

func (c *kernelConn) write(messages []Message) error {
	for i, m := range messages {
		flags := unix.MSG_NOSIGNAL
		if (len(messages)-1-i)%maxHeld != 0 {
			flags |= unix.MSG_MORE
		}
		binary.NativeEndian.PutUint16(c.sendInfo[unix.CmsgLen(0):], m.Stream)
		if err := await(c.raw.Write, "write", func(fd int) error {
			if c.restarted.Load() {
				return ErrRestarted
			}
			return unix.Sendmsg(fd, m.Data, c.sendInfo, nil, flags)
		}); err != nil {
			return explain(err)
		}
	}
	return nil
}

func (c *kernelConn) shutdown() error {
	return c.control("shutdown", func(fd int) error { return unix.Shutdown(fd, unix.SHUT_WR) })
}

func (c *kernelConn) close() error { return c.abort() }

func (s socket) abort() error {
	_ = s.control("setsockopt", func(fd int) error {
		return unix.SetsockoptLinger(fd, unix.SOL_SOCKET, unix.SO_LINGER, &unix.Linger{Onoff: 1})
	})
	return s.close()
}
