package transport

import (
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func TestThePollerKeepsASocketsOptions(t *testing.T) {
	l, ours, _, _ := accepted(t, true)
	l.Do(func(time.Time) {
		fd := ours.(*polledConn).fd
		on, _ := unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_KEEPALIVE)
		idle, _ := unix.GetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_KEEPIDLE)
		noDelay, _ := unix.GetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_NODELAY)
		if on != 1 || idle != 30 || noDelay != 1 {
			t.Errorf("SO_KEEPALIVE is %d, TCP_KEEPIDLE %d, and TCP_NODELAY %d", on, idle, noDelay)
		}
	})
}
