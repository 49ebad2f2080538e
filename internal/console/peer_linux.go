package console

import (
	"fmt"
	"net"

	"golang.org/x/sys/unix"
)

// peerOf says who is at the other end of the control socket.
func peerOf(c *net.UnixConn) (peer string) {
	if raw, err := c.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { // the caller stays nameless
			if user, err := unix.GetsockoptUcred(int(fd), unix.SOL_SOCKET, unix.SO_PEERCRED); err == nil {
				peer = fmt.Sprintf(" of uid %d, pid %d", user.Uid, user.Pid)
			}
		})
	}
	return peer
}
