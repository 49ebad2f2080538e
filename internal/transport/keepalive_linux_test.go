package transport

import (
	"testing"

	"golang.org/x/sys/unix"
)

func TestKeepAliveIsOn(t *testing.T) {
	_, ours, _, _ := accepted(t)
	raw, err := ours.(*conn).socket.(*tcpSocket).SyscallConn()
	if err != nil {
		t.Fatal(err)
	}
	var on, idle int
	_ = raw.Control(func(fd uintptr) {
		on, _ = unix.GetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_KEEPALIVE)
		idle, _ = unix.GetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_KEEPIDLE)
	})
	if on != 1 || idle != 30 {
		t.Errorf("SO_KEEPALIVE is %d, and TCP_KEEPIDLE %d", on, idle)
	}
}
