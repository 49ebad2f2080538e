//go:build !386

package sctp

import (
	"cmp"
	"encoding/binary"
	"math"
	"time"
	"unsafe"

	kernel "github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"
)

// The options that the library has no format for, as linux/sctp.h lays them out.
type (
	rtoInfo struct { // RFC 6458 §8.1.1
		_                 kernel.SCTPAssocID
		Initial, Max, Min uint32
	}
	associationInfo struct { // §8.1.2
		_               kernel.SCTPAssocID
		Retransmissions uint16
		_               [14]byte
	}
	pathParameters struct { // §8.1.12, packed
		_                     kernel.SCTPAssocID
		_                     [storageSize]byte // no address, which stands for all
		Heartbeat             uint32
		Retransmissions       uint16
		MTU, SACKDelay, Flags uint32
		_                     [2]byte
	}
	option interface {
		kernel.InitMsg | kernel.EventSubscribe | rtoInfo | associationInfo | pathParameters
	}
)

// storageSize is that of a sockaddr_storage.
const storageSize = 128

// The flags of pathParameters.
const (
	enableHeartbeat     = 1 << 0
	disableMTUDiscovery = 1 << 4
	enableSACKDelay     = 1 << 5
)

// apply sets the options of a new socket. The associations that a listener accepts inherit them.
func (o Options) apply(fd int) error {
	paths := pathParameters{
		Heartbeat: milliseconds(o.Heartbeat), Retransmissions: uint16(o.PathRetransmissions),
		MTU: uint32(o.MTU), SACKDelay: milliseconds(o.SACKDelay), Flags: enableHeartbeat | enableSACKDelay,
	}
	if o.MTU != 0 {
		paths.Flags |= disableMTUDiscovery
	}
	return cmp.Or(
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1), // a reconnect often has a fixed port
		unix.SetsockoptInt(fd, kernel.SOL_SCTP, kernel.SCTP_NODELAY, 1),
		setOption(fd, kernel.SCTP_EVENTS, kernel.EventSubscribe{DataIO: 1, Association: 1, Address: 1}),
		setOption(fd, kernel.SCTP_INITMSG, kernel.InitMsg{
			NumOstreams: o.Streams, MaxInstreams: o.InboundStreams,
			MaxAttempts: initRetransmissions, MaxInitTimeout: uint16(min(milliseconds(o.RTOMax), math.MaxUint16)),
		}),
		setOption(fd, kernel.SCTP_RTOINFO, rtoInfo{Initial: milliseconds(o.RTOInitial), Max: milliseconds(o.RTOMax), Min: milliseconds(o.RTOMin)}),
		setOption(fd, kernel.SCTP_ASSOCINFO, associationInfo{Retransmissions: uint16(o.AssociationRetransmissions)}),
		setOption(fd, kernel.SCTP_PEER_ADDR_PARAMS, paths))
}

func milliseconds(d time.Duration) uint32 { return uint32(min(d.Milliseconds(), math.MaxInt32)) }

func setOption[T option](fd, name int, value T) error {
	b, err := binary.Append(nil, binary.NativeEndian, value)
	return cmp.Or(err, unix.SetsockoptString(fd, kernel.SOL_SCTP, name, string(b)))
}

func statusOf(fd int) (status kernel.Status, err error) {
	size := uint32(unsafe.Sizeof(status))
	if _, _, errno := unix.Syscall6(unix.SYS_GETSOCKOPT, uintptr(fd), kernel.SOL_SCTP, kernel.SCTP_STATUS,
		uintptr(unsafe.Pointer(&status)), uintptr(unsafe.Pointer(&size)), 0); errno != 0 {
		return status, errno
	}
	return status, nil
}
