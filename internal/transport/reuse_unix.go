//go:build unix

package transport

import (
	"cmp"
	"syscall"
)

// reuseAddress lets a reconnect have the fixed local port that its last connection still holds.
func reuseAddress(_, _ string, c syscall.RawConn) (err error) {
	closed := c.Control(func(fd uintptr) { err = syscall.SetsockoptInt(int(fd), syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1) })
	return cmp.Or(closed, err)
}
